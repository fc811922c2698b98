"""Files as KONECT, Neo4j Browser, networkx, recommender data sets and newer APOC releases write them."""

import gzip
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from mpr_graphdb import InputError
from mpr_graphdb.loading.model import Options
from mpr_graphdb.loading.sources import read_sources

from .reading import drawn, read, rows, workbook, written


@pytest.mark.parametrize(
    ("names", "start", "types"),
    [
        (["out.likes", "out.pays.v2"], "% asym unweighted\n", ["likes", "pays.v2"]),
        (["out.txt"], "% asym unweighted\n", ["out"]),
        (["net.likes", "net.pays", "met.csv"], "", ["net.likes", "net.pays", "met"]),
        (["a/met.csv", "b/met.csv.gz"], "", ["met", "met"]),
    ],
)
def test_files_of_different_names_are_different_types(names, start, types):
    for path in map(Path, names):
        path.parent.mkdir(exist_ok=True)
        path.write_bytes((gzip.compress if path.suffix == ".gz" else bytes)(f"{start}1 2\n".encode()))
    assert list(read_sources(names, Options())[0].links["type"]) == types


def test_neo4j_browsers_quotes_and_nulls(caplog):
    head = "source,target,type,weight,time\n"
    export = head + '"""ida""","""null""","""MET""",null,"""1970-01-01T00:00:01Z"""\n'
    assert drawn(export) == ["ida>null MET"] and rows(export)[0][-1] == 10**6
    for content in (export + '"""max""",null,"""MET""",2.0,null\n', "source,target\n1,2\n3,null\n"):
        with pytest.raises(InputError, match="line 3: the target is empty"):
            read(content)
    assert not caplog.text
    assert drawn('source,target\n"""Max""",null\nida,max\n') == ['"Max">null e', "ida>max e"]
    assert "line 2: null is read as an id" in caplog.text


def test_a_double_colon_separates_only_where_nothing_else_does():
    assert drawn("7::70::4\n8::70::2.5\n", columns=["source", "target", "weight"]) == ["7>70 e 4", "8>70 e 2.5"]
    assert drawn('from::to\n"a::b"::c d\n') == ["a::b>c d e"]
    for separator in " ,":
        assert drawn(f"fe80::1{separator}std::map\n", columns=["source", "target"]) == ["fe80::1>std::map e"]


@pytest.mark.parametrize("delimiter", " ,\t")
def test_an_adjacency_list_as_networkx_writes_it(delimiter):
    graph = nx.DiGraph({"ida": ["max", "eve", "tom"], "max": ["eve"], "alone": []})
    content = written(lambda file: nx.write_adjlist(graph, file, delimiter=delimiter))
    assert drawn(content, "e.adjlist") == [f"{a}>{b} e" for a, b in graph.edges]
    assert read(content, "e.adjlist").nodes.keys() == set(graph)
    with pytest.raises(InputError, match="with no attributes"):
        read(written(lambda file: nx.write_multiline_adjlist(graph, file, delimiter=delimiter)), "e.adjlist")


@pytest.mark.parametrize("content", ["ida max eve\nmax eve\n", "1 2\n2 3 4\n", "1,2,3,4\n2,3\n"])
def test_uneven_rows_may_be_an_adjacency_list(content):
    with pytest.raises(InputError, match=r"adjacency list.*\.adjlist"):
        read(content, "e.txt")


def test_a_column_is_named_without_its_type_and_a_missing_one_is_told():
    content = "Exported today\nfan:token\tsong:token\tplays:float\n1\t2\t3\n"
    for columns in ({"source": "fan", "target": "song"}, {"source": "fan:token", "target": "song"}):
        assert drawn(content, columns=columns | {"weight": "plays"}) == ["1>2 e 3"]
    with pytest.raises(InputError, match=r"line 2: no column is called 'track'.*'fan:token', 'song:token'"):
        read(content, columns={"source": "fan", "target": "track"})


@pytest.mark.parametrize("name", ["e.csv", "e.parquet", "frame"])
def test_rows_with_an_empty_end_are_skipped_on_request(name, caplog):
    frame = pd.DataFrame({"source": ["a", None, "c", "d"], "target": ["b", "x", None, "b"], "weight": [1, 2, 3, 4]})
    frame.to_csv("e.csv", index=False)
    frame.to_parquet("e.parquet")
    source = frame if name == "frame" else name
    with pytest.raises(InputError, match=r"source is empty.*--skip-empty"):
        read_sources(source, Options(type="T"))
    links = read_sources(source, Options(type="T", skip_empty=True))[0].links
    assert links[["source", "weight"]].to_numpy().tolist() == [["a", 1], ["d", 4]] and "Skipped 2 rows" in caplog.text


def test_a_mistake_after_a_skipped_row_keeps_its_line():
    with pytest.raises(InputError, match="line 3: the weight"):
        read("source,target,weight\n,b,1\na,b,x\n", skip_empty=True)
    with pytest.raises(InputError, match="no row has both"):
        read("source,target\n,b\n", skip_empty=True)


@pytest.mark.parametrize("edge", ['label="MET">', '><data key="labelE">MET</data>'])
@pytest.mark.parametrize("second", ["n1", "n2"])
def test_apocs_graphml_keeps_its_ids_whether_or_not_a_node_was_deleted(edge, second):
    nodes = "".join(f'<node id="{key}"><data key="name">Name of {key}</data></node>' for key in ("n0", second))
    content = f'<graphml><graph>{nodes}<edge id="e0" source="n0" target="{second}" {edge}</edge></graph></graphml>'
    assert drawn(content) == [f"n0>{second} MET"]


def test_a_property_may_have_the_name_of_one_of_apocs_columns():
    content = "_id,_labels,_end,_id,_start,_type,_start,_end,_type,_type\n0,:P,e,i,s,t,,,,\n,,,,,,0,0,MET,x\n"
    assert drawn(content) == ["0>0 MET"]
    assert read(content).nodes == {"0": {"labels": ":P", "_end": "e", "_id": "i", "_start": "s", "_type": "t"}}


def test_apocs_types_are_kept_and_its_values_are_in_the_order_of_their_names():
    header = "_id:id,_labels:label,dc:title,n2,n:long,_start:id,_end:id,_type:label,weight2:double,weight:double\n"
    content = header + "0,:P,T,7,12345,,,,,\n,,,,,0,0,MET,1.5,99\n"
    assert drawn(content) == ["0>0 MET 1.5"]
    assert read(content).nodes == {"0": {"labels": ":P", "dc:title": "T", "n": 7, "n2": "12345"}}
    # Older releases leave each typed column empty, and the others in their places.
    assert read(header + "0,:P,T,12345,,,,,,\n,,,,,0,0,MET,,\n").nodes["0"]["n2"] == "12345"


def test_a_nodexl_vertex_may_look_like_a_comment():
    edges = [["Vertex 1", "Vertex 2", "Color"], ["# x", "a"], ["%", "b"], [1, "# y"], ["// z", 2]]
    assert drawn(workbook(Edges=edges), "e.xlsx") == ["# x>a e", "%>b e", "1># y e", "// z>2 e"]


def test_a_comment_that_could_be_a_short_row_is_announced(caplog):
    assert drawn("source,target,weight\na,b,1\n# x,b\n") == ["a>b e 1"] and "line 3 could be a link" in caplog.text


def test_every_way_to_write_zero_in_a_pajek_matrix_is_no_link():
    assert drawn("*Vertices 2\n*Matrix\n0.000000E+00 1.0E-01\n-0 +0.0\n") == ["1>2 e 0.1"]
