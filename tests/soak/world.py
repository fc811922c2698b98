"""What surrounds the runs: a client that keeps changing the graph, one that holds a lock, and a bad network."""

import itertools
import socket
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

import neo4j

from ..graphs import until
from .jobs import PREFIXES

NODES = 100


@contextmanager
def locked(graph, key):
    """Another client's open transaction, which has written to one node and is then undone."""
    with graph.driver.session() as session, session.begin_transaction() as transaction:
        with suppress(neo4j.exceptions.ClientError):  # The owner may have deleted it just now.
            transaction.run("MATCH (n:P {id: $key}) SET n.held = true", key=key).consume()
        yield
        transaction.close()


def blocked(graph):
    """The ids of our transactions that have waited for a lock for longer than they do for each other."""
    rows = graph.run(
        "SHOW TRANSACTIONS YIELD transactionId, resourceInformation, metaData "
        "WHERE metaData.app = 'mpr-graphdb' AND resourceInformation.waitTimeMillis > 200 RETURN transactionId"
    )
    return [row[0] for row in rows]


def until_our_statements_end(graph):
    """One that was under way when its run died may still commit."""
    until(lambda: not graph.run("SHOW TRANSACTIONS YIELD metaData WHERE metaData.run IS NOT NULL RETURN 1"))


def _link_properties(n):
    """Links come a minute apart. A few have a kind of their own, so that layers come and go."""
    at = datetime(2024, 1, 1, tzinfo=UTC) + timedelta(minutes=n)
    return {"n": n, "at": at, "kind": f"kind {n % 3 if n % 150 else n}"}


class Owner:
    """The graph's other client. It knows what its data should be, and every change of its can be sent twice."""

    def __init__(self, graph, rng):
        self._graph, self._rng, self._numbers = graph, rng, itertools.count()
        self.notes, self.links, self.changes = {}, {}, 0
        self._working, self._turn = threading.Event(), threading.Lock()
        for _ in range(NODES):
            self._add_node()
        for _ in range(6 * NODES):
            self._add_link()
        threading.Thread(target=self._work, daemon=True).start()

    @contextmanager
    def working(self):
        self._add_link()  # So that a run always has scores to write.
        self._working.set()
        try:
            yield
        finally:
            with self._turn:
                self._working.clear()

    def paused(self):
        """For a check that reads meanwhile, to which a node that is being deleted would seem to have lost its data."""
        return self._turn

    def assert_untouched(self):
        nodes, links = self._graph.contents()
        keys = {element: properties.get("id") for element, _, properties in nodes}
        theirs = [
            (labels, {name: value for name, value in properties.items() if not name.startswith(PREFIXES)})
            for _, labels, properties in nodes
            if labels not in (["_MprJob"], ["_MprRun"])
        ]
        expected = [(["P"], {"id": key, "note": note}) for key, note in sorted(self.notes.items())]
        assert sorted(theirs, key=lambda node: node[1]["id"]) == expected
        found = [(properties, (keys[a], kind, keys[b])) for _, a, kind, b, properties in links]
        assert sorted(found, key=lambda link: link[0]["n"]) == [
            (_link_properties(n), ends) for n, ends in sorted(self.links.items())
        ]

    def _work(self):
        changes = [self._replace_node, self._note, *[self._add_link] * 14, *[self._drop_link] * 2]
        while self._working.wait():
            with self._turn:
                if self._working.is_set():
                    self._rng.choice(changes)()
                    self.changes += 1
            time.sleep(0.03)

    def _send(self, query, **parameters):
        while True:
            with suppress(neo4j.exceptions.TransientError, neo4j.exceptions.DriverError):
                return self._graph.run(query, **parameters)
            time.sleep(0.2)

    def node(self):
        return self._rng.choice(list(self.notes))

    def _add_node(self):
        self.notes[key := next(self._numbers)] = 0
        self._send("MERGE (n:P {id: $key}) SET n.note = 0", key=key)

    def _replace_node(self):
        del self.notes[key := self.node()]
        self.links = {n: ends for n, ends in self.links.items() if key not in ends}
        self._send("MATCH (n:P {id: $key}) DETACH DELETE n", key=key)
        self._add_node()

    def _note(self):
        self.notes[key := self.node()] = note = next(self._numbers)
        self._send("MATCH (n:P {id: $key}) SET n.note = $note", key=key, note=note)

    def _add_link(self):
        self.links[n := next(self._numbers)] = a, kind, b = self.node(), self._rng.choice("AB"), self.node()
        query = f"MATCH (a:P {{id: $a}}), (b:P {{id: $b}}) MERGE (a)-[r:{kind} {{n: $link.n}}]->(b) SET r = $link"
        self._send(query, a=a, b=b, link=_link_properties(n))

    def _drop_link(self):
        del self.links[n := self._rng.choice(list(self.links))]
        self._send("MATCH ()-[r {n: $n}]->() DELETE r", n=n)


class Proxy:
    """Forwards from one loopback port to another."""

    def __init__(self, port):
        self._port, self._open, self._refusing, self._flowing = port, [], False, threading.Event()
        self._flowing.set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        while self._open:
            with suppress(OSError):
                self._open.pop().shutdown(socket.SHUT_RDWR)

    @contextmanager
    def down(self, silent):
        """A server that closes every connection, or one whose packets are lost."""
        if silent:
            self._flowing.clear()
        else:
            self._refusing = True
            self.cut()
        try:
            yield
        finally:
            self.cut()
            self._refusing = False
            self._flowing.set()

    def _accept(self):
        while True:
            client = self._listener.accept()[0]
            try:
                if self._refusing:
                    raise ConnectionRefusedError
                server = socket.create_connection(("127.0.0.1", self._port))
            except OSError:
                client.close()
                continue
            for ends in ((client, server), (server, client)):
                ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._open.append(ends[0])
                threading.Thread(target=self._forward, args=ends, daemon=True).start()

    def _forward(self, source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                self._flowing.wait()
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)
        with suppress(ValueError):
            self._open.remove(source)
