// A clause that finds the relationships at the given nodes by following each node's own.
UNWIND $ids AS _id
MATCH (_at) WHERE id(_at) = _id
WITH _at AS {{near}}
MATCH {{pattern}} WHERE {{where}}
