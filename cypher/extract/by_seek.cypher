// A clause that finds the relationships at the given nodes by following each node's own.
UNWIND $ids AS _id
MATCH (_node) WHERE id(_node) = _id
WITH _node
MATCH (_node){{relationship}}(_other{{via}}) WHERE {{where}}
