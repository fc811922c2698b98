"""`inspect`, `init` and `fit` on graphs whose meaning is in the properties of their relationships."""

import json

import pytest

from mpr_graphdb import Job, Layer, fit, read_jobs

from ..schemas import Builder
from .test_discovery import offered, stored, written


def flights(passengers="passengers", distance="distance", carrier="carrier"):
    """Port 0 has the most flights, and Port 9 the most passengers. One distance dwarfs the others."""
    b = Builder()
    ports = b.named("Port", 20)
    for n in range(300):
        source, target = ports[n % 20], b.popular(ports) if n >= 20 else 9
        values = {
            passengers: int(b.rng.integers(1, 40)) * (200 if target == 9 else 1),
            distance: int(1.5 ** abs(source - target)),
            carrier: f"Line {b.rng.integers(3)}",
        }
        b.link(source, "FLIGHT", target, **values, nr=7 * n, jahr=2000 + n % 7, land=f"Land {source % 4}", seats=n % 9)
    return b


def music():
    """Artist 0 has the most albums, and Artist 11 sells the most."""
    b = Builder()
    artists, customers, tracks = b.named("Artist", 12), b.named("Customer", 30), []
    for at, album in enumerate(b.named("Album", 20)):
        b.link(artists[max(at - 8, 0)], "RECORDED", album)
        for number in range(3):
            b.link(track := b.node("Track", name=f"Track {at}.{number}"), "ON", album)
            tracks.append(track)
    for n in range(90):
        b.link(customers[n % 30], "BILLED", invoice := b.node("Invoice", number=n))
        for track in b.popular(tracks[::-1], 2):
            b.link(invoice, "HOLDS", track, quantity=1 + n % 3, unitPrice=1.0 + track % 2)
    b.link(artists[0], "OWNS", b.node("Studio"))
    return b


def contents(mpr):
    return {row.pop("type"): row for row in json.loads(mpr("inspect", "--format", "json").out)["properties"]}


@pytest.mark.parametrize("names", [("passengers", "distance", "carrier"), ("reisende", "strecke", "linie")])
def test_flights_are_weighted_by_passengers_and_split_by_carrier_whatever_those_are_called(graph, mpr, names):
    flights(*names).into(graph)
    passengers, _, carrier = names
    said = {"amounts": [passengers, "seats"], "signed_amounts": [], "categories": [carrier, "jahr"], "times": []}
    assert contents(mpr) == {"FLIGHT": said} and f"{passengers}, seats" in mpr("inspect").out
    (text, leaders), (split, versatile) = offered(mpr("init").out)
    assert f"weighted by {passengers}. Other amounts: seats." in text and leaders[0] == "Port 9"
    assert f"Each value of {carrier} is a layer." in split
    picked = mpr("init", "--no-leaders", "--pick", 2)
    assert "`mpr refresh`" in picked.err and "mpr fit" not in picked.err
    assert read_jobs()["influence"].layers[0].split_by == carrier and stored(mpr) == versatile


def test_a_negative_rating_never_counts_in_a_members_favour(graph, mpr):
    b = Builder()
    members, clubs = b.named("Member", 60), b.named("Club", 10)
    for member in members[:-1]:
        b.link(member, "IN", clubs[member % 10])
        b.link(member, "RATED", members[-1], note=-10)
        for other in {*b.popular(members[:-1], 3)} - {member}:
            b.link(member, "RATED", other, note=int(b.rng.integers(1, 11)))
    b.link(members[-1], "IN", clubs[0])
    b.into(graph)
    assert contents(mpr)["RATED"]["signed_amounts"] == ["note"]
    asked = offered((first := mpr("init")).out)
    assert "`mpr refresh`" in first.err and "mpr fit" not in first.err
    assert "count against" in asked[0][0] and not any("Member 59" in leaders for _, leaders in asked)
    assert json.loads(mpr("rank", "-k", 60, "--format", "json").out)[-1]["name"] == "Member 59"
    assert "gains in layer 1 (RATED)" in mpr("evaluate", "--share", 0.4).err
    whole = written(mpr, "--label", "Member", "--label", "Club", "--pick", 1)
    assert whole.layers[0].where == "coalesce(r.note, 0) >= 0" and "Member 59" not in mpr("rank", "-k", 5).out


def test_a_film_that_is_rated_badly_neither_leads_nor_is_listed(graph, mpr):
    b = Builder()
    viewers, films = b.named("Viewer", 30), b.named("Film", 15)
    for viewer in viewers:
        b.link(viewer, "RATED", films[-1], rating=-1)
        for film in b.popular(films[:-1], 3):
            b.link(viewer, "RATED", film, rating=1)
    b.into(graph)
    asked = offered(mpr("init", "--label", "Film").out)
    assert "from Viewer nodes" in asked[0][0] and any("see next" in text for text, _ in asked)
    assert any("go together" in text for text, _ in asked) and not any("Film 14" in named for _, named in asked)


def test_artists_are_ranked_by_what_customers_buy(graph, mpr):
    music().into(graph)
    path = "(:Customer)-[:BILLED]->(:Invoice)-[:HOLDS]->(:Track)-[:ON]->(:Album)<-[:RECORDED]-(:Artist)"
    assert [leaders[0] for text, leaders in offered(mpr("init").out) if path in text] == ["Artist 11"]
    assert path in mpr("inspect", "--label", "Artist").out
    assert written(mpr, "--label", "Artist", "--pick", 1).layers[0].weight == "r.quantity"
    assert stored(mpr)[0] == "Artist 11"
    graph.run("MATCH (a:Artist)-[r:OWNS]->(s) DELETE r CREATE (s)-[:IN]->(:Town)")
    assert "joined to Town, but no path of up to four hops" in mpr("inspect", "--label", "Studio").err


def test_a_flow_that_reaches_few_of_the_nodes_is_not_the_first_question(graph, mpr):
    b = Builder()
    clubs, people = b.named("Club", 60), b.named("Person", 150)
    for person in people:
        for club in b.popular(clubs, 3):
            b.link(person, "MEMBER_OF", club)
    for sponsor in b.named("Sponsor", 30):
        for club in b.popular(clubs[-5:], 2):
            b.link(sponsor, "PAID", club, amount=int(b.rng.integers(1, 500)))
    b.into(graph)
    first, *others = (text for text, _ in offered(mpr("init", "--label", "Club").out))
    assert "MEMBER_OF" in first and any("from Sponsor nodes" in text for text in others)


@pytest.mark.parametrize("layer", [Layer("SENDS"), Layer(path="(:P)-[:SENDS]->(:P)")], ids=["type", "path"])
def test_fit_tries_an_amount_that_the_job_leaves_unused_and_survives_a_bad_one(graph, layer):
    b = Builder()
    people = [b.node("P", id=n, size=n) for n in range(100)]
    for person in people:
        for other in b.rng.choice(people, 4, replace=False):
            b.link(person, "SENDS", other, amount=1 + int(other) ** 2)
    b.into(graph)
    job = Job(name="j", label="P", key="id", layers=[layer])
    assert fit(graph.driver, job, against="size").job.layers[0].weight in ("amount", "r.amount")
    graph.run("MATCH (a:P {id: 0}), (b:P {id: 1}) CREATE (a)-[:SENDS {amount: 'much'}]->(b)")
    assert not fit(graph.driver, job, against="size").job.layers[0].weight
