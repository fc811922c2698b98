// Returns the values of some properties on the node that has a key.
MATCH (n:{{label}}) WHERE n.{{key}} = $key
RETURN [name IN $names | n[name]] LIMIT 1
