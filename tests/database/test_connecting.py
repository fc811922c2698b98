"""Reaching a server, logging in, and what a refusal says."""

import re
from pathlib import Path

import neo4j
import pytest

from mpr_graphdb import InputError, MprError, queries, rank, refresh
from mpr_graphdb.db import failures
from mpr_graphdb.db.connection import named
from mpr_graphdb.db.database import Database
from mpr_graphdb.db.statements import FOLDER

from ..conftest import RELEASE
from ..graphs import FLAGS, JOB, free_port
from ..limits import retry_within


@pytest.mark.every_release
def test_connection_problems_get_one_line(graph, mpr, monkeypatch, connection):
    retry_within(monkeypatch, brief_seconds=0.1)

    def attempt(variable, value):
        with monkeypatch.context() as patch:
            patch.setenv(variable, value)
            outcome = mpr("-v", "rank", *FLAGS)
        assert "s3cret" not in outcome.err and connection.password not in outcome.err
        return outcome

    attempt("NEO4J_URI", f"bolt://127.0.0.1:{free_port()}").refused("Cannot reach", code=1)
    attempt("NEO4J_URI", f"neo4j://127.0.0.1:{free_port()}").refused("Cannot reach", code=1)
    attempt("NEO4J_URI", "http://127.0.0.1").refused("no Bolt address")
    attempt("NEO4J_URI", "bolt://me:s3cret@127.0.0.1").refused("NEO4J_PASSWORD")
    attempt("NEO4J_URI", "").refused("NEO4J_URI is not set")
    attempt("NEO4J_PASSWORD", "s3cret").refused("refused the login", code=1)
    attempt("NEO4J_DATABASE", "nope").refused("no database 'nope'")
    attempt("NEO4J_BEARER_TOKEN", "s3cret").refused("both set")
    attempt("NEO4J_CA_FILE", "ca.pem").refused("needs neo4j+s://")
    for scheme in ("bolt+s", "neo4j+ssc"):
        attempt("NEO4J_URI", connection.uri.replace("bolt", scheme)).refused("does not use TLS", code=1)
    monkeypatch.delenv("NEO4J_PASSWORD")
    attempt("NEO4J_BEARER_TOKEN", "s3cret").refused("refused the token", code=1)  # Community has no SSO.


@pytest.mark.every_release
def test_a_database_that_is_set_on_the_driver_is_used_and_named(connection):
    auth = (connection.username, connection.password)
    with (
        neo4j.GraphDatabase.driver(connection.uri, auth=auth, database="nope") as driver,
        pytest.raises(InputError, match=r"nope.*driver was made with"),
    ):
        queries.freshness(driver)


@pytest.mark.every_release
def test_the_grant_scripts_parse_and_name_every_procedure_that_is_called(graph):
    """Community has no roles. It parses such a statement, and then turns it down."""
    scripts = "".join((FOLDER / "grants" / f"{name}.cypher").read_text() for name in ("rank", "refresh"))
    with graph.driver.session(database="system") as session:
        for statement in scripts.split(";")[:-1]:
            with pytest.raises(neo4j.exceptions.ClientError, match="Unsupported administration command"):
                session.run(statement).consume()
    files = [file for file in FOLDER.glob("*/*.cypher") if file.parent.name not in ("load", "grants")]
    called = {name for file in files for name in re.findall(r"CALL (db\.[\w.]+)", file.read_text())}
    assert called and all(name in scripts for name in called)


def test_the_names_script_creates_every_name_that_a_refresh_writes(graph):
    script = (FOLDER / "grants" / "names.cypher").read_text()
    for statement in script.split(";")[:-1]:
        graph.run(statement)
    refresh(graph.random(8).driver, JOB)
    written = graph.one("MATCH (n:_MprJob|_MprRun) UNWIND keys(n) + labels(n) AS name RETURN collect(name)")
    passing = ["holder", "host", "expires", "lock", "reindexing", "error"]
    assert {*written, *passing} <= set(re.findall(r"'(\w+)'", script))


def test_a_renewed_login_is_read_from_the_env_file_but_only_for_its_server(connection):
    def write(uri, login):
        Path("neo4j.env").write_text(f"NEO4J_URI={uri}\nNEO4J_{login}\n")

    write(connection.uri, "BEARER_TOKEN=expired")
    with named(Path("neo4j.env")).driver() as driver:
        write(f"bolt://127.0.0.1:{free_port()}", f"PASSWORD={connection.password}")
        with pytest.raises(MprError, match="refused the token"):
            Database(driver).value("RETURN 1")
        write(connection.uri, f"PASSWORD={connection.password}")
        assert Database(driver).value("RETURN 1") == 1


def test_what_is_no_plain_driver_gets_a_message(connection):
    with pytest.raises(InputError, match=r"async driver.*to_thread"):
        rank(neo4j.AsyncGraphDatabase.driver(connection.uri), JOB)
    with pytest.raises(InputError, match="got a str"):
        queries.top(connection.uri)


def test_a_server_without_id_is_named_as_the_cause(graph):
    """No release lacks it yet, so this is the server's answer about another function, renamed."""
    with pytest.raises(neo4j.exceptions.Neo4jError) as unknown:
        graph.run("RETURN no_such(1)")
    unknown.value._message = unknown.value.message.replace("no_such", "id")
    assert "has no id() function" in str(failures.translated(unknown.value, graph.driver, None, None))


@pytest.mark.every_release
def test_the_server_reports_to_nobody_and_speaks_its_releases_cypher(graph):
    settings = dict(graph.run("SHOW SETTINGS YIELD name, value"))
    outward = [name for name in settings if name.endswith(("report.enabled", "allow_telemetry")) or "fleet" in name]
    assert {settings[name] for name in outward if name.endswith(("enabled", "telemetry"))} == {"false"}
    assert settings.get("db.query.default_language") == (None if RELEASE.startswith("5.") else "CYPHER_25")
