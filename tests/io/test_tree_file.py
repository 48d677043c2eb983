import io

import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import linkage

from fairhc import FairHCError, Hierarchy, load_tree, save_tree, star
from fairhc.io.tree_file import read_tree_file
from tests.io.sample_trees import clusters_of, random_tree

TREE = random_tree(12, 0).canonical()
LABELS = [f"row {letter}" for letter in "abcdefghijkl"]
# Repeated points give merges of equal height, which must not be taken for one wide node.
Z = linkage(np.random.default_rng(0).normal(size=(4, 2)).repeat(3, axis=0), "average")


def written(write, *arrays, **options):
    buffer = io.BytesIO()
    write(buffer, *arrays, **options)
    return buffer.getvalue()


def loaded(tmp_path, content, labels=None):
    path = tmp_path / "tree.file"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_tree(path, labels)


@pytest.mark.parametrize("name", ["tree.npz", "tree.nwk", "TREE.NPZ"])
def test_a_saved_tree_follows_its_labels_into_another_order(tmp_path, name):
    save_tree(TREE, tmp_path / name, LABELS)
    assert load_tree(tmp_path / name, LABELS) == TREE
    moved = LABELS[5:] + LABELS[:5]
    assert clusters_of(load_tree(tmp_path / name, moved), moved) == clusters_of(TREE, LABELS)
    with pytest.raises(FairHCError, match=f"{name}.*no leaf for 'other'"):
        load_tree(tmp_path / name, ["other", *LABELS[1:]])
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", ["tree.npz", "tree.nwk"])
@pytest.mark.parametrize("tree", [TREE, Hierarchy([0])])
def test_a_tree_without_labels_comes_back(tmp_path, name, tree):
    save_tree(tree, tmp_path / name)
    assert load_tree(tmp_path / name) == tree


def test_numpy_alone_reads_our_file(tmp_path):
    save_tree(TREE, tmp_path / "tree.npz", LABELS)
    with np.load(tmp_path / "tree.npz", allow_pickle=False) as stored:
        assert {name: stored[name].tolist() for name in stored} == {
            "format_version": 2,
            "parents": TREE.parents.tolist(),
            "label_text": list("".join(LABELS).encode()),
            "label_lengths": [5] * 12,
        }


def test_a_file_of_version_1_is_still_matched_by_its_labels(tmp_path):
    content = written(np.savez, format_version=1, parents=TREE.parents, labels=LABELS)
    tree = loaded(tmp_path, content, LABELS[::-1])
    assert clusters_of(tree, LABELS[::-1]) == clusters_of(TREE, LABELS)


def test_names_of_any_kind_come_back_exactly(tmp_path):
    labels = ["", " ", "a  b", "a b", "é", "e\u0301", "😀😀", "x\0", "x", "\n", "'", "=1"]
    save_tree(TREE, tmp_path / "tree.npz", labels)
    assert read_tree_file(tmp_path / "tree.npz").names == labels


def test_one_long_name_costs_only_its_own_length(tmp_path):
    labels = ["x" * 5_500, *map(str, range(19_999))]
    save_tree(star(20_000), tmp_path / "tree.npz", labels)
    with np.load(tmp_path / "tree.npz") as stored:
        assert sum(stored[name].nbytes for name in stored) < 25 * len(labels)
    assert load_tree(tmp_path / "tree.npz", labels) == star(20_000)


LINKAGE_FILES = {
    "npy": written(np.save, Z),
    "npz": written(np.savez, Z=Z),
    "savetxt": written(np.savetxt, Z),
    "savetxt with a header": written(np.savetxt, Z, delimiter=",", header="a,b,height,size"),
    "pandas": pd.DataFrame(Z).to_csv(),
    "pandas without an index": pd.DataFrame(Z).to_csv(index=False),
    "three decimals": written(np.savetxt, Z, fmt="%.3f"),
    "spreadsheet": pd.DataFrame(Z, columns=list("abcd"))
    .to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    .encode("utf-16"),
}


@pytest.mark.parametrize("form", LINKAGE_FILES)
def test_linkage_files(tmp_path, form):
    assert loaded(tmp_path, LINKAGE_FILES[form], LABELS) == Hierarchy.from_linkage(Z)


def test_our_own_linkage_keeps_its_wide_nodes(tmp_path):
    assert not TREE.is_binary
    assert loaded(tmp_path, written(np.savetxt, TREE.to_linkage())).canonical() == TREE


BROKEN = {
    "newer": (written(np.savez, parents=TREE.parents, format_version=3), "Upgrade fairhc"),
    "no lengths": (
        written(np.savez, parents=TREE.parents, format_version=2, label_text=np.zeros(3, np.uint8)),
        "damaged",
    ),
    "bad bounds": (
        written(np.savez, parents=TREE.parents, format_version=2, made_for="{}"),
        "damaged",
    ),
    "no version": (written(np.savez, parents=TREE.parents), "format_version is None"),
    "no tree": (written(np.savez, parents=[1, 0], format_version=1), "must be the root"),
    "other arrays": (written(np.savez, a=[1], b=[2]), "neither `parents` nor"),
    "objects": (written(np.save, np.array([{}], dtype=object)), "plain arrays"),
    "cut-off npz": (written(np.savez, Z=Z)[:200], "not a whole NumPy file"),
    "cut-off npy": (written(np.save, Z)[:200], "not a whole NumPy file"),
    "three columns": (written(np.save, Z[:, :3]), "four columns"),
    "a row lost": (written(np.savetxt, Z[1:]), "exactly once"),
    "another table": (written(np.save, linkage([[0], [1], [3]])), "3 leaves for 12 rows"),
    "a word": ("0 1 0.5 2\n2 three 1 3\n", "Line 2"),
    "NEXUS": ("#NEXUS\nbegin trees;", "Export its tree as Newick"),
    "empty": ("", "neither a Newick tree nor"),
}


@pytest.mark.parametrize("case", BROKEN)
def test_files_that_are_refused(tmp_path, case):
    content, expected = BROKEN[case]
    with pytest.raises(FairHCError, match=rf"tree\.file: .*{expected}"):
        loaded(tmp_path, content, LABELS)


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(FairHCError, match=r"\.npz or \.nwk"):
        save_tree(TREE, tmp_path / "tree.png")
