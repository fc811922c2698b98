// Sets or removes scores, and returns how many nodes it reached. $described is set on the job's node.
// The guard is against a node that took over a deleted node's id.
UNWIND range(0, size($ids) - 1) AS i
MATCH (n) WHERE id(n) = $ids[i] AND n:{{label}} AND {{guard}}
SET {{assignments}}
WITH count(*) AS reached
{{fence}}
SET j += $described
RETURN reached
