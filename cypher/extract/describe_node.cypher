// Returns what a message needs to name one node.
MATCH (n) WHERE id(n) = $id
RETURN elementId(n) AS element, properties(n) AS properties
