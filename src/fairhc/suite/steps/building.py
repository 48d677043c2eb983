"""The step that runs one variant of a method on a batch, and times it."""

import pkgutil
import re
import resource
import sys
import time
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from fairhc.errors import FairHCError, FairHCWarning
from fairhc.suite.planning.batches import Batch
from fairhc.suite.planning.variants import KMEANS, Variant, with_bounds
from fairhc.suite.storage import batch_files
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.records import NO_TREE, write_record

# A first call also pays for imports that were put off, which can show in the mean of calls that
# take so few seconds in all.
_WORTH_RETIMING = 2.0
_LONGEST_REASON = 300


def run_method(
    results: str,
    batch_name: str,
    variant_name: str,
    method: dict[str, Any],
    input_name: str | None = None,
    counts: Sequence[int] = (),
) -> None:
    """Build a tree for each sample or, with `counts` of clusters, label it for each of them.

    `method` has the `function`, what it `takes`, and whether it is `seeded`. If it `may_fail`,
    the reason is then its result. One that is `made_with` some arguments is a config's own.
    """
    layout, batch, variant = Layout(results), Batch.parse(batch_name), Variant.parse(variant_name)
    samples, takes = batch_files.read_samples(layout, batch), method["takes"]
    inputs: list[Any] = [None] * len(samples)
    if input_name:
        inputs, _ = batch_files.read_trees(layout, batch, Variant.parse(input_name), samples)
    elif "centres" in takes:
        inputs, _ = batch_files.read_labels(layout, batch, KMEANS, samples)
    function = pkgutil.resolve_name(method["function"])
    opened = function(**method["made_with"]) if "made_with" in method else nullcontext(function)

    def run(at: int, k: Any) -> tuple[Any, float]:
        sample, given, keywords = samples[at], inputs[at], variant.settings
        offered = {"tree": given, "X": sample.X, "colors": sample.colors, "k": k}
        offered |= {"n": batch.sample.n, "probabilities": batch.sample.probabilities}
        if "centres" in takes:
            members = (given[k] == label for label in np.unique(given[k]))
            offered["centres"] = np.array([sample.X[each].mean(axis=0) for each in members])
        if counts:
            keywords.pop("n_clusters", None)
        if "made_with" not in method:
            keywords = with_bounds(keywords, sample.color_counts)
        if method["seeded"]:
            # scikit-learn and NumPy's older generator take 32 bits at most.
            keywords["seed"] = sample.seed % 2**32
        start = _working_seconds()
        try:
            return call(*map(offered.get, takes), **keywords), _working_seconds() - start
        except FairHCError as error:
            if not method["may_fail"]:
                raise
            print(f"Replicate {sample.replicate} failed: {error}")
            printable = "".join(letter if letter.isprintable() else " " for letter in str(error))
            return " ".join(printable.split())[:_LONGEST_REASON], 0.0

    keys: Sequence[Any] = counts or [NO_TREE]
    with opened as call, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FairHCWarning)
        calls = [{k: run(at, k) for k in keys} for at in range(len(samples))]
        seconds = [{k: took for k, (_, took) in own.items()} for own in calls]
        first, *others = (own[keys[0]] for own in seconds)
        if 1.25 * max(others, default=0) < first < _WORTH_RETIMING - sum(others):
            seconds[0][keys[0]] = run(0, keys[0])[1] or first
    for warning in caught:
        print(f"{warning.category.__name__}: {warning.message}")

    ours = sorted({str(each.message) for each in caught if each.category is FairHCWarning})
    outcomes = [{k: outcome for k, (outcome, _) in own.items()} for own in calls]
    batch_files.write_outcomes(layout, batch, variant.name, samples, outcomes, ours)
    timing = {
        "seconds": seconds if counts else [own[NO_TREE] for own in seconds],
        "peak_memory_mb": _peak_memory_mb(of_children="made_with" in method and method["may_fail"]),
    }
    write_record(layout.timing(batch.name, variant.name), timing)


def _working_seconds() -> float:
    """A clock that stands still while kernels are compiled or loaded."""
    # Not imported, as a method that calls no kernel must not pay for loading Numba.
    compiling = sys.modules.get("fairhc.kernels.compiling")
    return time.perf_counter() - (compiling.loading_seconds() if compiling else 0.0)


def _peak_memory_mb(of_children: bool) -> float:
    # On Linux, getrusage would also count the process that started this one.
    status = Path("/proc/self/status")
    own = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
    if own and not of_children:
        return int(own[1]) * 1024 / 1e6
    usage = resource.getrusage(resource.RUSAGE_CHILDREN if of_children else resource.RUSAGE_SELF)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
