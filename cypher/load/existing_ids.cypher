// Returns how many nodes of a label have an integer id, a text id, and an id that another has too.
MATCH (n:{{label}}) WHERE n.id IS NOT NULL
RETURN count(CASE WHEN n.id IS :: INTEGER THEN 1 END), count(CASE WHEN n.id IS :: STRING THEN 1 END),
       count(n) - count(DISTINCT n.id)
