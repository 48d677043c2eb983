"""Which files a run has, and where each lives."""

from fairhc.suite.planning.variants import KMEANS

# Tables that are the same from run to run, but for their `seconds` columns.
TABLES = (
    *("runs.csv", "summary.csv", "histograms.csv", "cuts.csv", "claims.csv"),
    *("groups.csv", "failures.csv"),
)
HISTOGRAM_BINS = 50
# The lower bound on the cost counts every triple, which takes a few seconds for this many points.
MOST_POINTS_FOR_BOUND = 4096


class Layout:
    """Paths under a results folder. They are strings, so a name may also be a `{pattern}`."""

    def __init__(self, root: str = "") -> None:
        self.root = root
        self.manifest, self.timings = self.path("manifest.json"), self.path("timings.json")
        self.report, self.report_record = self.path("report.html"), self.path("report.json")

    def path(self, name: str) -> str:
        return f"{self.root}/{name}" if self.root else name

    def table(self, dataset: str) -> str:
        return self.path(f"data/{dataset}.npz")

    def source(self, dataset: str) -> str:
        return self.path(f"data/{dataset}.json")

    def sample(self, batch: str) -> str:
        return self.path(f"samples/{batch}.npz")

    def trees(self, batch: str, variant: str) -> str:
        return self.path(f"trees/{batch}/{variant}.npz")

    def labels(self, batch: str, variant: str) -> str:
        name = f"kmeans/{batch}" if variant == KMEANS else f"labels/{batch}/{variant}"
        return self.path(f"{name}.npz")

    def timing(self, batch: str, variant: str) -> str:
        return self.path(f"timings/{batch}/{variant}.json")

    def batch_timings(self, batch: str) -> str:
        return self.path(f"timings/{batch}.json")

    def measures(self, batch: str) -> str:
        return self.path(f"measures/{batch}.json")

    def figure(self, figure: str, study: str, suffix: str) -> str:
        return self.path(f"figures/{study}.{figure}.{suffix}")

    def log(self, name: str) -> str:
        return self.path(f"logs/{name}.log")

    def benchmark(self, name: str) -> str:
        return self.path(f"benchmarks/{name}.tsv")
