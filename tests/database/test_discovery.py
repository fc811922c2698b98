"""`inspect` and `init`, on graphs that were not modelled for us."""

import json
import re
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import pytest

from mpr_graphdb import Layer, queries, read_jobs
from mpr_graphdb.db.database import Database
from mpr_graphdb.discovery.choice import Discovery
from mpr_graphdb.discovery.questions import questions
from mpr_graphdb.discovery.starter import starter_file
from mpr_graphdb.discovery.times import with_time

from .. import schemas
from ..graphs import FLAGS, Graph
from ..unit.test_writing import files_limited_to


def offered(printed):
    """Each question that `mpr init` printed, as its lines and the nodes of its answer."""
    found = re.findall(r"(?ms)^\d\. (.*?   (?:Leaders|For)[^:]*): ([^\n]*)", printed)
    return [(text, leaders.split("; ")) for text, leaders in found]


def from_a_sample(graph):
    """The first question, where no job is small enough to be run."""
    first = next(questions(Discovery(Database(graph.driver, None)), (), affordable=0))
    assert first.answer.startswith("Leaders in a sample")
    return first


def written(mpr, *flags):
    first = mpr("init", "--no-leaders", *flags)
    assert (first.code, first.out) == (0, "") and "warning" not in first.err
    return read_jobs()["influence"]


def stored(mpr):
    """The names of the first leaders that the job file stores, with nothing edited."""
    done = mpr("refresh", "--no-index", "--format", "json")
    assert done.code == 0 and "warning" not in done.err
    job = read_jobs()["influence"]
    rows = json.loads(mpr("top", "-k", 3, "--format", "json").out)
    return [" ".join(str(row[name]) for name in job.show or job.identity.keys) for row in rows]


def test_an_event_between_two_people_becomes_a_path(graph, mpr):
    schemas.helpdesk().into(graph)
    layers = json.loads(mpr("inspect", "--label", "Member", "--format", "json").out)["layers"]
    path = "(:Member)-[:OPENED]->(:Ticket)<-[:SOLVES]-(:Fix)<-[:WROTE]-(:Member)"
    assert [layer["path"] for layer in layers] == [path]
    assert layers[0]["meaning"] == "Score flows from left to right."
    linked = graph.one(
        f"MATCH p = {path} WITH nodes(p) AS n WHERE n[0] <> n[3] UNWIND [n[0], n[3]] AS m RETURN count(DISTINCT m)"
    )
    assert layers[0]["coverage"] == pytest.approx(linked / 120, abs=1e-3)
    job = written(mpr)
    assert (job.label, job.key, job.show, len(job.variants)) == ("Member", "uid", ("screenName",), 1)
    assert job.layers[0].time == "n.created" and stored(mpr)[0] == "Member 0"


def test_buyers_are_found_four_hops_apart_and_every_offer_holds_links(graph, mpr):
    schemas.shop().into(graph)
    for layer in json.loads(mpr("inspect", "--format", "json").out)["layers"]:
        found = f"MATCH p = {layer['path']} WHERE nodes(p)[0] <> nodes(p)[-1] RETURN 1 LIMIT 1"
        assert graph.run(found), layer["path"]
    job = written(mpr)
    assert (job.label, job.key, job.show) == ("Firm", "code", ("firmName",))
    assert ":Article" in job.layers[-1].path and job.layers[-1].time == ("n1.placed", "n2.placed")
    assert stored(mpr)[0] == "Firm 0"


def test_groups_that_do_not_overlap_are_marked_and_a_list_is_no_time(graph, mpr):
    schemas.saga().into(graph)
    layers = json.loads(mpr("inspect", "--label", "Hero", "--format", "json").out)["layers"]
    flat = {layer["via"]: "no clear leaders" in layer["meaning"] for layer in layers}
    assert flat == {"Episode": False, "Town": True, "Kind": True}
    (layer,) = written(mpr).layers
    assert ":Episode" in layer.path and (layer.time, layer.time_unit) == ("n.released", "year")


def test_each_pick_stores_the_leaders_that_were_printed_for_it(graph, mpr):
    schemas.casebook().into(graph)
    asked = offered(mpr("init").out)
    rankings = [one for one in asked if "Leaders" in one[0] and "now" not in one[0]]
    assert len(rankings) == len({text for text, _ in rankings}) == 4
    assert not any(len({*one} & {*other}) > 1 for (_, one), (_, other) in combinations(rankings, 2))
    job = read_jobs()["influence"]
    assert (job.label, job.key, job.show) == ("Person", "ref", ("name", "surname"))
    assert job.layers == (Layer("KNOWS", direction="undirected"),) and stored(mpr) == asked[0][1]
    for pick, half_life in ((2, "1d"), (3, None)):
        job = written(mpr, "--pick", pick)
        (calls,) = job.layers
        assert calls.path.index("CALLER") < calls.path.index("CALLED") and calls.time == "n.at"
        assert (job.half_life, job.max_drop, stored(mpr)) == (half_life, 0.9, asked[pick - 1][1])
        mpr("clear", "influence", "--yes")
    assert not any("Which Incident" in text or "Which Call" in text for text, _ in asked)


@pytest.mark.parametrize(
    ("schema", "expected"),
    [
        (schemas.payments, [("(:Holder)<-[:PAYER]-", "weighted by amount", "Holder 9")]),
        (schemas.supply, [("(:Part)-[:NEEDS]->", "weighted by quantity", "Part 0"), ("Which Maker", "", "Maker 0")]),
        (schemas.medicine, [(f"Which {label}", "both ways", f"{label} 0") for label in ("Drug", "Gene", "Illness")]),
        (schemas.estate, [("Which Program", "", "Program 0")]),
        (schemas.league, [("Which Player", "", ""), ("(:Club)-[:LOST]->", "left to right", "Club 0")]),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_questions_cover_what_an_owner_would_ask(graph, mpr, schema, expected):
    schema().into(graph)
    asked = offered(mpr("init").out)
    assert expected[0][0] in asked[0][0]
    for pattern, flow, leader in expected:
        assert any(pattern in text and flow in text and leader in ["", *leaders] for text, leaders in asked)
    assert not any(re.match("Which (Payment|Account|Process|Rack|Match)", text) for text, _ in asked)


@pytest.mark.parametrize(
    ("library", "label"),
    [
        ("neo4j-graphrag", "__Entity__"),
        ("LangChain", "__Entity__"),
        ("LlamaIndex", "__Entity__"),
        ("LightRAG", "base"),
        ("Graphiti", "Entity"),
    ],
)
def test_a_knowledge_graph_ranks_the_label_that_its_entities_share(graph, mpr, library, label):
    schemas.knowledge(library, entities=60, types=8, kinds=4).into(graph)
    job = written(mpr)
    assert (job.label, job.layers[0].type, job.layers[0].direction) == (label, "*", "undirected")
    assert job.through and stored(mpr)[0] == "Topic 0"
    # Graphiti's expired facts, and its other tenant, each have a greater hub.
    assert (job.layers[0].where, dict(job.parameters or {})) == (
        ("r.invalid_at IS NULL", {"tenant": "large"}) if library == "Graphiti" else (None, {})
    )


def test_a_type_among_few_nodes_is_asked_by_name_and_its_arrow_is_kept_between_their_towns(graph, mpr):
    b = schemas.Builder()
    towns, ports = b.named("Town", 1000), b.named("Port", 1500)
    for at, port in enumerate(ports):
        b.link(port, "LIES_IN", towns[at % 1000])
    for port in ports[:90]:  # More are reached than are left, so the counts alone would turn the arrow round.
        for other in {*b.popular(ports[:150], 8)} - {port}:
            b.link(port, "SAILS", other)
    b.into(graph)
    assert written(mpr, "--label", "Port").layers[0].type == "SAILS"
    layers = json.loads(mpr("inspect", "--label", "Town", "--format", "json").out)["layers"]
    assert "(:Town)<-[:LIES_IN]-(:Port)-[:SAILS]->(:Port)-[:LIES_IN]->(:Town)" in [one["path"] for one in layers]


@pytest.mark.every_release
def test_a_layer_gets_the_time_that_all_of_its_links_have(graph):
    graph.run(
        "CREATE (p:P) WITH p UNWIND range(0, 600) AS n "
        "CREATE (p)-[:MADE {year: 2001}]->(o:Order {`placed on`: date('2024-01-01'), sent: date('2024-02-01')}) "
        "CREATE (o)-[:HAS]->(p), (p)-[:SAW {at: CASE WHEN n < 600 THEN datetime() END, born: date()}]->(p)"
    )
    db, path = Database(graph.driver, None), "(n1:P)<-[:HAS]-(o:Order)-[:HAS]->(:P)<--( :Order)--(:P)"
    assert with_time(db, Layer("SAW")) is None
    assert with_time(db, Layer("MADE", via="Order")) == Layer("MADE", via="Order", time="year", time_unit="year")
    timed = Layer(path=path.replace("( :", "( n2:"), time=["o.`placed on`", "n2.`placed on`"])
    assert with_time(db, Layer(path=path)) == timed


def test_leaders_of_the_whole_graph_that_hardly_stand_out_are_no_further_question(graph, mpr):
    b = schemas.Builder()
    makers = b.named("Maker", 20)
    for at, work in enumerate(b.named("Work", 200)):
        for maker in b.popular(makers, 3 if at < 2 else 2):
            b.link(maker, "MADE", work)
    b.link(makers[0], "OWNS", b.node("Shed"))
    b.into(graph)
    asked = [text for text, _ in offered(mpr("init").out)]
    assert "Which Maker" in asked[0] and not any("Which Work" in text and "Every type" in text for text in asked)


def test_leaders_in_a_sample_are_those_of_the_tenant_that_the_job_selects(graph, mpr):
    b = schemas.Builder()
    ours, theirs = (
        [b.node("P", name=f"{tenant} {n}", tenant=tenant) for n in range(size)]
        for tenant, size in (("ours", 50), ("theirs", 40))
    )
    for person in ours:
        b.link(person, "PINGED", b.popular(ours))
    for person in theirs[1:]:
        b.link(person, "PINGED", theirs[0])
        b.link(theirs[0], "PINGED", person)
    b.into(graph)
    assert from_a_sample(graph).leaders == offered(printed := mpr("init").out)[0][1] == stored(mpr)
    assert '"ours"' in printed


def test_expired_facts_count_neither_in_a_sample_nor_on_a_path(graph, mpr):
    b = schemas.Builder()
    people, clubs = b.named("P", 40), b.named("Club", 30)
    for person in people:
        b.link(person, "PINGED", b.popular(people))
        b.link(person, "PINGED", people[-1], invalid_at="2020-01-01")
        for club in b.popular(clubs, 2):
            b.link(person, "IN", club)
        b.link(person, "IN", clubs[-1], deletedAt="2020-01-01")
    b.into(graph)
    asked = offered(mpr("init").out)
    assert from_a_sample(graph).leaders == asked[0][1] == stored(mpr)
    assert "Club 29" not in offered(mpr("init", "--label", "Club", "--pick", 1).out)[0][1] and "P 39" not in asked[0][1]
    assert read_jobs()["influence"].layers[-1].path.count("deletedAt IS NULL") == 2


def test_a_group_that_links_to_other_groups_is_no_tenant(graph, mpr):
    b = schemas.Builder()
    people = [b.node("P", id=n, group_id=n % 3) for n in range(30)]
    for person in people:
        b.link(person, "PINGED", b.popular(people))
    b.into(graph)
    assert written(mpr).where is None


def test_a_graph_with_no_leaders_gets_a_job_and_a_warning(graph, mpr):
    graph.create({"P": range(12)}, [(n, "NEXT", (n + 1) % 12) for n in range(12)])
    first = mpr("init")
    assert first.code == 0 and first.err.count("warning") == 1 and "no clear leaders" in first.err
    assert read_jobs()["influence"].layers[0].type == "NEXT"


@pytest.mark.parametrize("held", [300_000, 1200], ids=["whole", "sampled"])
def test_the_answer_does_not_depend_on_how_the_graph_is_stored(connection, monkeypatch, held):
    b, answers = schemas.payments(), []
    for _, values in b.nodes[:120:2]:  # Which nodes are sampled then decides whether the label has names.
        values["ref"] = values.pop("name")
    for _, values in b.nodes[1:120:2]:
        values["ref"] = values["name"]
    for seed in (1, 2):
        with Graph.empty(connection, monkeypatch) as graph:
            b.scattered(graph, seed)
            found = Discovery(Database(graph.driver, None), held)
            asked = list(questions(found, (), affordable=0))
            files = [starter_file("j", one.table, one.layers, found.schema.sample) for one in asked]
            answers.append((found.table(found.labels).to_json(), [one.answer for one in asked], files))
    assert answers[0] == answers[1]
    counts = {one.types[0]: one.relationships for one in found.schema.relations}
    assert counts == {"PAYEE": 700, "PAYER": 700, "HOLDS": 120, "KEPT_AT": 120, "USES": 120}
    assert "[:PAYER]" in files[0] and "Holder 0" in asked[0].leaders and not asked[0].was_run


@pytest.mark.every_release
def test_a_question_that_the_whole_graph_refuses_is_dropped(graph):
    schemas.payments().into(graph)
    graph.run("CREATE (h:Holder {name: 'zz'})<-[:PAYER]-(:Payment {id: 'zz', amount: -1})-[:PAYEE]->(h)")
    asked = list(questions(Discovery(Database(graph.driver, None), held=1200), ["Holder"]))
    assert not any("weight" in layer for one in asked for layer in one.table["layers"])
    assert asked[0].was_run and asked[0].leaders[0] == "Holder 0"


def test_a_mails_recipients_are_one_layer_and_who_leads_now_is_asked_next(graph, mpr):
    schemas.mail().into(graph)
    first = mpr("init")
    (always, old), (now, new), *others = offered(first.out)
    assert "(:Clerk)<-[:FROM]-(:Mail)-[:RECIPIENT|COPIED]->(:Clerk)" in always and old[0] == "Clerk 0"
    assert now.startswith("Who leads now") and "half-life of 14d" in now and new[0] == "Clerk 59"
    assert not any("see next" in text for text, _ in others)
    assert "BLIND_COPIED joins the same nodes as COPIED" in first.err and "`mpr fit --replace`" in first.err


def test_direct_types_go_together_only_if_their_names_say_so(graph, mpr):
    b = schemas.Builder()
    people = b.named("P", 40)
    for kind, count in (("SENT_TO", 300), ("SENT_CC", 90), ("SENT_BCC", 20), ("TALKS_TO", 150), ("BLOCKED", 400)):
        for _ in range(count):
            b.link(b.rng.choice(people), kind, b.popular(people))
    for source, kind, target, _ in list(b.links):
        if kind == "TALKS_TO":
            b.link(target, "HEARS_FROM", source)
    b.into(graph)
    assert [layer.types for layer in written(mpr).layers] == [("TALKS_TO",), ("SENT_TO", "SENT_CC", "SENT_BCC")]
    assert "HEARS_FROM joins the same nodes as TALKS_TO" in mpr("inspect").err


def test_a_handful_of_categories_is_not_the_first_question(graph, mpr):
    schemas.cloud().into(graph)
    asked = offered(mpr("init").out)
    assert re.match("Which (Store|Network) nodes do most things depend on", asked[0][0])
    assert not any("For " in text for text, _ in asked)


def test_a_shop_gets_lists_that_are_stored_as_they_were_printed(graph, mpr):
    schemas.store().into(graph)
    asked = offered(mpr("init").out)
    assert asked[2][0].startswith("Which Good nodes should each Guest see next?")
    assert asked[3][0].startswith("Which Good nodes go together?") and not any("RETURNED" in text for text, _ in asked)
    for pick, name in ((3, "next"), (4, "together")):
        assert mpr("init", "--no-leaders", "--pick", pick).code == mpr("refresh", "--no-index").code == 0
        job, (text, items) = read_jobs()[name], asked[pick - 1]
        assert job.listing.fill and job.max_drop == 0.9
        listed = queries.recommended(graph.driver, name, text.rpartition("For ")[2])
        assert list(listed["name"][:3]) == items
        if name == "next":
            assert [layer.name for layer in job.layers] == ["OF-VIEWED", "BOUGHT"]
            assert list(job.recommend["exclude"]) == ["BOUGHT", "RETURNED"]
            assert not job.fades  # Only one of its layers has a time.


def test_lists_fade_where_every_layer_has_a_time(graph, mpr):
    schemas.store().into(graph).run("MATCH (s:Session) DETACH DELETE s")
    graph.run(
        "MATCH (a)-[r:BOUGHT]->() SET r.at = date('2024-01-01') + duration({days: toInteger(substring(a.name, 6))})"
    )
    pick = next(at for at, (text, _) in enumerate(offered(mpr("init").out), 1) if "see next" in text)
    assert mpr("init", "--no-leaders", "--pick", pick).code == 0 and read_jobs()["next"].fades


def test_repeats_count_and_arrows_that_are_sometimes_returned_are_kept(graph, mpr):
    b = schemas.Builder()
    people = [b.node("Account:Thing", id=n) for n in range(40)]
    b.link(people[0], "AT", b.node("Site:Thing", id=0))
    for _ in range(400):
        b.link(b.rng.choice(people), "PINGED", b.popular(people))
    b.into(graph)
    job = written(mpr)
    assert (job.label, job.layers) == ("Account", (Layer("PINGED", parallel="count"),))


def test_several_labels_are_ranked_whole(graph, mpr):
    schemas.saga().into(graph)
    job = written(mpr, "--label", "Hero", "--label", "Episode")
    assert job.key == {"Hero": "name", "Episode": "title"} and not job.through
    assert json.loads(mpr("rank", "-k", 1, "--format", "json").out)[0]["label"] == "Episode"
    assert written(mpr, "--label", "Town", "--label", "Kind", "--pick", 1).through
    Path("mpr.toml").unlink()
    mpr("init", "--label", "Heroe").refused("Did you mean 'Hero'")


@pytest.mark.parametrize(
    ("example", "label", "leaders"),
    [
        ("movies", "Person", ["Tom Hanks", "Keanu Reeves", "Jack Nicholson"]),
        ("northwind", "Customer", ["Save-a-lot Markets", "Ernst Handel", "QUICK-Stop"]),
        ("stackoverflow", "User", ["Member 704", "Member 852"]),
        ("fincen", "Entity", ["JSC Norvik Banka", "Rosbank", "Credit Suisse AG"]),
        ("cybersecurity", "Group", ["DOMAIN USERS@TestCompany.Local", "DOMAIN ADMINS@TestCompany.Local"]),
    ],
)
def test_neo4js_example_graphs(graph, mpr, shared, monkeypatch, example, label, leaders):
    monkeypatch.setenv("NEO4J_USERNAME", "neo4j")
    subprocess.run([sys.executable, shared / "data" / "neo4j-examples" / "load.py", example], check=True)
    assert written(mpr).label == label and stored(mpr)[: len(leaders)] == leaders


def test_inspect_shows_real_patterns_only(graph, mpr):
    links = [(0, "KNOWS", 1), (1, "IN", "t"), (0, "IN", "t"), ("t", "IN", "f")]
    graph.create({"P": range(2), "T": "t", "F": "f"}, links)
    found = json.loads(mpr("inspect", "--format", "json").out)
    assert [tuple(row.values()) for row in found["labels"]] == [("F", 1), ("P", 2), ("T", 1)]
    patterns = [("P", "IN", "T", 2), ("P", "KNOWS", "P", 1), ("T", "IN", "F", 1)]
    assert [tuple(row.values()) for row in found["relationships"]] == patterns
    assert {(row["type"], row["via"]) for row in found["layers"] if row["label"] == "P"} == {
        ("KNOWS", None),
        ("IN", "T"),
    }
    assert "Layers that could be made" in mpr("inspect").out


def test_inspect_of_a_job_foretells_the_run(graph, mpr):
    graph.random()
    flags = (*FLAGS, "--where", "n.id < 30")
    foretold = json.loads(mpr("inspect", *flags, "--format", "json").out)
    assert (foretold["nodes"], foretold["nodes_left_out"]) == (30, 10)
    assert foretold["layers"] == json.loads(mpr("refresh", *flags, "--format", "json").out)["layers"]
    assert " MB" in mpr("inspect", *flags).out and "memory_bytes" in mpr("inspect", *flags, "--format", "csv").out


@pytest.mark.parametrize("layer", ['path = "(:T)<-[:LIKES]-(:P)"', 'type = "MET", split_by = "how"'])
def test_inspect_counts_as_a_refresh_does_where_layers_are_split_or_start_elsewhere(graph, mpr, layer):
    graph.run(
        "CREATE (t:T), (a:P {id: 0}) WITH t, a UNWIND range(1, 5) AS n "
        "CREATE (t)<-[:LIKES]-(p:P {id: n})-[:MET {how: ['call', 'mail'][n % 2]}]->(a)"
    )
    Path("mpr.toml").write_text(f'[jobs.j]\nlabel = "P"\nkey = "id"\nindex = false\nlayers = [{{{layer}}}]\n')
    foretold, done = (json.loads(mpr(command, "j", "--format", "json").out) for command in ("inspect", "refresh"))
    assert foretold["layers"] == done["layers"] and sum(one["links"] for one in done["layers"]) == 5


def test_inspect_gives_the_times_of_each_layer_and_points_out_strays(graph, mpr):
    graph.run(
        "CREATE (a:P {id: 1}), (b:P {id: 2}) WITH a, b UNWIND range(0, 30) AS n "
        "CREATE (a)-[:MET {on: CASE n WHEN 0 THEN date('1980-01-01') "
        "ELSE date('2024-03-01') + duration({days: n}) END}]->(b)"
    )
    said = "from 1980-01-01 to 2024-03-31, but a few are stray dates: the others lie from 2024-03-02 to 2024-03-31\n"
    assert f"MET.on: {said}" in mpr("inspect").out
    job = '[jobs.j]\nlabel = "P"\ntimezone = "UTC"\nlayers = [{type = "MET", time = "on"}]\n'
    Path("mpr.toml").write_text(job)
    assert f"times of MET: {said}" in mpr("inspect", "j", "--window", "2d", "--as-of", "2024-03-10").out
    assert json.loads(mpr("inspect", "j", "--format", "json").out)["times"]["MET"]["first"].startswith("1980-01-01")
    graph.run("MATCH (a:P {id: 1}) CREATE (a)-[:MET]->(a)")
    untimed = mpr("inspect", "j", "--format", "csv")
    assert untimed.code == 0 and "warning" in untimed.err


def test_inspect_foretells_a_walk_through_everything_and_the_time_of_lists(graph, mpr):
    graph.random()
    job = '[jobs.j]\nlabel = "P"\nkey = "id"\nindex = false\nvariants = ["merged"]\nthrough = "*"\n'
    job += 'where = "n.id < $most"\nparameters = {most = 35}\nlayers = [{type = {"*" = 1, B = 2}}]\n'
    Path("mpr.toml").write_text(job)
    flags = ("j", "--param", "most=30", "--format", "json")
    scores = json.loads(mpr("inspect", *flags).out)
    assert (scores["nodes"], scores["nodes_left_out"], scores["list_seconds"]) == (30, 10, None)
    assert scores["layers"] == json.loads(mpr("refresh", *flags).out)["layers"]
    Path("mpr.toml").write_text(job + "recommend = {k = 3}\n")
    lists = json.loads(mpr("inspect", *flags).out)
    assert lists["list_seconds"] > 0
    Path("mpr.toml").write_text(job + "recommend = {k = 100_000_000}\n")
    assert json.loads(mpr("inspect", *flags).out)["memory_bytes"] < 2 * scores["memory_bytes"]
    assert "time to compute the exact lists" in mpr("inspect", "j").out


def test_init_writes_a_job_that_works(graph, mpr):
    mpr("init").refused("mpr load")
    mpr("inspect")
    graph.create({'The "P"': range(3), "T": "t"}, [(0, "KNOWS\n#", 1), (2, "KNOWS\n#", 1), (1, "IN", "t")])
    assert mpr("init").code == 0
    job = read_jobs()["influence"]
    assert (job.label, job.key, [layer.name for layer in job.layers]) == ('The "P"', "id", ["KNOWS\n#"])
    assert mpr("refresh").code == 0
    mpr("init", "--label", "T").refused("exists", "--pick 1")
    before = Path("mpr.toml").read_text()
    with files_limited_to(100):
        mpr("init", "--pick", 1, "--name", "other").refused("Cannot write mpr.toml")
    assert Path("mpr.toml").read_text() == before
    mpr("init", "--pick", 5).refused("past the last question")
    Path("mpr.toml").write_text(mine := Path("mpr.toml").read_text() + "alpha = 0.5\n")
    mpr("init", "--pick", 1).refused("exists")
    assert Path("mpr.toml").read_text() == mine
