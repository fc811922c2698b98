"""The report, in headless Chromium."""

import html
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from mpr_graphdb import refresh

from ..graphs import FLAGS, JOB

HOSTILE = ["</script><b id=x>", "<img src=x onerror=alert(1)>", "<a href='x'>link</a>", "a &amp; b"]


def rendered(page):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser:
        assert not os.environ.get("CI"), "CI must have Chromium"
        pytest.skip("Chromium is not on PATH")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync dump-dom" + (" no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else "")
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={Path('profile').resolve()}"]
    dom = subprocess.run([*command, page.resolve().as_uri()], capture_output=True, text=True, timeout=120).stdout
    return re.sub(r"(?s)<script.*?</script>", "", dom.partition("<body>")[2])


def test_every_chart_draws_and_names_stay_text(graph, mpr):
    graph.random(250).run("MATCH (m)-[r]->(n:P) SET r.t = 1700000000 + (n.id + m.id) % 40 * 86400")
    graph.run("MATCH (n:P) SET n.id = $names[n.id % 4] + n.id", names=[name[:24] for name in HOSTILE])
    assert mpr("report", *FLAGS[2:-1], '{type="B", time="t"}', "--name", HOSTILE[1], "--fit", "--timeline").code == 0
    body = rendered(Path("mpr-report.html"))
    assert body.count('class="plot-container plotly"') == 8 and body.count("</h2>\n<p>") == 10
    text = re.sub(r'data-unformatted="[^"]*"', "", body)
    assert not re.search(r"<(img|a|b) ", text)
    for shown in ("&lt;/script&gt;&lt;b id=x&gt;", "&lt;a href='x'&gt;link", "a &amp;amp; b"):
        assert shown in text


def words(page="mpr-report.html"):
    return " ".join(html.unescape(re.sub(r"(?s)<style.*</style>|<[^>]*>", " ", Path(page).read_text())).split())


def test_a_report_opens_with_who_leads_and_why_and_who_moved(graph, mpr):
    graph.create({"P": "abcd"}, [("a", "A", "b"), ("c", "A", "b"), ("b", "A", "d")])
    graph.run("MATCH (n:P) SET n.name = '<' + toUpper(n.id) + '>'")
    job = replace(JOB, layers=JOB.layers[:1], variants=["merged"], alpha=0.5, show="name")
    refresh(graph.driver, job)
    graph.run("MATCH (n:P {id: 'b'})-[r]->(m) DELETE r WITH n MATCH (a:P {id: 'a'}) CREATE (n)-[:A]->(a)")
    refresh(graph.driver, job)
    assert mpr("report").code == 0 and Path("mpr-report.html").stat().st_size < 20_000
    # In units of what a jump brings: c has 1, a has 1 + b / 2, and b has 1 + (a + c) / 2, which is 8 / 3.
    why = "Nodes that link to it: 2 in “A”. Its score comes 44% from <A> and 19% from <C>."
    for expected in ("Which P nodes matter most?", "before this page", "not tested", why, "<A> rose 3 2"):
        assert expected in words()
    mpr("report", "--timeline").refused("--timeline")


def test_the_report_of_a_job_with_lists_shows_those(graph, mpr):
    links = [(user, "A", item) for user, item in map(str.split, ["ann tea", "bob tea", "bob pot"])]
    graph.create({"C": ["ann", "bob", "cy"], "P": ["tea", "pot", "pen"]}, links)
    flags = ["--label", "C", "--label", "P", "--key", "id", "--layer", '{type="A", direction="undirected"}']
    flags += ["--variants", "merged", "--recommend", '{label="P", to="C", exclude="A", fill=true}']
    for state in ("not stored yet", "Its stored lists are of"):
        assert mpr("report", *flags).code == mpr("refresh", *flags).code == 0
        for expected in (
            state,
            "1 of 3 C nodes",
            "1 are on at least one",
            "it links to tea.",
            "1 pot 100% by way of tea",
        ):
            assert expected in words()
        assert "Who leads" not in words()


def test_a_report_replaces_only_a_report(graph, mpr):
    graph.random()
    assert mpr("report", *FLAGS).code == 0
    assert mpr("report", *FLAGS[:-2], "--variants", "additive").code == 0
    Path("mine.html").write_text("mine")
    mpr("report", *FLAGS, "-o", "mine.html").refused("is not a report")
    assert Path("mine.html").read_text() == "mine"


def test_a_refresh_imports_no_extra(graph):
    graph.random()
    code = "import sys; from mpr_graphdb import cli; print(cli.run(sys.argv[1:]), *sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, "refresh", *FLAGS], capture_output=True, text=True)
    exit_code, *modules = done.stdout.splitlines()[-1].split()
    assert exit_code == "0" and not {"plotly", "jinja2", "dask", "distributed", "jgo"} & set(modules)
