// Returns aligned lists: the ids that still exist, then one list a value. No value may be null.
UNWIND $ids AS id
MATCH (n) WHERE id(n) = id AND n:{{label}}
RETURN collect(id), {{columns}}
