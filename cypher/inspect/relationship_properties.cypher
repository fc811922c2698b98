// Returns the property names on a sample of a type's relationships.
MATCH ()-[r:{{type}}]->() WITH r LIMIT 200
UNWIND keys(r) AS name RETURN DISTINCT name ORDER BY name
