"""`mpr init` and `mpr inspect`."""

from pathlib import Path

import numpy as np

from mpr_graphdb.db.database import Database
from mpr_graphdb.discovery.choice import Discovery
from mpr_graphdb.discovery.questions import questions

from . import graphs
from .measuring import report, timed


def inspect_and_init(name: str, db: Database) -> None:
    """`init` is timed with all its questions, of which some are ranked on the whole graph."""

    def inspect() -> int:
        found = Discovery(db)
        return len(found.table(found.labels))

    init, asked = timed(lambda: list(questions(Discovery(db), ())))
    seconds, offers = timed(inspect)
    whole = sum(question.was_run for question in asked)
    report(f"{name} discovery", init=init, questions=len(asked), ranked_whole=whole, inspect=seconds, offers=offers)


def knowledge_graph(home: Path, entities: int = 20_000, labels: int = 30, types: int = 300) -> None:
    """On a new server, which has planned none of our statements. Each entity has five facts."""
    rng, facts = np.random.default_rng(0), 5 * entities
    ends = (rng.random((facts, 2)) ** [1, 3] * entities).astype(int)
    kinds = (rng.random(facts) ** 2 * types).astype(int)
    with graphs.server_in(home) as connection, connection.driver() as driver:
        ids = np.zeros(entities, int)
        for label in range(labels):
            create = f"UNWIND $keys AS key CREATE (n:Entity:L{label} {{name: 'Entity ' + key}}) RETURN collect(id(n))"
            ids[label::labels] = driver.execute_query(create, keys=list(range(label, entities, labels))).records[0][0]
        for kind in range(types):
            link = f"UNWIND $ends AS e MATCH (a), (b) WHERE id(a) = e[0] AND id(b) = e[1] CREATE (a)-[:T{kind}]->(b)"
            driver.execute_query(link, ends=ids[ends[kinds == kind]].tolist())
        inspect_and_init(f"{types} types, {labels} labels, {facts} relationships:", Database(driver))
