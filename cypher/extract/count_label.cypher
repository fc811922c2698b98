// Returns the number of nodes with a label, from the count store.
MATCH (n:{{label}}) RETURN count(n)
