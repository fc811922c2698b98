// Returns every (label, type, label) that might exist. The procedure also lists some that do not.
CALL db.schema.visualization() YIELD nodes, relationships
RETURN nodes, relationships
