import json
from datetime import UTC, datetime
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from mpr_graphdb import InputError, load


def links(graph):
    return graph.run("MATCH (a)-[r]->(b) RETURN a.id AS a, type(r) AS t, b.id AS b, properties(r) ORDER BY a, t, b")


def test_loading_twice_changes_nothing_and_repeats_survive(graph, mpr):
    Path("e.csv").write_text(
        "source,target,layer,weight,time\n" + "007,NA,a`b,2,1969-12-31T23:59:59.5Z\n" * 2 + "7,7,c,,\n"
    )
    assert mpr("load", "e.csv", "--label", "P").code == 0
    repeated = ["007", "a`b", "NA", {"weight": 2, "time": datetime(1969, 12, 31, 23, 59, 59, 500000, UTC)}]
    assert links(graph) == [repeated, repeated, ["7", "c", "7", {}]]
    before = graph.everything()
    again = json.loads(mpr("load", "e.csv", "--label", "P", "--format", "json").out)
    assert graph.everything() == before
    assert [(row["total"], row["created"]) for row in again] == [(3, 0), (2, 0), (1, 0)]


def test_a_bad_row_in_any_file_writes_nothing(graph, mpr):
    Path("a.csv").write_text("source,target\n1,2\n")
    Path("b.csv").write_text("source,target\n1,2\n3,\n")
    before = graph.everything()
    mpr("load", "a.csv", "b.csv", "--label", "P").refused("b.csv, line 3")
    mpr("load", "missing.csv", "--label", "P").refused("Cannot read")
    assert graph.everything() == before


@pytest.mark.parametrize("existing", [1, "1"])
def test_existing_nodes_are_joined_and_left_as_they_are(graph, existing):
    graph.run("CREATE (:P {id: $id, name: 'mine'})", id=existing)
    Path("n.mpx").write_text("#ACTOR ATTRIBUTES\nname,STRING\n#ACTORS\n1,theirs\n#EDGES\n1,007,a\n")
    load(graph.driver, "n.mpx", label="P")
    assert dict(graph.run("MATCH (n) RETURN n.id, n.name")) == {existing: "mine", "007": None}
    graph.run("CREATE (:P {id: $id})", id=existing)
    with pytest.raises(InputError, match="share an id"):
        load(graph.driver, "n.mpx", label="P")


def ids(graph, label="P"):
    return {identity for (identity,) in graph.run(f"MATCH (n:{label}) RETURN n.id")}


def test_ids_are_integers_as_far_as_neo4js_go(graph):
    Path("fits.csv").write_text(f"source,target\n{2**63 - 1},{-(2**63)}\n{2**63 - 2},1\n")
    Path("over.csv").write_text(f"source,target\n{2**63},1\n")
    assert load(graph.driver, "fits.csv", label="P")["created"].tolist() == [4, 2]
    load(graph.driver, "over.csv", label="Q")
    assert ids(graph) == {2**63 - 1, 2**63 - 2, -(2**63), 1} and ids(graph, "Q") == {str(2**63), "1"}


def test_a_node_is_joined_whatever_the_type_of_its_id(graph, caplog):
    existing = [1700000000000000001, "1700000000000000002", 3.0, "4"]
    graph.run("UNWIND $ids AS id CREATE (:P {id: id})", ids=existing)
    Path("e.csv").write_text("source,target\n1700000000000000001,1700000000000000002\n3,4\n")
    assert load(graph.driver, "e.csv", label="P")["created"].tolist() == [0, 2]
    frame = pd.DataFrame({"source": ["1700000000000000001"], "target": [4]})
    assert load(graph.driver, frame, label="P", type="F")["created"].tolist() == [0, 1]
    assert ids(graph) == set(existing) and "2 ids are joined" in caplog.text


@pytest.mark.every_release
def test_a_possible_twin_is_announced(graph, mpr):
    graph.run("CREATE (:P {id: 'Ida '}), (:P {name: 'max'}), (:P {id: [1]})")
    Path("e.csv").write_text("source,target\nida,max\nMax,ida\n")
    said = mpr("load", "e.csv", "--label", "P").err
    assert "'ida' and 'Ida '" in said and "'max' and 'Max'" in said and "1 P nodes have no id" in said


def test_a_matrix_keeps_its_empty_rows_and_columns(graph):
    Path("m.mtx").write_text("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 3 0.5\n")
    load(graph.driver, "m.mtx", label="P", target_label="T")
    assert (ids(graph), ids(graph, "T"), links(graph)) == ({1, 2}, {1, 2, 3}, [[1, "m", 3, {"weight": 0.5}]])


def test_a_bipartite_file_keeps_overlapping_ids_apart(graph, mpr):
    Path("e").write_text("1,1\n2,1\n")
    assert mpr("load", "e", "--label", "P", "--target-label", "T", "--type", "IN").code == 0
    assert graph.run("MATCH (a:P)-[:IN]->(b:T) RETURN a.id, b.id ORDER BY a.id") == [[1, 1], [2, 1]]


@pytest.mark.every_release
def test_an_apoc_export_in_two_files_becomes_its_graph(graph, mpr):
    head = '"_id","_labels","born","name","_start","_end","_type","at","type"\n'
    Path("n.csv").write_text(head + '"4",":A:B","1970","Ida",,,,,\n"5",":A","","Max",,,,,\n"9","","","",,,,,\n')
    Path("r.csv").write_text(head + ',,,,"4","5","MET","1970-01-01T09:00+09:00[Asia/Tokyo]","once"\n')
    assert "the links' own type, not ['type']" in mpr("load", "r.csv", "n.csv", "--label", "P").err
    assert links(graph) == [[4, "MET", 5, {"time": datetime(1970, 1, 1, tzinfo=UTC)}]] and ids(graph) == {4, 5, 9}
    ida = {"id": 4, "labels": ":A:B", "born": 1970, "name": "Ida"}
    assert graph.one("MATCH (n {id: 4}) RETURN properties(n)") == ida


def test_a_two_mode_network_keeps_each_kind_under_its_label(graph, mpr):
    Path("in.net").write_text('*Vertices 4 2\n1 "Ida"\n2 "Max"\n3 "choir"\n4 "empty"\n*Edges\n1 3 2\n3 2\n')
    mpr("load", "in.net", "--label", "P").refused("--target-label")
    assert mpr("load", "in.net", "--label", "P", "--target-label", "T").code == 0
    assert (ids(graph), ids(graph, "T")) == ({"Ida", "Max"}, {"choir", "empty"})
    assert links(graph) == [["Ida", "in", "choir", {"weight": 2}], ["Max", "in", "choir", {"weight": 1}]]


def test_dataframes_and_networkx_graphs(graph):
    frame = pd.DataFrame({"u": [1], "v": [2], "n": [3], "time": pd.to_datetime(["2024-01-01T00:00Z"])})
    load(graph.driver, frame, label="P", type="F", columns={"source": "u", "target": "v", "weight": "n"})
    undirected = nx.Graph([(1, 2, {"weight": 0.5})])
    undirected.add_node(9, colour="red")
    load(graph.driver, {"U": undirected, "D": nx.MultiDiGraph([(2, 1), (2, 1)])}, label="P")
    assert links(graph) == [
        [1, "F", 2, {"weight": 3, "time": datetime(2024, 1, 1, tzinfo=UTC)}],
        [1, "U", 2, {"weight": 0.5}],
        *[[2, "D", 1, {}]] * 2,
        [2, "U", 1, {"weight": 0.5}],
    ]
    assert graph.one("MATCH (n:P {id: 9}) RETURN n.colour") == "red"


@pytest.mark.parametrize(
    ("file", "nodes", "layers", "relationships"),
    [
        ("london/london_transport_multiplex.edges", 369, 3, 441),
        ("multinet/aucs.mpx", 61, 5, 1240),
        ("multinet/florentine.mpx", 15, 2, 70),
        ("multinet/bankwiring.mpx", 14, 6, 189),
    ],
)
def test_public_multiplexes_load_as_they_are(graph, shared, file, nodes, layers, relationships):
    load(graph.driver, shared / "data" / file, label="P")
    assert graph.one("MATCH (n:P) RETURN count(n)") == nodes
    assert graph.run("MATCH ()-[r]->() RETURN count(DISTINCT type(r)), count(r)") == [[layers, relationships]]
