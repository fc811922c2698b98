"""Compressed files, workbooks, Parquet, matrices and the graph formats."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from mpr_graphdb import InputError, MprError

from .reading import drawn, read, rows, workbook, written

LIST = b"source,target\na,b\n"
MATRIX = "%%MatrixMarket matrix coordinate real general\n"
GRAPHML = '<graphml><graph edgedefault="directed"><node id="a"/><node id="b"/>\n{}</graph></graphml>'


def zipped(content, *others):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("folder/likes.csv", "__MACOSX/folder/._likes.csv", *others):
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def parquet(**columns):
    return pd.DataFrame(columns).to_parquet()


PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zip": zipped}


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_compressed_file_is_read(suffix):
    pack, name = PACKERS[suffix], f"likes.csv.{suffix}"
    assert drawn(pack(LIST), name) == ["a>b likes"]
    with pytest.raises(InputError, match="cannot be unpacked"):
        read(pack(LIST)[:-9], name)


def test_a_compressed_file_is_measured_unpacked():
    with pytest.raises(InputError, match=r"Unpacked, .* is over 256 MiB"):
        read(gzip.compress(bytes(2**20)) * 257, "e.gz")
    packed = bytearray(PACKERS["zip"](LIST))
    size = packed.index(b"PK\x01\x02") + 24  # What the archive's directory says of its file.
    packed[size : size + 4] = (2**29).to_bytes(4, "little")
    with pytest.raises(InputError, match=r"Unpacked, .* is over 256 MiB"):
        read(bytes(packed), "e.zip")


def test_content_decides_before_the_name():
    assert drawn(gzip.compress(GRAPHML.format('<edge source="a" target="b"/>').encode()), "e.xml") == ["a>b e"]
    assert drawn(LIST, "e.net") == drawn(LIST, "e.gz") == ["a>b e"]


def test_lists_beside_a_compressed_multiplex_are_found():
    Path("n_layers.txt.gz").write_bytes(gzip.compress(b"layerID layerLabel\n1 bus\n"))
    assert drawn(gzip.compress(b"1 1 2 1\n"), "n_multiplex.edges.gz") == ["1>2 bus 1"]


def test_a_workbook_keeps_its_numbers_and_dates():
    sheet = [[], ["Calls"], ["From", "To", "Weight", "Date"], [1, "007", 1.234, datetime(1970, 1, 2)]]
    assert rows(workbook(S=sheet), "e.xlsx") == [("1", "007", "e", 1.234, 86400_000000)]
    with pytest.raises(InputError, match="sheet 'S', line 5: the target is empty"):
        read(workbook(S=[*sheet, [2]]), "e.xlsx")


def test_each_sheet_of_links_is_a_layer(caplog):
    head = ["source", "target"]
    book = workbook(notes=[["by me"]], met=[head, ["a", "b"]], paid=[head, ["b", "c"]])
    assert drawn(book, "e.xlsx") == ["a>b met", "b>c paid"] and "['notes']" in caplog.text


def test_parquet_keeps_long_ids_and_times():
    content = parquet(src=[2**63 - 1], dst=["b"], weight=[Decimal("1.5")], time=pd.to_datetime([10**9], utc=True))
    assert rows(content, "e.parquet") == [(str(2**63 - 1), "b", "e", 1.5, 10**6)]


def test_parquet_is_measured_unpacked():
    repeated = pd.Categorical.from_codes([0] * 300, ["a" * 2**20])
    content = written(
        lambda file: pd.DataFrame({"source": repeated, "target": "b"}).to_parquet(file, store_schema=False)
    )
    with pytest.raises(InputError, match="over 256 MiB"):
        read(content, "e.parquet")


@pytest.mark.parametrize(
    ("module", "content", "extra"),
    [("python_calamine", workbook(), "excel"), ("pyarrow", parquet(a=[1]), "parquet"), ("networkx", "graph []", "gml")],
    ids=["excel", "parquet", "gml"],
)
def test_a_missing_extra_is_named(module, content, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MprError, match=rf"pip install '\.\[{extra}\]'"):
        read(content)


@pytest.mark.parametrize("storage", [np.array, scipy.sparse.coo_array])
def test_a_matrix_as_scipy_writes_it(storage):
    def matrix(entries):
        return written(lambda file: scipy.io.mmwrite(file, storage(np.array(entries))))

    assert drawn(matrix([[0, 2.5, 0], [0, 0, 0], [0, 0, 0]])) == ["1>2 e 2.5"]
    symmetric = matrix([[0, 3, 0], [3, 1, 0], [0, 0, 0]])
    assert drawn(symmetric) == ["2-1 e 3", "2-2 e 1"] and list(read(symmetric).nodes) == ["1", "2", "3"]


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek])
@pytest.mark.parametrize(("kind", "arrow"), [(nx.MultiDiGraph, ">"), (nx.MultiGraph, "-")])
def test_a_graph_as_networkx_writes_it(write, kind, arrow):
    graph = kind([("Zoë A", "b", {"weight": 1e-05}), ("Zoë A", "b", {"weight": 2.0})])
    graph.add_node("alone")
    content = written(lambda file: write(graph, file))
    assert drawn(content, "e") == [f"Zoë A{arrow}b e 1e-05", f"Zoë A{arrow}b e 2"]
    assert list(read(content, "e").nodes) == ["Zoë A", "b", "alone"]


@pytest.mark.parametrize("suffix", ["graphml", "gml"])
def test_a_graph_as_igraph_writes_it(suffix):
    graph = igraph.Graph.TupleList([("a", "b", 1e-05, "x"), ("a", "b", 2, "y")], True, edge_attrs=["weight", "layer"])
    graph.vs["age"] = [30, 40]
    graph.write(f"g.{suffix}")
    content = Path(f"g.{suffix}").read_bytes()
    assert drawn(content) == ["a>b x 1e-05", "a>b y 2"] and read(content).nodes["b"] == {"name": "b", "age": 40}


@pytest.mark.parametrize(
    ("content", "right"),
    [
        (
            '<!DOCTYPE graphml SYSTEM "absent.dtd"><graphml><key id="w" for="edge" attr.name="weight" attr.type="int">'
            '<default>4</default></key><graph edgedefault="undirected"><node id="a"/><node id="b"/>'
            '<edge source="a" target="b"/><edge source="b" target="a" directed="true"><data key="w">2</data>'
            '<data key="source">web</data></edge></graph></graphml>',
            ["a-b e 4", "b>a e 2"],
        ),
        (
            b'<?xml version="1.0" encoding="ISO-8859-1"?><gexf><graph><nodes><node id="\xe9"/><node id="b"/></nodes>'
            b'<edges><edge source="\xe9" target="b" kind="x"/>'
            b'<edge source="b" target="\xe9" kind="y" type="directed" weight="2"/></edges></graph></gexf>',
            ["é-b x 1", "b>é y 2"],
        ),
        ('Creator "graph ["\ngraph\n[ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 3 ] ]', ["1-2 e 3"]),
        (
            '% note\n*Network n\n*Vertices 3\n1 "a a" 0.1 0.2\n2 b\n3 c\n*Arcs :1 "x"\n1 2 2 c Red\n*Edges :2 "y"\n'
            "2 3 c Blue\n*Arcslist :1\n3 1 2\n*Arcs\n2: 1 3\n*Partition p\n*Vertices 3\n1\n1\n2\n",
            ["a a>b x 2", "b-c y 1", "c>a a x 1", "c>b x 1", "a a>c y 1"],
        ),
        ("*Vertices 2\n*Matrix\n0 2.5\n0\n1\n", ["1>2 e 2.5", "2>2 e 1"]),
        ('*vertices 2\n1 "same"\n2 "same"\n*edges\n1 2\n', ["1-2 e"]),
    ],
    ids=["graphml", "gexf", "gml", "pajek", "matrix", "same names"],
)
def test_directions_layers_and_defaults_are_followed(content, right):
    assert drawn(content) == right


def test_a_bipartite_graph_has_each_node_under_one_label():
    edges = read(GRAPHML.format('<edge source="a" target="b"/>'), bipartite=True)
    assert (list(edges.nodes), list(edges.targets)) == (["a"], ["b"])


REFUSED = {
    "holds 2 files": zipped(LIST, "other.csv"),
    "tar, 7z": gzip.compress(tarfile.TarInfo("out.x").tobuf()),
    "reformatted": workbook(S=[["source", "target"], [1700000000000000001, 2]]),
    "stray cells": workbook(S=[{"XFD": 1}, *[[]] * 4000, [1]]),
    "as a workbook": b"\xd0\xcf\x11\xe0" + bytes(600),
    "as Parquet": parquet(source=[1], target=[2])[:-20],
    "row 2: the target is empty": parquet(source=[1, 2], target=[2, None]),
    "lists or records": parquet(source=[[1]], target=[2]),
    "line 2: 2 entries are announced": MATRIX + "2 2 2\n1 2 1\n",
    "line 3: an entry is a row from 1 to 2": MATRIX + "2 2 1\n3 1 1\n",
    "line 3: the weight": MATRIX + "2 2 1\n2 1 -1\n",
    "--target-label": MATRIX + "2 3 1\n1 1 1\n",
    "5,000,000 nodes": MATRIX + "9000000000 9000000000 0\n",
    "general or symmetric": MATRIX.replace("general", "skew-symmetric"),
    "entity 'a' is not expanded": '<!DOCTYPE graphml [<!ENTITY a "b">]>' + GRAPHML.format("&a;"),
    "entity 'f' is not expanded": '<!DOCTYPE gexf [<!ENTITY f SYSTEM "e.csv">]><gexf >&f;</gexf>',
    "line 2: no node has the id 'c'": GRAPHML.format('<edge source="a" target="c"/>'),
    "line 2: a hyperedge": GRAPHML.format("<hyperedge/>"),
    "not well-formed": GRAPHML.format("<edge>"),
    "no links": GRAPHML.format(""),
    "not valid GML": "graph [ node 1 ]",
    "line 3: no node has the id '3'": "*Vertices 2\n*Arcs\n1 3\n",
    "line 4: a network is": "*Vertices 2\n*Arcs\n1 2\n*Vertices 2\n",
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_bad_file_is_refused_with_its_cause(words):
    with pytest.raises(InputError, match=words):
        read(REFUSED[words])
