"""Studies of a graph, and of other similarities than the default."""

import shutil
from itertools import combinations

import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform

import fairhc
from fairhc.io.datasets import DATASETS, load_dataset
from fairhc.suite.audit.results import audit_results
from fairhc.suite.audit.similarity import joins_neighbors
from fairhc.suite.planning.plan import is_graph
from fairhc.suite.report.findings import findings_of
from fairhc.suite.report.results import Results
from fairhc.suite.storage.records import read_record
from tests.suite import pipeline
from tests.suite.audit.tampering import assert_caught, edited_arrays, edited_json
from tests.suite.studies.reading import first_sample, first_tree, one, table

NODES = 40
OWN_METHODS = """
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

def by_matrix(X, similarity):
    assert X is None
    return linkage(9 - squareform(similarity, checks=False), "weighted")

def by_features(X):
    return linkage(X)
"""
METHODS = {
    "repair": {},
    "fairlet_linkage": {},
    "fair_ward": {},
    "make_fair": {"start": ["single_linkage", "ward_linkage"]},
}
STUDIES = (
    {"name": "trees", "kind": "comparison", "n": [30, "all"], "clusters": 2, "methods": METHODS},
    {"name": "flat", "kind": "cuts", "n": 30, "methods": {"repair": {}}},
)


def weights():
    """Two communities, with weights that all differ."""
    random = np.random.default_rng(0)
    matrix = np.zeros((NODES, NODES))
    for one_end, other_end in combinations(range(NODES), 2):
        if random.random() < (0.5 if one_end % 2 == other_end % 2 else 0.05):
            matrix[one_end, other_end] = random.uniform(1, 5)
    return matrix + matrix.T


def write_graph(folder, step=1):
    """With a `step` of -1, the rows of both files are reversed."""
    matrix = weights()
    nodes = [f"p{node:02},{'ab'[node % 3 == 0]},{node % 2}" for node in range(NODES)]
    edges = [f"p{a:02},p{b:02},{float(matrix[a, b])!r}" for a, b in np.argwhere(np.triu(matrix))]
    # The last node is in a group that is dropped, and its edge goes with it.
    nodes.append("guest,other,0")
    edges.append("guest,p00,9")
    (folder / "nodes.csv").write_text("\n".join(["node,group,side", *nodes[::step]]))
    (folder / "edges.csv").write_text("\n".join(["source,target,weight", *edges[::step]]))
    entry = {
        "path": str(folder / "nodes.csv"),
        "edges": str(folder / "edges.csv"),
        "id_column": "node",
        "group": "group",
        "drop_group": "other",
        "classes": "side",
    }
    return {"datasets": [], "custom_datasets": {"school": entry}, "replicates": 1}


def cost_by_definition(tree, matrix):
    pairs = np.triu_indices(len(matrix), 1)
    sizes = np.full(matrix.shape, len(matrix))
    for node in sorted(tree.clusters, key=lambda node: -tree.sizes[node]):
        members = tree.leaf_order[tree.starts[node] : tree.starts[node] + tree.sizes[node]]
        sizes[np.ix_(members, members)] = len(members)
    return (sizes * matrix)[pairs].sum()


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("graph")
    (folder / "own.py").write_text(OWN_METHODS)
    own = {name: {"function": f"{folder}/own.py:{name}"} for name in ("by_matrix", "by_features")}
    pipeline.run(folder / "results", *STUDIES, custom_methods=own, **write_graph(folder))
    return folder / "results"


def test_a_sample_is_the_graph_that_its_nodes_induce(results):
    runs = table(results)
    assert set(runs.n) == {30, NODES}
    for _, row in runs.iterrows():
        nodes = first_sample(results, row).rows
        matrix = weights()[np.ix_(nodes, nodes)]
        assert row.cost == pytest.approx(cost_by_definition(first_tree(results, row), matrix))
    assert runs.value.isna().all()
    assert runs.dendrogram_purity.notna().all()
    assert runs.query("method in ('repair', 'fairlet_linkage')").fair.all()


@pytest.mark.parametrize(
    ("method", "name"), [("by_matrix", "weighted"), ("single_linkage", "single")]
)
def test_methods_are_given_the_weights(results, method, name):
    row = one(table(results), n=NODES, method=method)
    nodes = first_sample(results, row).rows
    merges = linkage(9 - squareform(weights()[np.ix_(nodes, nodes)]), name)
    assert first_tree(results, row) == fairhc.Hierarchy.from_linkage(merges)


def test_what_needs_features_sits_out_and_is_named(results):
    assert not {"fair_ward", "ward_linkage", "by_features"} & set(table(results).method)
    assert table(results, "cuts.csv").empty
    trees, flat = read_record(results / "manifest.json")["left_out"]
    assert trees.endswith("sits out: value, the cuts, fair_ward, ward_linkage, by_features.")
    assert flat.startswith("Study flat leaves out school, a graph")


def test_the_price_is_also_given_against_repair_without_colours(results):
    whole = table(results).query("n == @NODES")
    fair = one(whole, method="repair")
    blind = one(whole, method="blind_repair")
    assert fair.blind_cost_ratio == pytest.approx(fair.cost / blind.cost)
    assert blind.cost_ratio <= 1

    report = Results(str(results))
    price = findings_of(report, report.studies()[0])[-1]
    assert f"{fair.blind_cost_ratio:.2f}" in price.headline


def test_the_audit_recomputes_the_cost_from_the_edges(results, tmp_path):
    assert not audit_results(results, with_report=False).differences
    copy = shutil.copytree(results, tmp_path / "copy")
    with edited_json(copy / "measures/school/n30+edges/r0-0.json") as record:
        for row in record["rows"]:
            row["cost"] *= 2
    assert "cost is" in audit_results(copy, with_report=False).differences[0].message


def test_the_audit_finds_an_edge_that_the_graph_lacks(results, tmp_path):
    copy = shutil.copytree(results, tmp_path / "copy")
    with edited_arrays(copy / "samples/school/n30+edges/r0-0.npz") as arrays:
        arrays["weights_0"][0] += 1
    with edited_json(copy / "manifest.json") as manifest:
        batch = manifest["batches"][0]
        batch["sha256"] = [first_sample(copy, batch).sha256]
    assert_caught(copy, "subsample", "not the edges that its points have")


def test_only_a_change_to_the_edges_makes_other_results(tmp_path):
    study = {"name": "s", "kind": "comparison", "n": 30, "methods": {"make_fair": {}}}
    settings = write_graph(tmp_path)

    def jobs_run():
        return pipeline.make(pipeline.start(tmp_path / "results", study, **settings))

    every_job = jobs_run()
    costs = table(tmp_path / "results").cost.tolist()
    assert jobs_run() == []

    write_graph(tmp_path, step=-1)
    jobs_run()
    assert table(tmp_path / "results").cost.tolist() == costs

    edges = tmp_path / "edges.csv"
    edges.write_text("\n".join(edges.read_text().splitlines()[:100]))
    assert jobs_run() == every_job
    assert table(tmp_path / "results").cost.tolist() != costs


def test_a_sample_without_edges_is_refused(tmp_path):
    settings = write_graph(tmp_path)
    (tmp_path / "edges.csv").write_text("source,target\nguest,p00\n")
    study = {"name": "s", "kind": "comparison", "n": 8, "methods": {}}
    with pytest.raises(fairhc.FairHCError, match="has no edge"):
        pipeline.run(tmp_path / "results", study, **settings)


def nearest_three(X):
    distances = squareform(pdist(X)) + np.diag(np.full(len(X), np.inf))
    is_near = distances <= np.sort(distances)[:, [2]]
    return squareform(is_near | is_near.T).astype(float)


SIMILARITIES = {
    "median": (
        {"similarity": "gaussian"},
        lambda X: np.exp(-(pdist(X) ** 2) / (2 * np.median(pdist(X)) ** 2)),
    ),
    "width": (
        {"similarity": "gaussian", "width": 30.5},
        lambda X: np.exp(-(pdist(X) ** 2) / 1860.5),
    ),
    "cosine": ({"similarity": "cosine", "scale": "standard"}, lambda X: 1 - pdist(X, "cosine") / 2),
    "neighbors": ({"similarity": "neighbors", "neighbors": 3}, nearest_three),
}


@pytest.mark.parametrize("name", SIMILARITIES)
def test_a_studys_similarity_is_that_of_its_trees_and_costs(tmp_path, name):
    keys, definition = SIMILARITIES[name]
    study = {"name": "s", "kind": "comparison", "n": 40, "methods": {"repair": {}}, **keys}
    pipeline.run(tmp_path, study, replicates=1)
    runs = table(tmp_path)
    X = first_sample(tmp_path, runs.iloc[0]).X
    matrix = squareform(definition(X))
    for _, row in runs.iterrows():
        assert row.cost == pytest.approx(cost_by_definition(first_tree(tmp_path, row), matrix))
    if name != "neighbors":
        # A graph of neighbours is full of ties, which two right linkages may break differently.
        expected = fairhc.Hierarchy.from_linkage(linkage(1 - definition(X), "average"))
        cost = one(runs, method="average_linkage").cost
        assert cost == pytest.approx(cost_by_definition(expected, matrix))
    assert runs.value.notna().all()
    assert not audit_results(tmp_path, with_report=False).differences


def test_the_audit_takes_any_of_equally_near_neighbours_and_no_other():
    X = np.array([[0.0], [1], [2], [2.5], [-0.5]])
    mutual = {(0, 4): 1, (2, 3): 1}
    assert joins_neighbors(mutual | {(0, 1): 1}, X, 1)
    assert joins_neighbors(mutual | {(1, 2): 1}, X, 1)
    assert not joins_neighbors(mutual, X, 1)
    assert not joins_neighbors(mutual | {(0, 1): 1, (0, 3): 1}, X, 1)


def test_the_planted_graphs_groups_follow_its_communities_as_far_as_named():
    for name, purity in (("planted-graph-0", 0.7), ("planted-graph-100", 1)):
        graph = load_dataset(name)
        shares = [(graph.colors[graph.classes == each] == "A").mean() for each in range(8)]
        assert np.maximum(shares, 1 - np.array(shares)).mean() == pytest.approx(purity, abs=0.03)
        assert not graph.warnings
    first, second = graph.classes[graph.edges]
    assert (first == second).mean() > 0.7
    graphs = {name for name, spec in DATASETS.items() if not spec.publication.features}
    assert graphs == {name for name in DATASETS if is_graph(name, {"custom_datasets": {}})}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"width": 2}, "width: it belongs to `similarity: gaussian`"),
        ({"similarity": "cosine", "pairs": 1000}, "pairs: only the default similarity"),
        ({"similarity": "neighbours"}, "Did you mean `neighbors`"),
    ],
)
def test_a_similarity_that_cannot_be_is_refused(keys, message):
    with pytest.raises(fairhc.FairHCError, match=message):
        pipeline.resolved({"name": "s", "kind": "comparison", "n": 40, "methods": {}, **keys})
