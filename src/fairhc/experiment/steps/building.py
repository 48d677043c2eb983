"""The step that builds one variant's trees for a batch, and times it."""

import pkgutil
import resource
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fairhc.errors import FairHCWarning
from fairhc.experiment.planning.batches import Batch
from fairhc.experiment.planning.variants import Variant
from fairhc.experiment.storage.batch_files import read_samples, read_trees, write_trees
from fairhc.experiment.storage.layout import Layout
from fairhc.experiment.storage.records import write_record
from fairhc.structure.hierarchy import Hierarchy

# A first call also pays for imports that NumPy puts off, which can outweigh work this short.
_WORTH_RETIMING = 0.1


def build_trees(
    results: str, batch_name: str, variant_name: str, method: str, settings: dict[str, Any]
) -> None:
    """`method` names a function of `fairhc.experiment.steps.methods`, as "module:function"."""
    layout, batch, variant = Layout(results), Batch.parse(batch_name), Variant.parse(variant_name)
    samples = read_samples(layout, batch)
    inputs: list[Any] = [None] * len(samples)
    if variant.input:
        inputs, _ = read_trees(layout, batch, variant.input, samples)
    build = pkgutil.resolve_name(method)(**settings)

    trees: list[Hierarchy] = []
    seconds = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FairHCWarning)
        for tree, sample in zip(inputs, samples, strict=True):
            built, taken = _timed(build, tree, sample)
            if not trees and taken < _WORTH_RETIMING:
                built, taken = _timed(build, tree, sample)
            trees.append(built)
            seconds.append(taken)
    for warning in caught:
        print(f"{warning.category.__name__}: {warning.message}")

    ours = sorted({str(each.message) for each in caught if each.category is FairHCWarning})
    write_trees(layout, batch, variant, samples, trees, ours)
    timing = {"seconds": seconds, "peak_memory_mb": _peak_memory_mb()}
    write_record(layout.timing(batch.name, variant.name), timing)


def _timed(build: Callable[..., Hierarchy], *arguments: Any) -> tuple[Hierarchy, float]:
    start = time.perf_counter()
    return build(*arguments), time.perf_counter() - start


def _peak_memory_mb() -> float:
    # On Linux, getrusage would also count the process that started this one.
    status = Path("/proc/self/status")
    if status.exists():
        for line in status.read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
