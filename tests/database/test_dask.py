"""On a real scheduler, with workers in processes of their own."""

import multiprocessing
from dataclasses import replace

import distributed
import psutil
import pytest

from mpr_graphdb import InputError, Layer, MprError, analysis, rank, refresh
from mpr_graphdb.db.database import Database
from mpr_graphdb.run import dask_engine

from ..graphs import FLAGS, JOB, free_port, take_route, until
from ..limits import write_within
from ..oracle import distance

# A low alpha saves steps, each of which is a trip to every worker.
ALPHA = 0.2
QUICK = replace(JOB, alpha=ALPHA)


@pytest.fixture
def cluster(spawn, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "3s")  # How long a dead worker is waited for.
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    quiet = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    scheduler = spawn("distributed.cli.dask_scheduler", "--port", port, *quiet)
    workers = [spawn("distributed.cli.dask_worker", address, "--no-nanny", "--nthreads", 1, *quiet) for _ in range(3)]
    return {"engine": "dask", "dask_address": address, "workers": 3}, [scheduler, *workers]


def rank_on_a_local_cluster(connection):
    with connection.driver() as driver:
        return rank(driver, replace(JOB, engine="dask", workers=2, variants=["neutral"])).scores


def test_a_daemonic_process_can_have_a_local_cluster(graph, connection):
    expected = rank(graph.random().driver, JOB).scores[["neutral"]]
    with multiprocessing.get_context("spawn").Pool(1) as pool:  # Its workers are daemonic, as a task queue's are.
        assert distance(pool.apply(rank_on_a_local_cluster, [connection]), expected) < 1e-9


def test_every_kind_of_job_equals_the_local_engine(graph, cluster, connection, monkeypatch):
    keys, processes = cluster
    graph.random().run("MATCH (p:P), (t:Other) WHERE p.id % 3 = 0 CREATE (p)-[:IN]->(t)")
    graph.run("MATCH ()-[r]->(n:P) SET r.t = 1700000000 + n.id, n.seed = n.id")
    query = Layer(query="MATCH (source)-[r:B]->(target) RETURN source, target, r.w AS weight")
    path = "(:P)-[:A]->(:P)<-[:B]-(:P)"
    one = replace(QUICK, variants=["combined"])  # It has both exponents.
    for job in [
        replace(one, where="n.id < 2"),
        replace(one, variants=["merged"], hub_discount=0.5, layers=[Layer("A"), Layer(path=path, strength=0.1)]),
        replace(one, label="Other", through="*", parameters={"w": 1}, layers=[Layer("*", where="r.w > $w"), query]),
        replace(one, seeds={3: 2, 7: 1}, variants=["additive", "versatility"], layers=[Layer("A"), Layer(path=path)]),
        replace(one, label=["P", "Other"], layers=[Layer(path=path), Layer(path=path, parallel="single")]),
        replace(one, prior="eigenvector", scale="sum", scope="active", layers=[Layer("A"), Layer("IN", via="Other")]),
        replace(one, layers=[Layer(["A", "B"], direction="undirected", weight="w", parallel="max"), query]),
        replace(one, where="n.seed > 0", prior="seed", as_of="2023-11-14T22:13:40Z", layers=[Layer("B", time="t")]),
    ]:
        local, spread = rank(graph.driver, job), rank(graph.driver, replace(job, **keys))
        assert distance(spread.scores, local.scores) < 1e-9 and spread.layers == local.layers
    job = replace(QUICK, **keys)
    assert distance(*(analysis.explain(graph.driver, each, 7)["value"] for each in (job, QUICK))) < 1e-9
    with pytest.raises(InputError, match="has no 'seed'"):
        rank(graph.driver, replace(job, layers=[Layer("A", weight="seed")]))

    take_route("id", monkeypatch)  # The coordinator chooses, and each worker keeps its own rows of what it finds.
    write_within(monkeypatch, atomic_nodes=0)
    assert refresh(graph.driver, job).transactions == 3
    graph.assert_right(alpha=ALPHA)
    assert refresh(graph.driver, job).properties_written == 0
    lists = replace(JOB, name="next", variants=["merged"], recommend={"k": 3, "exclude": "A"})
    assert refresh(graph.driver, replace(lists, **keys)).transactions == 3
    graph.run("MATCH (j:_MprJob) REMOVE j.fingerprint")
    assert refresh(graph.driver, lists).nodes_written == 0
    with distributed.Client(keys["dask_address"]) as client:
        db = Database(graph.driver)
        with dask_engine.dask_engine(db, job) as engine:
            graph.driver.execute_query("CREATE (:Other {id: 'later'})")
            latest = db.bookmarks()
            engine.request(engine.addresses, "confirm", graph.one("CALL db.info() YIELD id RETURN id"))
            held = client.run(lambda dask_worker: [one.db.bookmarks() for one in dask_worker.mpr_sessions.values()])
            assert latest and list(held.values()) == [[latest]] * 3
        assert not any(client.run(lambda dask_worker: len(dask_worker.mpr_sessions)).values())
    assert not any(connection.password in process.log.read_text() for process in processes)


def test_a_killed_worker_gives_a_clean_failure(graph, cluster, connection, monkeypatch, spawn):
    _, processes = cluster
    graph.random()
    for action, turn in [("read", 4), ("inflow", 5), ("write", 1)]:
        if processes[-1].poll():
            processes.append(spawn(*processes[-1].args[2:]))
        kill_the_last_worker(graph, cluster, connection, monkeypatch, action, turn)


def kill_the_last_worker(graph, cluster, connection, monkeypatch, action, turn):
    keys, processes = cluster
    job = replace(QUICK, **keys)
    refresh(graph.driver, JOB)
    theirs, old, request, seen = graph.users_data(), graph.stored(), dask_engine.DaskEngine.request, []

    def killing(engine, workers, asked, *arguments):
        if asked == action and (seen.append(asked) or len(seen) >= turn):
            processes[-1].kill()
            until(lambda: processes[-1].poll())
        return request(engine, workers, asked, *arguments)

    with monkeypatch.context() as patch, pytest.raises(MprError, match="worker or the scheduler was lost") as caught:
        patch.setattr(dask_engine.DaskEngine, "request", killing)
        write_within(patch, atomic_nodes=0)
        refresh(graph.driver, job)
    assert graph.one("MATCH (j:_MprJob) RETURN j.complete") == (action != "write")
    assert action == "write" or (graph.stored() == old).all()
    refresh(graph.driver, replace(job, workers=2))
    graph.assert_right(alpha=ALPHA)
    assert graph.users_data() == theirs
    assert connection.password not in str(caught.value) + "".join(each.log.read_text() for each in processes)


def test_with_no_address_it_starts_a_local_cluster(graph, spawn):
    graph.random()
    process = spawn("mpr_graphdb", "refresh", *FLAGS, "--engine", "dask", "--workers", 2)
    assert process.wait() == 0, process.log.read_text()
    graph.assert_right()


def test_the_local_cluster_listens_on_loopback_only(graph):
    with dask_engine.dask_engine(Database(graph.driver), replace(JOB, engine="dask", workers=1)):
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        hosts = {each.laddr.ip for one in family for each in one.net_connections() if each.status == "LISTEN"}
    assert hosts and hosts <= {"127.0.0.1", "::ffff:127.0.0.1"}
