"""Build and read test graphs in plain Cypher, without the product."""

import socket
import time
from collections import defaultdict
from contextlib import contextmanager
from functools import partial

import neo4j
import numpy as np

from mpr_graphdb import Job, Layer
from mpr_graphdb.extract import plan
from mpr_graphdb.extract.limits import Limits
from mpr_graphdb.extract.nodes import read_nodes
from mpr_graphdb.extract.plan import plan_layer
from mpr_graphdb.run import reading

from .oracle import EXPONENTS, dense, distance

# Any change to the schema makes the server plan every statement again, which takes ten times as long as running them.
# So only the tests of indexes ask for them, and our constraint is left in place from one test to the next.
JOB = Job(name="j", label="P", key="id", index=False, layers=[Layer("A"), Layer("B")])
FLAGS = ("--name", "j", "--no-index", "--label", "P", "--key", "id", "--layer", "A", "--layer", "B")
# The limits under which each route is the cheapest. `id` is a scan that looks the ids up after its first round.
ROUTES = {
    "seek": {"scan_cost": 1e18},
    "scan": {"node_cost": 1e9, "id_cost": 1e9},
    "id": {"node_cost": 1e9, "id_cost": 0, "few_values": 1, "share_from_each_end": 0.3},
}


def read_within(monkeypatch, **limits):
    """Have every layer read within these `Limits`, and with `batch_nodes` among them the nodes too."""
    monkeypatch.setattr(plan, "plan_layer", partial(plan_layer, limits=Limits(**limits)))
    if "batch_nodes" in limits:
        monkeypatch.setattr(reading, "read_nodes", partial(read_nodes, limits=Limits(**limits)))


def take_route(route, monkeypatch, **limits):
    read_within(monkeypatch, **ROUTES[route] | limits)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


def name(text):
    return "`" + text.replace("\\", "\\u005c").replace("`", "``") + "`"


class Graph:
    def __init__(self, driver):
        self.driver, self._inherits_constraint = driver, False

    @staticmethod
    def driver_for(connection):
        auth = (connection.username, connection.password)
        return neo4j.GraphDatabase.driver(connection.uri, auth=auth, notifications_min_severity="OFF")

    @classmethod
    @contextmanager
    def empty(cls, connection, monkeypatch):
        monkeypatch.setenv("NEO4J_URI", connection.uri)
        monkeypatch.setenv("NEO4J_PASSWORD", connection.password)
        with cls.driver_for(connection) as driver:
            graph = cls(driver)
            constraints, indexes = graph.schema()
            graph._inherits_constraint = "mpr_job_name" in constraints
            for kind, names in (("CONSTRAINT", constraints), ("INDEX", indexes)):
                for each in set(names) - {"mpr_job_name"}:
                    graph.run(f"DROP {kind} {name(each)} IF EXISTS")
            graph.run("MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 2000 ROWS")
            graph.run("MATCH (n) CALL (n) { DELETE n } IN TRANSACTIONS OF 2000 ROWS")
            yield graph

    def run(self, query, **parameters):
        with self.driver.session() as session:
            return session.run(query, parameters).values()

    def one(self, query, **parameters):
        return self.run(query, **parameters)[0][0]

    def create(self, nodes, relationships):
        """`nodes` maps a label to ids; a relationship is (source, type, target, properties)."""
        element = {}
        for label, ids in nodes.items():
            query = f"UNWIND $ids AS id CREATE (n:{name(label)} {{id: id}}) RETURN id, elementId(n)"
            element.update(self.run(query, ids=list(ids)))
        by_type = defaultdict(list)
        for source, kind, target, *properties in relationships:
            by_type[kind].append([element[source], element[target], dict(*properties)])
        for kind, rows in by_type.items():
            for start in range(0, len(rows), 1000):
                self.run(
                    "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1] "
                    f"CREATE (a)-[r:{name(kind)}]->(b) SET r = row[2]",
                    rows=rows[start : start + 1000],
                )
        return self

    def random(self, nodes=40, seed=0):
        """P nodes in layers A and B, beside data that is none of our business."""
        rng = np.random.default_rng(seed)
        ends = {kind: rng.integers(nodes, size=(4 * nodes, 2)).tolist() for kind in "AB"}
        links = [(a, kind, b, {"w": (a + b) % 5 + 0.5}) for kind, pairs in ends.items() for a, b in pairs]
        self.create({"P": range(nodes), "Other": ["x"]}, [*links, (0, "A", "x")])
        self.run("MATCH (n:Other) SET n.j_combined = 'theirs'")
        return self

    def with_another_job(self):
        """So that a refused first refresh does not create our constraint and drop it again."""
        self.run("CREATE CONSTRAINT mpr_job_name IF NOT EXISTS FOR (j:_MprJob) REQUIRE j.name IS UNIQUE")
        self.run("CREATE (:_MprJob {name: 'another', format: 1, properties: [], complete: false})")
        return self

    def matrices(self, where="true"):
        ids = [row[0] for row in self.run(f"MATCH (n:P) WHERE {where} RETURN n.id ORDER BY n.id")]
        at = {key: position for position, key in enumerate(ids)}
        layers = {kind: np.zeros((len(ids), len(ids))) for kind in "AB"}
        for a, kind, b in self.run("MATCH (a:P)-[r:A|B]->(b:P) RETURN a.id, type(r), b.id"):
            if a in at and b in at:
                layers[kind][at[a], at[b]] = 1
        return list(layers.values())

    def stored(self, job="j", where="true"):
        columns = ", ".join(f"n.{job}_{variant}" for variant in EXPONENTS)
        return np.array(self.run(f"MATCH (n:P) WHERE {where} RETURN {columns} ORDER BY n.id"), float)

    def assert_right(self, job="j", where="true", alpha=0.85):
        layers, stored = self.matrices(where), self.stored(job, where)
        for column, exponents in enumerate(EXPONENTS.values()):
            assert distance(stored[:, column], dense(layers, *exponents, alpha)) < 1e-9

    def schema(self):
        constraints = self.run("SHOW CONSTRAINTS YIELD name")
        indexes = self.run("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' RETURN name")
        return [sorted(row[0] for row in rows) for rows in (constraints, indexes)]

    def contents(self):
        nodes = self.run("MATCH (n) RETURN elementId(n) AS id, labels(n), properties(n) ORDER BY id")
        links = self.run(
            "MATCH (a)-[r]->(b) RETURN elementId(r) AS id, elementId(a), type(r), elementId(b), properties(r) "
            "ORDER BY id"
        )
        return nodes, links

    def everything(self):
        if self._inherits_constraint and not self.run("MATCH (j:_MprJob) RETURN 1"):
            self.run("DROP CONSTRAINT mpr_job_name IF EXISTS")
        self._inherits_constraint = False
        return self.contents(), self.schema()

    def users_data(self):
        """All but our bookkeeping and job j's scores."""
        nodes, links = self.contents()
        ours = {f"j_{variant}" for variant in EXPONENTS}
        return links, [
            (id_, labels, {k: v for k, v in properties.items() if k not in ours or labels != ["P"]})
            for id_, labels, properties in nodes
            if labels not in (["_MprJob"], ["_MprRun"])
        ]
