"""Reading edge files, short of the database."""

from pathlib import Path

import pandas as pd
import pytest

from mpr_graphdb import InputError, read_jobs
from mpr_graphdb.loading.model import MOST_BYTES, Options
from mpr_graphdb.loading.sources import read_sources

from .reading import read, rows

CLEAN = "source,target,layer,weight,time\nJosé,007,a,1234.5,2024-03-25\n007,NA,b c,2,2024-03-02\n"
RIGHT = [("José", "007", "a", 1234.5, 1711324800_000000), ("007", "NA", "b c", 2, 1709337600_000000)]


def dates(first, second):
    return CLEAN.replace("2024-03-25", first).replace("2024-03-02", second)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace("1234.5", "1.234,5"),
        "sep=;\n" + CLEAN.replace(",", ";").replace("1234.5", "1\xa0234,5"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace(",", " | "),
        CLEAN.replace("source,target,layer", "FROM,To ,Type"),
        CLEAN.replace("é", "e\u0301"),
        CLEAN.replace("007", '"=""007"""'),
        "Messages from January to March\n\n" + CLEAN.replace("\n007", "\n\n,,,,\n007") + ",,,,\n",
        "# " + CLEAN,
        dates("25/03/2024", "2/3/2024"),
        dates("3/25/24", "3/2/24 12:00 AM"),
        dates("25.03.2024", "02.03.2024"),
        dates("25 Mar 2024", '"March 2, 2024 02:00 GMT+2"'),
        dates("2024/03/25", "20240302"),
        dates("1711324800", "1709337600000"),
        dates("1711324800000000", "1709337600000000000"),
        dates("2024-03-25T01:00:00+01:00", "2024-03-02 00:00:00Z"),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_links(content):
    assert rows(content) == RIGHT


@pytest.mark.parametrize(
    ("content", "words", "remedy"),
    [
        (CLEAN.encode("cp1252"), "line 2.*--encoding", {"encoding": "cp1252"}),
        (dates("01/02/2024", "03/04/2024"), "line 2.*--date-order", {"date_order": "dmy"}),
        (dates("45000", "45001"), "line 2.*--time-unit", {"time_unit": "s"}),
        (CLEAN.replace("1234.5", '"1,234"'), "line 2.*--decimal", {"decimal": ","}),
        (CLEAN.replace(",", ";").replace("1234.5", "1.234"), "line 2.*--decimal", {"decimal": "."}),
        ("1 2 3\n2 3 4\n", "line 1.*--columns", {"columns": ["source", "target", "-"]}),
        ("who,whom\na,b\nb,c\n", "line 1.*--columns", {"columns": {"source": "who", "target": "whom"}}),
    ],
)
def test_what_is_ambiguous_asks_for_the_option_that_settles_it(content, words, remedy):
    with pytest.raises(InputError, match=words):
        read(content)
    assert len(rows(content, **remedy)) == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "\nx,y,a,-1,2024-01-01\n", "line 5: the weight '-1'"),
        (CLEAN + "x,y,a,NaN,2024-01-01\n", "line 4: the weight"),
        (CLEAN + "Total,,,9,\n", "line 4: the target is empty"),
        (CLEAN + "x,y,a,1,5,2024-01-01\n", "line 4: 6 fields"),
        (CLEAN + 'x,"y,a,1,2024-01-01\n', "line 4.*stray quote"),
        (CLEAN + "x,y,A,1,2024-01-01\n", "line 4.*Spell it one way"),
        (CLEAN + CLEAN, "line 4.*looks like a header"),
        (dates("25/03/2024", "03/25/2024"), "line 3: the time"),
        (dates("March 2024", "2024-01-01"), "line 2: the time"),
        (dates("2024-03-25 10:00 EST", "2024-01-01"), "line 2: the time"),
        (dates("2024/25/03", "2024-01-01"), "line 2: the time"),
        ("source,source_layer,target,target_layer\n1,a,2,a\n1,a,2,b\n", "line 3.*layer 'a' to layer 'b'"),
        ("source,target\n1,2\n2,1.23457E+17\n", "line 3.*reformatted"),
        ("source;target\n1;1.300\n", "line 2.*reformatted"),
        ("source,target\n", "no links"),
        ("", "is empty"),
        (b"PK\x03\x04\x00\x00\x00\x00\x08\x08", "not a text file"),
    ],
)
def test_a_bad_row_is_named(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_the_files_name_is_the_type_and_hashtags_are_ids():
    assert rows("source target\n#a b\nb #a\n", "likes.txt") == [("#a", "b", "likes"), ("b", "#a", "likes")]


def test_whole_number_ids_saved_as_floats_are_restored_but_other_ids_are_not_touched():
    assert rows("source,target\n1,2.0\n2,007\n") == [("1", "2", "e"), ("2", "007", "e")]
    assert rows("source,target\n1,1e+05\n") == [("1", "100000", "e")]
    assert rows("source,target\n1.0,1.1\n1.100,2\n") == [("1.0", "1.1", "e"), ("1.100", "2", "e")]


def test_local_times_follow_the_zone():
    assert rows(CLEAN, timezone="Europe/Berlin")[0][-1] == RIGHT[0][-1] - 3600_000000


def test_gephis_type_column_is_a_direction():
    links = read("Source,Target,Type\na,b,Directed\nb,c,Undirected\n").links
    assert links[["type", "undirected"]].values.tolist() == [["e", False], ["e", True]]


def test_layers_and_nodes_beside_a_multiplex_are_used():
    Path("n_layers.txt").write_text("layerID layerLabel\n1 Night bus\n2 Tram\n")
    Path("n_nodes.txt").write_text("nodeID nodeLabel lat\n0 Old town 1.5\n1 Port -2\n2 Nowhere 0\n")
    edges = read("1 0 1 2\n2 1 0 1\n", "n_multiplex.edges")
    assert edges.links["type"].tolist() == ["Night bus", "Tram"]
    assert edges.nodes["0"] == {"name": "Old town", "lat": 1.5} and len(edges.nodes) == 3
    with pytest.raises(InputError, match=r"line 2.*'3' is not in n_layers"):
        read("1 0 1 2\n3 1 0 1\n", "n_multiplex.edges")
    with pytest.raises(InputError, match="layer 'Night bus' to layer 'Tram'"):
        read("0 1 1 2 1\n", "n_multiplex.edges")


def test_mpx():
    edges = read(
        "-- a comment\n#LAYERS\nhelp,DIRECTED\n#EDGE ATTRIBUTES\nnote,STRING\nhelp,hours,NUMERIC\n"
        "#ACTOR ATTRIBUTES\nage,NUMERIC\n#ACTORS\nc,30\n#EDGES\na,b,help,2,kind\nb,a,help,1,\na,b,chat\nb,a,chat\n",
        "n.MPX",
    )
    assert edges.nodes == {"c": {"age": 30}}
    assert edges.links[["type", "undirected"]].values.tolist() == [["help", False], ["help", False], ["chat", True]]
    assert edges.links.loc[0, ["hours", "note"]].tolist() == [2, "kind"]
    with pytest.raises(InputError, match=r"line 5.*layer 'x' to layer 'y'"):
        read("#TYPE\nmultilayer\n#EDGES\na,x,b,x\na,x,b,y\n", "n.mpx")


def test_size_limits():
    with Path("huge.csv").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(InputError, match="over 256 MiB"):
        read_sources("huge.csv", Options())
    with pytest.raises(InputError, match="over 5,000,000 rows"):
        read("1 2\n" * 5_000_002)


def test_a_bad_row_of_a_dataframe_is_named():
    frame = pd.DataFrame({"source": [1, 2], "target": [2, None]}, index=["x", "y"])
    with pytest.raises(InputError, match="row y: the target is empty"):
        read_sources(frame, Options(type="A"))


@pytest.mark.parametrize(("unit", "micros"), [("us", 5000), ("ns", 5)])
def test_small_unix_times_take_a_unit(unit, micros):
    assert rows("source,target,time\na,b,5000\n", time_unit=unit)[0][-1] == micros


def test_long_ids_of_a_dataframe_are_exact_or_refused():
    frame = pd.DataFrame({"source": [2**63 - 1], "target": [1]})
    assert read_sources(frame, Options(type="A"))[0].links["source"].tolist() == [2**63 - 1]
    with pytest.raises(InputError, match="lost its last digits"):
        read_sources(frame.assign(source=1.3e18), Options(type="A"))


@pytest.mark.parametrize("option", ["--label", "--target-label", "--type"])
def test_a_repeated_option_keeps_the_last_and_says_so(mpr, option):
    shown = mpr("load", "e.csv", "--label", "P", option, "A", option, "B")
    assert f"{option} takes one value here, so only the last, 'B', is used" in shown.err


@pytest.mark.parametrize("line", ['key\xa0= "id"', '\xa0\xa0key = "id"', 'key = "id"\xa0', 'window = "2\xa0d"'])
def test_a_no_break_space_in_a_job_file_is_named(line):
    job = '# A\xa0comment\n[jobs.j]\nlabel = "P"\n{}\n[[jobs.j.layers]]\ntype = "A"\ntime = "at"\n'
    Path("mpr.toml").write_text(job.format(line), encoding="utf-8")
    with pytest.raises(InputError, match="cause is a no-break space"):
        read_jobs()
    Path("mpr.toml").write_text(job.format("key ="), encoding="utf-8")
    with pytest.raises(InputError, match="Correct that line"):
        read_jobs()
