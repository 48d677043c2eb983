import io

import pytest
from Bio import Phylo
from hypothesis import given, settings
from hypothesis import strategies as st

from fairhc import FairHCError, Hierarchy, from_newick, to_newick
from tests.io.sample_trees import chain, clusters_of, random_tree

ODD_LABELS = [
    *("=1+1", "<script>", "a,b:(c)", "it's", "two words", "under_score", "[note]", "end;"),
    *('say "hi"', "Zoë 黄", "007", "1e5", "back\\slash", "last\\", "two''marks'"),
]
ABC = ["a", "b", "c"]


@pytest.mark.parametrize("seed", range(5))
def test_biopython_reads_our_clusters_labels_and_heights(seed):
    tree = random_tree(len(ODD_LABELS), seed)
    theirs = Phylo.read(io.StringIO(to_newick(tree, ODD_LABELS)), "newick")
    assert clusters_of(tree, ODD_LABELS) == {
        frozenset(leaf.name for leaf in clade.get_terminals())
        for clade in theirs.get_nonterminals()
    }
    assert {theirs.distance(leaf) for leaf in theirs.get_terminals()} == {tree.n_leaves}


def test_we_read_what_biopython_writes():
    tree = random_tree(len(ODD_LABELS), 0)
    theirs = Phylo.read(io.StringIO(to_newick(tree, ODD_LABELS)), "newick")
    assert from_newick(theirs.format("newick"), ODD_LABELS) == tree.canonical()


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.text(max_size=5), min_size=1, max_size=12, unique=True), st.integers(0, 99))
def test_any_labels_come_back(labels, seed):
    tree = random_tree(len(labels), seed)
    assert from_newick(to_newick(tree, labels), labels) == tree.canonical()


def test_a_deep_chain_comes_back():
    tree = chain(100_000)
    assert from_newick(to_newick(tree)) == tree.canonical()


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("((a,c),b);", ABC),
        ("\ufeff[&R] (\r\n  b : 1e-3,\r\n  (c:1[&x=1,y], a:.5)95:2\r\n)root:0.0;\r\n", ABC),
        ("((((a),c)),b)", ABC),
        ('(("A","c"),b);', ABC),
        ("((Ann_Lee,Cy Wu),b);", ["Ann Lee", "b", "Cy Wu"]),
        ("((0,2),1);", None),
        ("((1,3),2);", None),
        ("((1,3),2);", ABC),
        ("((2,1),3);", [1, 3, 2]),
    ],
)
def test_dialects(text, labels):
    assert clusters_of(from_newick(text, labels)) == {frozenset({0, 2}), frozenset({0, 1, 2})}


@pytest.mark.parametrize(
    ("text", "labels", "expected"),
    [
        ("", None, "expected a leaf's name, but found the end"),
        ("((a,b),\n(c", ABC, "line 2, character 3"),
        ("((a,b),c));", ABC, "character 10"),
        ("((a,),c);", ABC, "a leaf's name"),
        ("(('a,b),c);", ABC, "character 3"),
        ("((a:x,b),c);", ABC, "a branch length"),
        ("(a,b,c);(a,b,c);", ABC, "one tree"),
        ("((a,a),c);", ABC, "leaves are called 'a'"),
        ("((a,b),d);", ABC, "no row for 'd'; no leaf for 'c'"),
        ("(a,b);", ABC, "2 leaves for 3 rows"),
        ("(0,1);", ABC, "2 leaves for 3 rows"),
        ("((1,2),3);", [2, 3, 4], "no row for '1'"),
        ("((a,b),c);", None, "--id"),
    ],
)
def test_text_that_is_refused(text, labels, expected):
    with pytest.raises(FairHCError, match=expected):
        from_newick(text, labels)


@pytest.mark.parametrize(("labels", "expected"), [("a", "1 labels for 2"), ("aa", "called 'a'")])
def test_labels_that_could_not_be_read_back_are_refused(labels, expected):
    with pytest.raises(FairHCError, match=expected):
        to_newick(Hierarchy([2, 2, 2]), labels)
