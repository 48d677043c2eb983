"""Edge lists, and matrices that are given as tables."""

import numpy as np
import pandas as pd
import pytest

from fairhc import FairHCError
from fairhc.io.edge_list import read_edges
from fairhc.io.table import read_dataset
from tests.graphs import random_graph


def read(tmp_path, text, nodes="abcd"):
    path = tmp_path / "edges.csv"
    path.write_bytes(text.encode())
    return read_edges(path, list(nodes))


@pytest.mark.parametrize(
    "text",
    [
        "source,target,weight\na,b,1.5\nc,b,2\n",
        "\ufeffWeight;Target;Source;Type\r\n1,5;b;a;x\r\n2;b;c;y\r\n\r\n",
        "from,to,strength\na, b, 1.5\nc, b, 2\n",
        "# A graph\n# of four\na\tb\t1.5\nc\tb\t2\n",
        "a b 1.5\nc b 2\n",
        "source,target,weight\na,b,1\na,b,1\nb,a,1\nb,c,2\nd,d,7\na,d,0\n",
    ],
)
def test_files_as_people_save_them_give_one_graph(tmp_path, text):
    expected = [[0, 1.5, 0, 0], [1.5, 0, 2, 0], [0, 2, 0, 0], [0, 0, 0, 0]]
    assert read(tmp_path, text).graph.toarray().tolist() == expected


def test_without_weights_an_edge_counts_once_and_the_notes_say_so(tmp_path):
    graph, notes = read(tmp_path, "source,target\n7,8\n7,8\n8,7\n9,9\n", nodes=[9, 8, 7])
    assert graph.toarray().tolist() == [[0, 0, 0], [0, 0, 1], [0, 1, 0]]
    assert notes == (
        "Left out 1 loop, from a node to itself.",
        "Found 1 repeat of earlier edges. An edge counts once.",
        "Found 1 pair listed in both directions. Each is one edge.",
    )


def test_parquet(tmp_path):
    pd.DataFrame({"source": [0, 1], "target": [1, 2]}).to_parquet(tmp_path / "edges.parquet")
    assert read_edges(tmp_path / "edges.parquet", range(3)).graph.nnz == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target\na,b\na,z\n", "line 3.*'z' is not among the nodes"),
        ("a,z\na,b\n", "line 1.*'z' is not among the nodes"),
        ("source,target\na,b\nc,\n", "line 3.*not among the nodes"),
        ("source,target,weight\na,b,-1\n", "from 0 up, not '-1'"),
        ("source,target,weight\na,b,1\nb,c,\n", "line 3.*from 0 up"),
        ("source,target,weight\na,b,1\nb,c,high\n", "line 3.*'high'"),
        ("source,target\na,b\nb,c,5\n", "line 3.*more than"),
        ("source,target\n", "lists no edges"),
        ("a,b,1,2\n", "4 columns"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message):
    with pytest.raises(FairHCError, match=message):
        read(tmp_path, text)


def test_nodes_need_ids_of_their_own(tmp_path):
    with pytest.raises(FairHCError, match="'a' came twice"):
        read(tmp_path, "a,b\n", nodes="aba")


@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize("names", [None, np.arange(30), [f"n{at}" for at in range(30)]])
def test_a_matrix_is_refused_as_a_table_of_features(tmp_path, names, weighted):
    table = pd.DataFrame(random_graph(30, 0, 0.05, weighted)).add_prefix("n")
    if names is not None:
        table.insert(0, "node", names)
    table["group"] = list("ab") * 15
    table.to_csv(tmp_path / "table.csv", index=False)
    with pytest.raises(FairHCError, match="symmetric matrix, from column 'n0' to 'n29'"):
        read_dataset(tmp_path / "table.csv", "group")
    table["n3"] = np.arange(30) % 7
    table.to_csv(tmp_path / "table.csv", index=False)
    assert len(read_dataset(tmp_path / "table.csv", "group").X) == 30
