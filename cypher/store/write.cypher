// Sets scores, removes those given as $absent, and returns how many nodes it reached.
// The key guards against a node that took over a deleted node's id. Removing needs no guard.
UNWIND range(0, size($ids) - 1) AS i
MATCH (n) WHERE id(n) = $ids[i] AND n:{{label}} AND ($leaving[i] OR {{key}} = $keys[i])
SET {{assignments}}
WITH count(*) AS reached
{{fence}}
RETURN reached
