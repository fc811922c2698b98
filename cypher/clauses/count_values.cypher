// Returns how many values a property has on the nodes with a score, up to $most.
MATCH (n:{{label}}) WHERE n.{{score}}{{narrowed}} AND n.{{by}} IS NOT NULL
WITH DISTINCT n.{{by}} AS value LIMIT $most
RETURN count(*)
