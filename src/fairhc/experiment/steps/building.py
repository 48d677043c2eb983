"""The step that builds one variant's trees for a batch, and times it."""

import pkgutil
import resource
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from fairhc.errors import FairHCWarning
from fairhc.experiment.planning.batches import Batch
from fairhc.experiment.planning.tolerance import with_bounds
from fairhc.experiment.planning.variants import Variant
from fairhc.experiment.storage.batch_files import Sample, read_samples, read_trees, write_trees
from fairhc.experiment.storage.layout import Layout
from fairhc.experiment.storage.records import write_record
from fairhc.structure.hierarchy import Hierarchy

# A first call also pays for imports that were put off, which can show in work this short.
_WORTH_RETIMING = 5.0


def build_trees(
    results: str,
    batch_name: str,
    variant_name: str,
    input_name: str | None,
    method: dict[str, Any],
) -> None:
    """`method` has the `function`, what it `takes`, and whether it is `seeded`.

    If it is `made_with` some arguments, the function only makes the one that builds.
    """
    layout, batch, variant = Layout(results), Batch.parse(batch_name), Variant.parse(variant_name)
    samples = read_samples(layout, batch)
    inputs: list[Any] = [None] * len(samples)
    if input_name:
        inputs, _ = read_trees(layout, batch, Variant.parse(input_name), samples)
    function = pkgutil.resolve_name(method["function"])
    if "made_with" in method:
        function = function(**method["made_with"])

    def prepared(tree: Hierarchy | None, sample: Sample) -> Callable[[], Hierarchy]:
        offered = {
            "tree": tree,
            "X": sample.X,
            "colors": sample.colors,
            "n": batch.sample.n,
            "probabilities": batch.sample.probabilities,
        }
        keywords = with_bounds(variant.settings, sample.color_counts)
        if method["seeded"]:
            keywords["seed"] = sample.short_seed
        return partial(function, *(offered[key] for key in method["takes"]), **keywords)

    builds = list(map(prepared, inputs, samples))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FairHCWarning)
        trees, seconds = map(list, zip(*map(_timed, builds), strict=True))
        if 1.25 * max(seconds[1:], default=0) < seconds[0] < _WORTH_RETIMING:
            seconds[0] = _timed(builds[0])[1]
    for warning in caught:
        print(f"{warning.category.__name__}: {warning.message}")

    ours = sorted({str(each.message) for each in caught if each.category is FairHCWarning})
    write_trees(layout, batch, variant, samples, trees, ours)
    timing = {"seconds": seconds, "peak_memory_mb": _peak_memory_mb()}
    write_record(layout.timing(batch.name, variant.name), timing)


def _timed(build: Callable[[], Hierarchy]) -> tuple[Hierarchy, float]:
    """The tree and its seconds, less those spent compiling or loading the kernels it called."""
    start = time.perf_counter() - _loading_seconds()
    return build(), time.perf_counter() - _loading_seconds() - start


def _loading_seconds() -> float:
    # Not imported, as a method that calls no kernel must not pay for loading Numba.
    compiling = sys.modules.get("fairhc.kernels.compiling")
    return compiling.loading_seconds() if compiling else 0.0


def _peak_memory_mb() -> float:
    # On Linux, getrusage would also count the process that started this one.
    status = Path("/proc/self/status")
    if status.exists():
        for line in status.read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
