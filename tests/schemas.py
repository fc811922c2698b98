"""Invented graphs in the shapes that people's databases have."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from .graphs import name


class Builder:
    def __init__(self, seed=0):
        self.rng, self.nodes, self.links = np.random.default_rng(seed), [], []

    def node(self, labels, **properties):
        self.nodes.append((labels, properties))
        return len(self.nodes) - 1

    def named(self, labels, count, by="name"):
        return [self.node(labels, **{by: f"{labels.split(':')[0]} {n}"}) for n in range(count)]

    def link(self, source, kind, target, **properties):
        self.links.append((int(source), kind, int(target), properties))

    def popular(self, nodes, count=None):
        """The earlier a node comes, the likelier it is. Several are distinct."""
        chance = 1 / np.arange(1, len(nodes) + 1)
        return self.rng.choice(nodes, count, replace=False, p=chance / chance.sum())

    def scattered(self, graph, seed):
        """The same graph, stored in another order and among nodes and relationships that are then deleted."""
        other, rng = Builder(), np.random.default_rng(seed)
        nodes = self.nodes + [(labels, {"gap": True}) for labels, _ in self.nodes[:: 1 + seed]]
        order = rng.permutation(len(nodes))
        other.nodes, at = [nodes[one] for one in order], np.argsort(order)
        links = self.links + [(len(self.nodes), *link[1:]) for link in self.links[:: 1 + seed]]
        for one in rng.permutation(len(links)):
            source, kind, target, properties = links[one]
            other.link(at[source], kind, at[target], **properties)
        other.into(graph).run("MATCH (n {gap: true}) DETACH DELETE n")

    def into(self, graph):
        by_labels, by_type, ids = defaultdict(list), defaultdict(list), {}
        for at, (labels, properties) in enumerate(self.nodes):
            by_labels[labels].append([at, properties])
        for labels, rows in by_labels.items():
            query = f"UNWIND $rows AS row CREATE (n:{labels}) SET n = row[1] RETURN row[0], elementId(n)"
            ids.update(graph.run(query, rows=rows))
        for source, kind, target, properties in self.links:
            by_type[kind].append([ids[source], ids[target], properties])
        for kind, rows in by_type.items():
            graph.run(
                "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1] "
                f"CREATE (a)-[r:{name(kind)}]->(b) SET r = row[2]",
                rows=rows,
            )
        return graph


def helpdesk():
    """Many open tickets and a few write the fixes. Each ticket and fix has one author, so none is shared."""
    b = Builder()
    members = [b.node("Member", uid=1000 + n, screenName=f"Member {n}") for n in range(120)]
    for n in range(300):
        ticket = b.node("Ticket", number=n, created=1_700_000_000 + 86_400 * n, views=n % 7)
        b.link(b.rng.choice(members), "OPENED", ticket)
        fix = b.node("Fix", number=n)
        b.link(b.popular(members[:30]), "WROTE", fix)
        b.link(fix, "SOLVES", ticket)
    return b


def shop():
    """Buyers are four hops apart. The few clerks report to one another, and the carriers serve everyone."""
    b = Builder()
    buyers = [b.node("Firm", code=f"F{n:02}", firmName=f"Firm {n}", contactName=f"Buyer {n}") for n in range(60)]
    goods = [b.node("Article", sku=n, articleName=f"Article {n}") for n in range(50)]
    clerks = [b.node("Clerk", firstName="Clerk", lastName=f"Number {n}") for n in range(5)]
    carriers = [b.node("Carrier", name=f"Carrier {n}") for n in range(2)]
    for clerk in clerks[1:]:
        b.link(clerk, "REPORTS_TO", clerks[0])
    for n in range(300):
        day = f"2024-{n % 12 + 1:02}-10"
        basket = b.node("Basket", number=n, placed=day, delivered=day.replace("-10", "-20"))
        for kind, who in (("PLACED", b.popular(buyers)), ("TOOK", b.rng.choice(clerks)), ("SENT", carriers[n % 2])):
            b.link(who, kind, basket)
        for article in b.rng.choice(goods, 2, replace=False):
            b.link(basket, "HOLDS", article, quantity=n % 5 + 1)
    return b


def saga():
    """Heroes share episodes, and each has one home and one kind: groups that do not overlap."""
    b = Builder()
    heroes = [b.node("Hero", name=f"Hero {n}") for n in range(80)]
    towns = [b.node("Town", name=f"Town {n}") for n in range(25)]
    kinds = [b.node("Kind", name=f"Kind {n}") for n in range(12)]
    for n in range(12):
        episode = b.node("Episode", title=f"Episode {n}", released=1990 + 3 * n)
        for hero in {heroes[0], *b.popular(heroes, 14)}:
            b.link(hero, "APPEARS_IN", episode, parts=["lead", "voice"])
    for hero in heroes:
        b.link(hero, "LIVES_IN", b.rng.choice(towns))
        b.link(hero, "IS_A", b.popular(kinds))
    return b


def casebook(acquainted="KNOWS"):
    """Acquaintance is stored once a pair, either way. Calls are nodes, and incidents outnumber the people."""
    b = Builder()
    people = [b.node("Person", ref=f"{n}-{7 * n}", name=f"Given {n % 9}", surname=f"Family {n}") for n in range(90)]
    phones = [b.node("Phone", number=f"555-{n:04}") for n in range(90)]
    places = [b.node("Place", address=f"{n} Long Lane") for n in range(300)]
    officers = [b.node("Officer", badge=n, name="Officer", surname=f"Number {n}") for n in range(100)]
    for person, phone in zip(people, phones, strict=True):
        b.link(person, "HAS_PHONE", phone)
        b.link(person, "LIVES_AT", b.rng.choice(places))
    for pair in {frozenset(b.popular(people, 2).tolist()) for _ in range(400)}:
        first, second = b.rng.permutation(sorted(pair))
        b.link(first, acquainted, second)
    for n in range(200):
        call = b.node("Call", at=f"2024-03-{n % 28 + 1:02}T10:00:00Z")
        b.link(call, "CALLER", b.rng.choice(phones[:45]))
        b.link(call, "CALLED", b.rng.choice(phones))
    for n in range(700):
        incident = b.node("Incident", number=n)
        b.link(incident, "OCCURRED_AT", b.popular(places))
        b.link(incident, "INVESTIGATED_BY", b.rng.choice(officers))
    return b


def payments():
    """Money moves between nameless accounts, in events. Holder 9 receives seldom, but most of the money."""
    b = Builder()
    holders, branches, devices = b.named("Holder", 120), b.named("Branch", 4), b.named("Device", 80, "serial")
    accounts = [b.node("Account", iban=f"XX{n:08}") for n in range(120)]
    for holder, account in zip(holders, accounts, strict=True):
        b.link(holder, "HOLDS", account)
        b.link(account, "KEPT_AT", b.rng.choice(branches))
        b.link(holder, "USES", b.rng.choice(devices))
    for n in range(700):
        payee = b.popular(holders)
        payment = b.node("Payment", id=f"TX{n:06}", date="2024-05-01", amount=5000.0 if payee == 9 else 10.0 + n % 7)
        b.link(payment, "PAYEE", payee)
        b.link(payment, "PAYER", b.rng.choice(holders))
    return b


def supply():
    """Parts are made of parts, and come from makers."""
    b = Builder()
    parts, makers, plants = b.named("Part", 200), b.named("Maker", 40), b.named("Plant", 8)
    for at, part in enumerate(parts):
        for component in b.popular(parts[:at], 3) if at > 10 else ():
            b.link(part, "NEEDS", component, quantity=at % 4 + 1)
        for maker in b.popular(makers, 2):
            b.link(part, "SOURCED_FROM", maker)
        b.link(b.rng.choice(plants), "STOCKS", part)
    return b


def medicine():
    """No label is people, and none is joined to itself."""
    b = Builder()
    drugs, genes, illnesses = b.named("Drug", 90), b.named("Gene", 200, "symbol"), b.named("Illness", 50)
    effects = b.named("Effect", 40)
    for sources, kind, targets, count in [
        (drugs, "BINDS", genes, 500),
        (drugs, "TREATS", illnesses, 200),
        (drugs, "CAUSES", effects, 300),
        (illnesses, "INVOLVES", genes, 400),
    ]:
        for source, target in sorted({(b.popular(sources), b.popular(targets)) for _ in range(count)}):
            b.link(source, kind, target)
    return b


def estate():
    """A regular tree of racks and hosts, in which only the programs differ."""
    b = Builder()
    (hall,), racks, programs = b.named("Hall", 1), b.named("Rack", 12), b.named("Program", 30)
    for at, host in enumerate(b.named("Host", 240, "hostname")):
        b.link(racks[at % 12], "HOUSES", host)
        for program in b.popular(programs, 2):
            process = b.node("Process", pid=len(b.nodes))
            b.link(host, "RUNS", process)
            b.link(process, "INSTANCE_OF", program)
    for rack in racks:
        b.link(hall, "HOUSES", rack)
    return b


def league():
    """Every club meets every other, so only the results tell them apart."""
    b = Builder()
    clubs, players = b.named("Club", 16), b.named("Player", 160)
    for at, player in enumerate(players):
        b.link(player, "PLAYS_FOR", clubs[at % 16])
    for better, worse in combinations(range(16), 2):
        match = b.node("Match", date="2024-05-01", number=len(b.nodes))
        upset = better and b.rng.random() < 0.2
        b.link(clubs[worse if upset else better], "WON", match)
        b.link(clubs[better if upset else worse], "LOST", match)
        for scorer in b.popular(players[better::16], 2):
            b.link(scorer, "SCORED_IN", match)
    return b


def knowledge(library, entities=150, types=40, kinds=6):
    """With the labels, types and properties that a retrieval library writes. Topic 0 is in the most facts."""
    b, prose = Builder(), "Some sentences of a source. " * 10
    shared, named_by, chunk, mention = {
        "neo4j-graphrag": ("__Entity__:__KGBuilder__", "name", "Chunk:__KGBuilder__", "FROM_CHUNK"),
        "LangChain": ("__Entity__", "id", "Document", "MENTIONS"),
        "LlamaIndex": ("__Entity__:__Node__", "name", "Chunk:__Node__", "MENTIONS"),
        "LightRAG": ("base", "entity_id", None, None),
        "Graphiti": ("Entity", "name", "Episodic", "MENTIONS"),
    }[library]
    extra = {"LightRAG": {"description": prose}, "Graphiti": {"group_id": "large"}}.get(library, {})
    nodes = [
        b.node(shared + f":Kind{n % (kinds or 1)}" * bool(kinds), **{named_by: f"Topic {n}"}, **extra)
        for n in range(entities)
    ]
    for n in range(4 * entities):
        ends = b.popular(nodes), b.rng.choice(nodes)
        if library == "LightRAG":
            b.link(min(ends), "DIRECTED", max(ends), weight=1.0 + n % 3)
        else:
            b.link(ends[n % 2], "RELATES_TO" if library == "Graphiti" else f"FACT_{n % types}", ends[1 - n % 2])
    for n in range(entities // 3 if chunk else 0):
        text = b.node(chunk, text=prose, **extra, **({"name": f"Episode {n}"} if library == "Graphiti" else {}))
        for entity in b.popular(nodes, 4):
            b.link(*((entity, mention, text) if mention == "FROM_CHUNK" else (text, mention, entity)))
        if n and library == "neo4j-graphrag":
            b.link(text - 1, "NEXT_CHUNK", text)
    if library == "Graphiti":
        for node in nodes[:-1]:
            b.link(node, "RELATES_TO", nodes[-1], invalid_at="2020-01-01")
        strangers = [b.node(shared, name=f"Topic {n}", group_id="small") for n in range(entities // 2)]
        for stranger in strangers[:-1]:
            b.link(stranger, "RELATES_TO", strangers[-1])
        for at, (_, properties) in enumerate(b.nodes):
            properties["uuid"] = f"{at:032x}"
    return b


def mail():
    """Mail has one sender and some recipients. Blind copies only repeat the others. Clerk 59 took over lately."""
    b = Builder()
    clerks = b.named("Clerk", 60)
    for n in range(400):
        letter = b.node("Mail", title=f"Mail {n}", sent=1_700_000_000 + 86_400 * n)
        b.link(letter, "FROM", b.rng.choice(clerks))
        first, *others = b.popular(clerks[::-1] if n >= 370 else clerks, 2 + n % 3)
        for clerk in others:
            b.link(letter, "RECIPIENT", clerk)
        for kind in ("COPIED", "BLIND_COPIED") if n % 2 else ():
            b.link(letter, kind, first)
    return b


def cloud():
    """Machines and disks have only codes. The few sizes and zones have names, and every machine has one of each."""
    b = Builder()
    sizes, zones = b.named("Size", 6), b.named("Zone", 3)
    networks, stores = ([b.node(label, id=f"{label}-{n:04}") for n in range(40)] for label in ("Network", "Store"))
    for store in stores:
        b.link(store, "IN", b.popular(networks))
    for n in range(400):
        machine = b.node("Machine", id=f"m-{n:04}")
        for kind, others in (("HAS_SIZE", sizes), ("IN", zones), ("IN", networks), ("MOUNTS", stores)):
            b.link(machine, kind, b.popular(others))
    return b


def store():
    """Guests browse in sessions, buy some goods and send others back."""
    b = Builder()
    guests, goods, shelves = b.named("Guest", 40), b.named("Good", 30), b.named("Shelf", 4)
    for at, good in enumerate(goods):
        b.link(good, "ON", shelves[at % 4])
    for n in range(120):
        session, guest = b.node("Session", number=n, at=1_700_000_000 + 86_400 * n), b.rng.choice(guests)
        b.link(session, "OF", guest)
        seen = b.popular(goods, 4)
        for good in seen:
            b.link(session, "VIEWED", good)
        b.link(guest, "BOUGHT", seen[0])
        for good in b.popular(goods[::-1], 2):
            b.link(guest, "RETURNED", good)
    return b
