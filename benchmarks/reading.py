"""Reading clean CSV and Parquet files, from file to features, beside pandas in one run."""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tables import print_table
from fairhc.io.table import read_dataset
from fairhc.io.tabular.options import SEGMENT


def made_up_table(kind: str, rows: int) -> pd.DataFrame:
    """Ten columns and the group."""
    random = np.random.default_rng(0)
    columns = {}
    for number in range(10):
        if kind == "floats":
            columns[f"x{number}"] = random.normal(size=rows)
        elif kind == "integers" or number % 2:
            columns[f"x{number}"] = random.integers(0, 10 ** (2 + number // 2), rows)
        else:
            columns[f"x{number}"] = random.normal(50, 20, rows).round(2)
    if kind == "text":
        for number, levels in [(0, 2), (2, 5), (4, 12)]:
            answers = [f"answer {level}" for level in range(levels)]
            columns[f"x{number}"] = random.choice(answers, rows)
        columns["x6"] = [f"Person {row}" for row in random.permutation(rows)]
    return pd.DataFrame(columns | {"sex": random.choice(["female", "male"], rows)})


def best_times(calls: Sequence[Callable[[], object]], clock: Callable[[], float]) -> list[float]:
    """The calls take turns, so that a busy moment does not fall on one alone."""
    best = [float("inf")] * len(calls)
    for _ in range(3):
        for position, call in enumerate(calls):
            start = clock()
            call()
            best[position] = min(best[position], clock() - start)
    return best


def measure(arguments: argparse.Namespace, folder: Path) -> Iterator[list[str]]:
    clock = time.process_time if arguments.cpu else time.perf_counter
    for rows in arguments.rows:
        for kind in arguments.kinds:
            table = made_up_table(kind, rows)
            table.to_csv(folder / "CSV", index=False)
            table.to_parquet(folder / "Parquet")
            for name, by_pandas in [("CSV", pd.read_csv), ("Parquet", pd.read_parquet)]:
                path = folder / name
                calls = [partial(by_pandas, path), partial(read_dataset, path, "sex", **SEGMENT)]
                theirs, ours = best_times(calls, clock)
                times = [f"{theirs:.3f} s", f"{ours:.3f} s", f"{ours / theirs:.1f}×"]
                yield [f"{rows:,}", kind, name, *times]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    kinds = ["integers", "floats", "text"]
    parser.add_argument("--rows", type=int, nargs="+", default=[200_000, 1_000_000])
    parser.add_argument("--kinds", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    with tempfile.TemporaryDirectory() as folder:
        header = ["Rows", "Columns", "Format", "pandas", "fairhc", "Ratio"]
        print_table(header, measure(parser.parse_args(), Path(folder)))


if __name__ == "__main__":
    main()
