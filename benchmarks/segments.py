"""How tight `fair_ward`'s clusters are, and how long they take beside their peers.

python -m benchmarks.segments [NAME ...]
"""

import argparse
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from sklearn import datasets
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import minmax_scale, scale

import fairhc
from benchmarks.fair_k_means import fair_k_means
from benchmarks.samples import draw, table_of
from benchmarks.tables import print_table
from fairhc.experiment.claims.fair_kmeans import RECORDS, TOLERANCES

Rows = Iterator[list[Any]]


def timed(work: Callable[..., Any], *arguments: Any, **settings: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(*arguments, **settings), time.perf_counter() - start


def squares(X: np.ndarray, colors: Any, k: int, **settings: Any) -> float:
    return fairhc.FairWard(k, **settings).fit(X, sensitive_features=colors).inertia_


def published() -> Rows:
    yield ["data", "K", "tolerance 0.30", "0.10", "0.01", "most time over KMeans(n_init=10)"]
    for sample, record in RECORDS.items():
        name = sample.dataset
        X, colors = draw(name, None)
        X, counts = minmax_scale(X), np.bincount(colors)
        for k, cells in record.items():
            _, peer = timed(KMeans(k, n_init=10, random_state=0).fit, X)
            ratios, times = [], []
            for tolerance, best in zip(TOLERANCES[1:], cells[1:], strict=True):
                balance = (1 - tolerance) * counts.min() / counts.max()
                lower = dict.fromkeys((0, 1), balance / (1 + balance))
                upper = dict.fromkeys((0, 1), 1 / (1 + balance))
                ours, seconds = timed(squares, X, colors, k, lower=lower, upper=upper)
                ratios.append(f"{ours / best:.4f}")
                times.append(seconds)
            yield [name, k, *ratios, f"{max(times) / peer:.1f}"]


def cuts(replicates: int = 3) -> Rows:
    yield ["data", "K", "one tree: mean", "worst", "K given: mean", "worst"]
    for name in ("census", "bank"):
        samples = [(scale(X), c) for X, c in (draw(name, 2000, r) for r in range(replicates))]
        trees = [fairhc.fair_ward(X, colors) for X, colors in samples]
        for k in (2, 4, 10, 20):
            ratios = []
            for (X, colors), tree in zip(samples, trees, strict=True):
                ours = fairhc.sum_of_squares(X, fairhc.cut(tree, k, X=X)), squares(X, colors, k)
                ratios.append(np.array(ours) / fair_k_means(X, [colors], k))
            figures = np.column_stack((np.mean(ratios, axis=0), np.max(ratios, axis=0)))
            yield [name, k, *(f"{figure:.3f}" for figure in figures.ravel())]


def classes() -> Rows:
    yield ["data", "K given", "one tree", "Ward", "k-means"]
    known = {"far blobs": datasets.make_blobs([600, 100, 50], center_box=(-99, 99), random_state=0)}
    for name in ("iris", "wine", "breast_cancer", "digits"):
        X, truth = getattr(datasets, f"load_{name}")(return_X_y=True)
        known[name] = scale(X), truth
    for name, (X, truth) in known.items():
        k, colors = truth.max() + 1, np.argsort(np.argsort(truth, kind="stable")) % 2
        found = (
            fairhc.FairWard(k).fit_predict(X, sensitive_features=colors),
            fairhc.cut(fairhc.fair_ward(X, colors), k, X=X),
            AgglomerativeClustering(k).fit_predict(X),
            KMeans(k, n_init=10, random_state=0).fit_predict(X),
        )
        yield [name, *(f"{adjusted_rand_score(truth, labels):.2f}" for labels in found)]


def sizes() -> Rows:
    from k_means_constrained import KMeansConstrained

    yield ["colours", "sum of squares over k-means-constrained's", "time over its"]
    for name in ("census", "census-sex"):
        X, colors = draw(name, 2000)
        X = scale(X)
        peer, its_time = timed(KMeansConstrained(10, 200, 200, random_state=0).fit, X)
        ours, seconds = timed(squares, X, colors, 10, min_size=200, max_size=200)
        ratio = ours / fairhc.sum_of_squares(X, peer.labels_)
        yield [name, f"{ratio:.3f}", f"{seconds / its_time:.2f}"]


def attributes() -> Rows:
    yield ["rows", "races", "K", "over the linear program", "joint, over it"]
    sex = table_of("census-sex").colors
    for n, name in ((2000, "census"), (4000, "census"), (4000, "census-race")):
        table = table_of(name)
        rows = np.random.default_rng(n).choice(len(sex), n, replace=False)
        X, columns = scale(table.X[rows]), {"sex": sex[rows], "race": table.colors[rows]}
        for k in (6, 10):
            reference = fair_k_means(X, list(columns.values()), k)
            ratios = []
            for joint in (False, True):
                try:
                    ratios.append(f"{squares(X, columns, k, joint=joint) / reference:.3f}")
                except fairhc.InfeasibleBoundsError:
                    ratios.append("impossible")
            yield [f"{n:,}", len(set(table.colors)), k, *ratios]


def large_table(n: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Census, standardised and resampled with noise; other widths are blobs with leaning groups."""
    rng = np.random.default_rng(0)
    X, colors = draw("census", None)
    if width == X.shape[1]:
        rows = rng.integers(len(X), size=n)
        return scale(X)[rows] + rng.normal(0, 0.05, (n, width)), colors[rows]
    blobs, table = rng.integers(20, size=n), rng.normal(size=(n, width))
    for blob, centre in enumerate(rng.normal(size=(20, width))):
        table[blobs == blob] += centre
    return table, rng.random(n) < 0.15 + 0.015 * blobs


def _fit_large(n: int, width: int, effort: float) -> tuple[float, float, float]:
    X, colors = large_table(n, width)
    squares(X[:500], colors[:500], 2)
    result, seconds = timed(squares, X, colors, 10, effort=effort)
    return result, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def fit_large(n: int, width: int, effort: float = 1) -> tuple[float, float, float]:
    """The sum of squares, the seconds, and the peak GB of a process of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_fit_large, n, width, effort).result()


def million() -> Rows:
    from genieclust import Genie

    yield ["FairWard(10) on 1,000,000 × 6", "figure"]
    tenth, (result, seconds, memory) = fit_large(10**5, 6)[1], fit_large(10**6, 6)
    yield ["seconds", f"{seconds:.1f}"]
    yield ["peak memory, GB", f"{memory:.2f}"]
    yield ["time over that of 100,000 rows", f"{seconds / tenth:.1f}"]
    yield ["sum of squares over that at effort 10", f"{result / fit_large(10**6, 6, 10)[0]:.4f}"]
    X, _ = large_table(10**6, 6)
    yield ["time over genieclust's", f"{seconds / timed(Genie(10).fit, X)[1]:.2f}"]


def wide() -> Rows:
    yield ["FairWard(10) on", "seconds", "peak memory, GB"]
    for n, width in ((100_000, 384), (2_500_000, 68)):
        _, seconds, memory = fit_large(n, width)
        yield [f"{n:,} × {width}", f"{seconds:.1f}", f"{memory:.2f}"]


TABLES = {
    each.__name__: each for each in (published, cuts, classes, sizes, attributes, million, wide)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(TABLES)}")
    names = parser.parse_args().names or list(TABLES)
    if unknown := set(names) - set(TABLES):
        parser.error(f"there is no table {unknown.pop()!r}")
    squares(np.arange(40.0)[:, None], np.arange(40) % 2, 2)
    for name in names:
        rows = TABLES[name]()
        print_table(next(rows), rows)


if __name__ == "__main__":
    main()
