"""What `repair` costs: against average linkage, its rivals, and the exact optimum."""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

import fairhc
from benchmarks.optimum import best_fair_cost
from benchmarks.samples import draw
from benchmarks.tables import print_table

REPLICATES = 10
SAMPLES = {"census": (256, 1024, 8192), "bank": (256, 1024, 8192), "census-race": (8192,)}
Method = Callable[[fairhc.Hierarchy, np.ndarray, np.ndarray], fairhc.Hierarchy]


def measured(name: str, n: int, method: Method) -> dict[str, np.ndarray]:
    runs = []
    for replicate in range(REPLICATES):
        X, colors = draw(name, n, replicate)
        tree = fairhc.average_linkage(X)
        start = time.perf_counter()
        result = method(tree, X, colors)
        seconds = time.perf_counter() - start
        before, after = fairhc.dasgupta_costs([tree, result], X)
        runs.append(
            {
                "ratio": after / before,
                "clusters": fairhc.cluster_count(result),
                "error": fairhc.max_share_error(result, colors),
                "fair": fairhc.check_fairness(result, colors).fair,
                "survival": fairhc.cluster_size_correlation(tree, result),
                "seconds": seconds,
            }
        )
    return {key: np.array([run[key] for run in runs]) for key in runs[0]}


def samples() -> None:
    def rows() -> Iterator[list[str]]:
        for name, sizes in SAMPLES.items():
            for n in sizes:
                ours = measured(name, n, fairhc.repair)
                rival = measured(name, n, lambda _, X, colors: fairhc.fairlet_linkage(X, colors))
                if not ours["fair"].all() or (ours["ratio"] > rival["ratio"]).any():
                    sys.exit(f"{name}, n = {n}: repair broke a bound or lost to fairlet linkage.")
                ratios = ours["ratio"]
                yield [
                    name,
                    f"{n:,}",
                    f"{ratios.mean():.3f} ({ratios.min():.3f} to {ratios.max():.3f})",
                    f"{ours['clusters'].mean():,.0f}",
                    f"{ours['survival'].mean():.2f}",
                    f"{ours['seconds'].mean():.2g}",
                    f"{rival['ratio'].mean():.3f}",
                ]

    header = ["Data", "n", "Cost ratio (range)", "Clusters", "Survival", "Seconds"]
    print_table([*header, "`fairlet_linkage`"], rows())


def settings() -> None:
    def rows() -> Iterator[list[str]]:
        choices = [{"effort": effort} for effort in (0, 1, 10)] + [{"epsilon": 0.1}]
        for choice in choices:
            row = [f"`{key}={value}`" for key, value in choice.items()]
            for name in ("census", "bank"):
                runs = measured(
                    name, 512, lambda *data, given=choice: fairhc.repair(*data, **given)
                )
                means = {key: values.mean() for key, values in runs.items()}
                row.append(
                    "{ratio:.3f}, {clusters:.0f}, {survival:.2f}, {seconds:.2f} s".format(**means)
                )
            yield row

    print_table(["Setting", *(f"{name}, n = 512" for name in ("census", "bank"))], rows())


def make_fair() -> None:
    def rows() -> Iterator[list[str]]:
        for name in ("census", "bank-married"):
            runs = measured(name, 8192, lambda tree, _, colors: fairhc.make_fair(tree, colors))
            ratio, error, clusters = (runs[key].mean() for key in ("ratio", "error", "clusters"))
            yield [name, f"{ratio:.2f}", f"{error:.3f}", f"{clusters:.0f}"]

    print_table(["MakeFair, n = 8,192", "Cost ratio", "Worst share error", "Clusters"], rows())


def optimum() -> None:
    def gaps(name: str, parity: Fraction) -> Iterator[float]:
        for replicate in range(200):
            X, colors = draw(name, 6 + replicate % 5, replicate)
            best = best_fair_cost(X, colors, parity)
            # Where only the star is fair, there is nothing to get wrong.
            if best < fairhc.dasgupta_cost(fairhc.star(len(X)), X) * (1 - 1e-9):
                tree = fairhc.repair(fairhc.average_linkage(X), X, colors, parity)
                yield max(0.0, fairhc.dasgupta_cost(tree, X) / best - 1)

    def rows() -> Iterator[list[object]]:
        for name in ("census-sex", "bank", "bank-married", "diabetes"):
            for parity in (Fraction(1, 2), Fraction(4, 5)):
                found = np.array(list(gaps(name, parity)))
                exact = int((found < 1e-9).sum())
                yield [
                    name,
                    float(parity),
                    len(found),
                    exact,
                    f"{found.mean():.3%}",
                    f"{found.max():.2%}",
                ]

    print_table(["Data", "Parity", "Samples", "Optimal", "Mean gap", "Worst gap"], rows())


if __name__ == "__main__":
    tables = {table.__name__: table for table in (samples, settings, make_fair, optimum)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables, help="print one table")
    only = parser.parse_args().only
    warnings.simplefilter("ignore", fairhc.FairHCWarning)
    fairhc.warm_up()
    try:
        for name in [only] if only else tables:
            tables[name]()
    except fairhc.FairHCError as error:
        sys.exit(str(error))
