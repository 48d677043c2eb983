"""Released calls with their defaults, on people.csv, and what they answer as plain data."""

import warnings
from pathlib import Path

import numpy as np

import fairhc
from fairhc.io.table import read_dataset

HERE = Path(__file__).parent
CLUSTER = ["cluster", "people.csv", "--group", "team", "--id", "id", "--clusters", "3"]
# A search may find a better tree than it did, so the stored files come from a method that cannot.
CLUSTER += ["--method", "rebalance", "--out", "cluster"]
SEGMENT = ["segment", "people.csv", "--group", "team", "--id", "id", "--clusters", "3"]
SEGMENT += ["--out", "segment"]
ASSIGN = ["assign", "segment", "people.csv", "--out", "assign"]


def people():
    table = read_dataset(HERE / "people.csv", "team", id_column="id")
    return table.X, table.colors


def exact_answers():
    X, colors = people()
    start = fairhc.average_linkage(X)
    balanced = fairhc.rebalance(start)
    refined = fairhc.refine(balanced, 1 / 8)
    with warnings.catch_warnings(action="ignore", category=fairhc.FairHCWarning):
        flat = fairhc.stochastically_fair(refined, 1 / 8, min_size=6)
        trees = {
            "average_linkage": start,
            "rebalance": balanced,
            "refine": refined,
            "stochastically_fair": flat,
            "fold_fair": fairhc.fold_fair(flat, colors, 4, 2),
            "fair_hc": fairhc.fair_hc(start, colors, 1, 4, 2),
            "make_fair": fairhc.make_fair(start, colors),
            "fairlet_linkage": fairhc.fairlet_linkage(X, colors),
        }
        model = fairhc.FairAgglomerativeClustering(method="make_fair", n_clusters=1)
        model.fit(X, sensitive_features=colors)
    bounds = fairhc.share_bounds(colors)
    return {name: _measured(tree, start, X, colors) for name, tree in trees.items()} | {
        "cuts": [fairhc.cut(start, n_clusters=k).tolist() for k in (2, 5, 17)],
        "bounds": np.array([bounds.lower, bounds.upper], dtype=float).tolist(),
        "estimator": fairhc.to_newick(model.tree_),
    }


def searched_costs():
    """The cost of each fair tree, or the sum of squares of each cut, that comes from a search."""
    X, colors = people()
    with warnings.catch_warnings(action="ignore", category=fairhc.FairHCWarning):
        trees = {
            "repair": fairhc.repair(fairhc.average_linkage(X), X, colors),
            "estimator": fairhc.FairAgglomerativeClustering()
            .fit(X, sensitive_features=colors)
            .tree_,
        }
    assert all(fairhc.check_fairness(tree, colors).fair for tree in trees.values())
    cuts = {
        "fair_segments": fairhc.fair_segments(X, colors, n_clusters=3).labels,
        "FairWard": fairhc.FairWard(4, min_size=10).fit_predict(X, sensitive_features=colors),
    }
    costs = {name: fairhc.dasgupta_cost(tree, X) for name, tree in trees.items()}
    return costs | {name: fairhc.sum_of_squares(X, labels) for name, labels in cuts.items()}


def _measured(tree, start, X, colors):
    check = fairhc.check_fairness(tree, colors)
    return {
        "newick": fairhc.to_newick(tree),
        "cost": fairhc.dasgupta_cost(tree, X),
        "fair": bool(check.fair),
        "unfair_clusters": len(check.unfair_clusters),
        "share_error": fairhc.max_share_error(tree, colors),
        "balance": float(fairhc.relative_balance(tree)),
        "clusters": fairhc.cluster_count(tree),
        "survival": fairhc.cluster_size_correlation(start, tree),
    }
