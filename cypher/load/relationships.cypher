// Brings each distinct link up to its number of copies, and returns how many relationships that created.
UNWIND range(0, size($sources) - 1) AS i
MATCH (a:{{label}}) WHERE a.id = $sources[i]
WITH i, a
MATCH (b:{{target_label}}) WHERE b.id = $targets[i]
WITH a, b, $copies[i] AS copies, {{properties}} AS wanted
WITH a, b, wanted, copies - COUNT {
  MATCH (a)-[r:{{type}}]->(b)
  WHERE all(name IN keys(wanted) WHERE r[name] = wanted[name] OR (r[name] IS NULL AND wanted[name] IS NULL))
} AS missing
UNWIND range(1, missing) AS _
CREATE (a)-[r:{{type}}]->(b) SET r += wanted
RETURN count(*)
