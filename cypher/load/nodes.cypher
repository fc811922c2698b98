// Creates the nodes that are missing, and returns how many. Nodes that exist are left as they are.
UNWIND range(0, size($ids) - 1) AS i
WITH i WHERE NOT EXISTS { MATCH (n:{{label}}) WHERE n.id = $ids[i] }
WITH collect(i) AS missing
FOREACH (i IN missing | CREATE (n:{{label}}) SET n += coalesce($properties[i], {}), n.id = $ids[i])
RETURN size(missing)
