"""Kill, pause, cut off and race a refresh. The user's data must survive, and the next run must be right."""

import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace

import neo4j
import numpy as np
import psutil
import pytest

from mpr_graphdb import JobBusyError, Layer, queries, rank, refresh
from mpr_graphdb.db.database import Database
from mpr_graphdb.run import refresh as refreshing
from mpr_graphdb.store import lease
from mpr_graphdb.store.limits import WriteLimits

from ..graphs import FLAGS, JOB, ROUTES, take_route, until
from ..limits import write_within

INDEXED = replace(JOB, index=True)


def paused(process):
    until(lambda: psutil.Process(process.pid).status() == psutil.STATUS_STOPPED)


def lapsed(graph):
    until(lambda: not queries.freshness(graph.driver)["running"].any())


def just_before_publishing(monkeypatch, action):
    original = refreshing.publish

    def once(*arguments):
        monkeypatch.setattr(refreshing, "publish", original)
        action()
        return original(*arguments)

    monkeypatch.setattr(refreshing, "publish", once)


@pytest.mark.parametrize(
    ("point", "written", "complete"),
    [
        ("after:store/acquire:1", 0, True),
        ("extract", 0, True),
        ("rank", 0, True),
        ("store/write:1", 0, False),
        ("after:store/write:2", 20, False),
        ("index", 40, False),
        ("after:store/finish:1", 40, True),
    ],
)
def test_sigkill(graph, spawn, mpr, point, written, complete):
    refresh(graph.random().driver, replace(JOB, alpha=0.5))
    theirs, old, new = graph.users_data(), graph.stored(), rank(graph.driver, JOB).scores.sort_index().to_numpy()
    assert spawn("tests.victim", "SIGKILL", point, "refresh", *FLAGS).wait() == -signal.SIGKILL
    is_old, is_new = ((graph.stored() == run).all(axis=1) for run in (old, new))
    assert (is_old | is_new).all() and is_new.sum() == written
    assert mpr("status").code == (0 if complete else 4)
    assert ("incomplete" in mpr("top").err) != complete
    lapsed(graph)
    assert refresh(graph.driver, JOB).nodes_written == 40 - written
    assert np.array_equal(graph.stored(), new) and graph.users_data() == theirs
    outcomes = queries.runs(graph.driver)["outcome"].tolist()
    assert mpr("status").code == 0 and ("abandoned" in outcomes) == ("acquire" not in point and "finish" not in point)


def test_a_first_run_that_is_killed_still_owns_what_it_wrote(graph, spawn):
    theirs = graph.random().users_data()
    spawn("tests.victim", "SIGKILL", "after:store/write:1", "refresh", *FLAGS).wait()
    lapsed(graph)
    assert refresh(graph.driver, JOB).nodes_written == 30
    graph.assert_right()
    assert graph.users_data() == theirs


@pytest.mark.parametrize("point", ["store/write:1", "index"])
def test_a_kill_while_the_indexes_are_away_shows_in_status_and_is_mended(graph, spawn, mpr, point):
    refresh(graph.random().driver, replace(INDEXED, alpha=0.5))
    indexes = graph.schema()
    assert spawn("tests.victim", "SIGKILL", point, "refresh", *FLAGS, "--index", "--reindex").wait() == -signal.SIGKILL
    status = mpr("status")
    assert status.code == 4 and "indexes were dropped" in status.err and len(graph.schema()[1]) == 1
    lapsed(graph)
    refresh(graph.driver, INDEXED)
    graph.assert_right()
    assert mpr("status").code == 0 and graph.schema() == indexes


def test_ctrl_c_gives_the_lease_and_the_indexes_back(graph, spawn):
    refresh(graph.random().driver, replace(INDEXED, alpha=0.5))
    indexes = graph.schema()
    process = spawn("tests.victim", "SIGINT", "store/write:2", "refresh", *FLAGS, "--index", "--reindex")
    assert process.wait() == 1 and "Traceback" not in process.log.read_text()
    assert graph.one("MATCH (j:_MprJob) RETURN j.holder") is None
    assert queries.runs(graph.driver)["outcome"][0] == "interrupted" and graph.schema() == indexes


@pytest.mark.parametrize("point", ["store/write:3", "store/finish:1"])
def test_a_run_that_wakes_after_its_lease_passed_on_commits_nothing(graph, spawn, point):
    graph.random()
    sleeper = spawn("tests.victim", "SIGSTOP", point, "refresh", *FLAGS, "--alpha", "0.5")
    paused(sleeper)
    lapsed(graph)
    refresh(graph.driver, JOB)
    before = graph.everything()
    sleeper.send_signal(signal.SIGCONT)
    assert sleeper.wait() == 3 and "took the job over" in sleeper.log.read_text()
    assert graph.everything() == before
    graph.assert_right()


def test_a_run_that_wakes_after_its_lease_passed_on_drops_no_index(graph, spawn):
    job = replace(JOB, index=["combined"])
    refresh(graph.random().driver, replace(job, alpha=0.5))
    sleeper = spawn("tests.victim", "SIGSTOP", "drop", "refresh", *FLAGS)
    paused(sleeper)
    lapsed(graph)
    refresh(graph.driver, job)
    before = graph.everything()
    sleeper.send_signal(signal.SIGCONT)
    assert sleeper.wait() == 3 and graph.everything() == before and len(graph.schema()[1]) == 2


@pytest.mark.parametrize(("change", "healthy"), [({"variants": ["additive"]}, False), ({"scale": "max"}, True)])
def test_a_run_that_dies_after_its_one_write_leaves_the_job_truly_described(graph, mpr, monkeypatch, change, healthy):
    def die(*_):
        raise SystemExit

    old = replace(JOB, variants=["combined"])
    refresh(graph.random().driver, old)
    monkeypatch.setattr(refreshing, "record_success", die)
    with pytest.raises(SystemExit):
        refresh(graph.driver, new := replace(old, **change))
    assert mpr("status").code == (0 if healthy else 4)
    assert graph.one("MATCH (j:_MprJob) RETURN j.definition") == new.to_json()
    assert queries.top(graph.driver).iloc[0, 1] == rank(graph.driver, new).scores.iloc[:, 0].max()


@pytest.mark.every_release
def test_a_batch_under_way_is_undone_if_the_lease_passes_on_before_it_commits(graph, monkeypatch):
    refresh(graph.random().driver, replace(JOB, alpha=0.5))
    old = graph.stored()
    blocked = "SHOW TRANSACTIONS YIELD status, metaData WHERE status STARTS WITH 'Blocked' RETURN metaData"
    with graph.driver.session() as session, ThreadPoolExecutor(1) as pool:
        rival = session.begin_transaction()
        just_before_publishing(monkeypatch, lambda: rival.run("MATCH (j:_MprJob) SET j.holder = 'rival'").consume())
        run = pool.submit(refresh, graph.driver, JOB)
        metadata = until(lambda: graph.run(blocked))[0][0]
        rival.commit()
        with pytest.raises(JobBusyError):
            run.result()
    assert (metadata["app"], metadata["job"]) == ("mpr-graphdb", "j") and metadata["run"]
    assert np.array_equal(graph.stored(), old)


def test_a_held_job_exits_3_is_renewed_and_leaves_other_jobs_free(graph, mpr, monkeypatch):
    def expires():
        return graph.one("MATCH (j:_MprJob {name: 'j'}) RETURN j.expires")

    with lease.leased(Database(graph.random().driver), "j", WriteLimits(renew_seconds=0.1)):
        first = expires()
        assert 0 < first - graph.one("RETURN timestamp()") <= 60_000
        until(lambda: expires() > first)
        mpr("refresh", *FLAGS).refused("held by another run", code=3)
        mpr("clear", "j", "--yes").refused("held by another run", code=3)
        refresh(graph.driver, replace(JOB, name="other"))
    graph.assert_right("other")


@pytest.mark.parametrize("first_ever", [True, False])
def test_of_three_runs_at_once_exactly_one_proceeds(graph, monkeypatch, first_ever):
    theirs = graph.random().users_data()
    if not first_ever:
        refresh(graph.driver, replace(JOB, alpha=0.5))
    refused, start = [], threading.Barrier(3)
    just_before_publishing(monkeypatch, lambda: until(lambda: len(refused) == 2))

    def run(_):
        start.wait()
        try:
            return refresh(graph.driver, JOB).nodes_written
        except JobBusyError as error:
            refused.append(error)
            return 0

    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(run, range(3))) == [0, 0, 40]
    graph.assert_right()
    assert graph.users_data() == theirs and graph.one("MATCH (j:_MprJob) RETURN count(j)") == 1


def test_a_score_never_lands_on_a_node_that_took_over_an_id(graph, monkeypatch):
    def replace_a_node():
        freed = graph.one("MATCH (n:P {id: 5}) WITH n, id(n) AS freed DETACH DELETE n RETURN freed")
        until(
            lambda: (
                graph.run("UNWIND range(1, 1000) AS _ CREATE (n:P {id: randomUUID()})")
                or graph.run("MATCH (n) WHERE id(n) = $id RETURN 1", id=freed)
            )
        )
        graph.run("MATCH (n:P) WHERE id(n) <> $id AND n.id IS :: STRING DELETE n", id=freed)

    just_before_publishing(monkeypatch, replace_a_node)
    assert refresh(graph.random().driver, JOB).nodes_written == 39
    assert graph.run("MATCH (n:P) WHERE n.id IS :: STRING RETURN keys(n)") == [[["id"]]]
    refresh(graph.driver, JOB)
    graph.assert_right()


def test_nodes_and_links_may_come_and_go_during_runs(graph, monkeypatch):
    theirs, done = graph.random(200).users_data(), threading.Event()
    write_within(monkeypatch, atomic_nodes=0, batch_nodes=20)

    def churn():
        turn = 1000
        while not done.is_set():
            turn += 1
            graph.driver.execute_query(
                "MATCH (a:P {id: $turn % 200}) CREATE (a)-[:A]->(:P {id: $turn})-[:B]->(a) "
                "WITH a MATCH (old:P {id: $turn - 20}) DETACH DELETE old",
                turn=turn,
            )
        return turn - 1000

    with ThreadPoolExecutor(1) as pool:
        churning = pool.submit(churn)
        try:
            for route in [*ROUTES] * 4:
                take_route(route, monkeypatch)
                assert refresh(graph.driver, JOB).nodes >= 200
        finally:
            done.set()
    assert churning.result() > 20
    refresh(graph.driver, JOB)
    graph.assert_right()
    graph.run("MATCH (n:P) WHERE n.id > 1000 DETACH DELETE n")
    assert graph.users_data() == theirs


@contextmanager
def unreliable_proxy(port, markers):
    """Drop the connection once for each marker, just after passing on the request that holds it."""

    def pump(source, sink):
        with suppress(OSError), source, sink:
            while data := source.recv(65536):
                hit = next((marker for marker in markers if marker in data), None)
                if hit:
                    markers.remove(hit)
                    source.shutdown(socket.SHUT_RDWR)
                sink.sendall(data)
                if hit:
                    time.sleep(0.5)

    def accept():
        with suppress(OSError):
            while client := listener.accept()[0]:
                server = socket.create_connection(("127.0.0.1", port))
                for ends in ((client.dup(), server.dup()), (server, client)):
                    threading.Thread(target=pump, args=ends, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield f"bolt://127.0.0.1:{listener.getsockname()[1]}"


@pytest.mark.every_release
def test_a_run_outlives_dropped_connections(graph, connection):
    theirs = graph.random().users_data()
    markers = [
        b"db.propertyKeys",
        b"MERGE (j:_MprJob",
        b"MERGE (r:_MprRun",
        b"AS columns",
        b"AS reached",
        b"r.finished",
    ]
    with (
        unreliable_proxy(int(connection.uri.rpartition(":")[2]), markers) as uri,
        neo4j.GraphDatabase.driver(uri, auth=(connection.username, connection.password)) as driver,
    ):
        refresh(driver, JOB)
    assert not markers
    graph.assert_right()
    assert graph.users_data() == theirs and queries.runs(graph.driver)["outcome"].tolist() == ["succeeded"]


def test_a_weight_removed_during_the_read_does_not_shift_the_others(graph):
    graph.random(300).run("MATCH ()-[r]->() SET r.w = 2")
    job = replace(JOB, layers=[Layer("A", weight="w", default_weight=2)], variants=["neutral"])
    expected, done = rank(graph.driver, job).scores, threading.Event()

    def churn():
        while not done.is_set():
            graph.run("MATCH ()-[r:A]->() REMOVE r.w")
            graph.run("MATCH ()-[r:A]->() SET r.w = 2")

    with ThreadPoolExecutor(1) as pool:
        churning = pool.submit(churn)
        try:
            assert all(rank(graph.driver, job).scores.equals(expected) for _ in range(60))
        finally:
            done.set()
    churning.result()


@pytest.mark.parametrize(
    ("doomed", "statement"),
    [
        ("CREATE (:P {seed: 1, doomed: true})", "collect(id), "),
        ("CREATE (:P {id: 99, doomed: true})", "collect(id), "),
        ("CREATE (n:P {id: 99, seed: 1, doomed: true})-[:A]->(n)", "$width"),
    ],
    ids=["key", "prior", "weight"],
)
@pytest.mark.every_release
def test_what_is_deleted_during_the_read_is_not_taken_for_bad_data(graph, monkeypatch, doomed, statement):
    """The race is too narrow to hit at will, so the node lacks the value until that statement has met it."""
    graph.random().run("MATCH (n:P) SET n.seed = 1")
    graph.run(doomed)
    reading = Database._reading

    def then_deleted(db, query, consume, *arguments, **options):
        def consume_and_delete(result):
            try:
                return consume(result)
            finally:
                if statement in query and not query.startswith("EXPLAIN"):
                    graph.run("MATCH (n:P {doomed: true}) DETACH DELETE n")

        return reading(db, query, consume_and_delete, *arguments, **options)

    monkeypatch.setattr(Database, "_reading", then_deleted)
    job = replace(JOB, layers=[Layer("A", weight="w", where="endNode(r):P")], prior="seed", threads=1)
    assert rank(graph.driver, job).layers[0].relationships == 160
