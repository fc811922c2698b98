// Returns the properties that hold a different text or integer on each of a sample of nodes.
MATCH (n:{{label}}) WITH n LIMIT 1000
WITH collect(n) AS sample
UNWIND sample AS n
UNWIND keys(n) AS name
WITH size(sample) AS nodes, name, n[name] AS value WHERE value IS :: STRING | INTEGER
WITH nodes, name, count(DISTINCT value) AS different WHERE different = nodes
RETURN name ORDER BY name
