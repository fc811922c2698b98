// Returns the number of relationships of a pattern: at once, unless both ends have a label.
MATCH ({{source}})-[r:{{type}}]->({{target}}) RETURN count(r)
