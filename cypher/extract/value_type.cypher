// Returns the type of a property, from the first node or relationship that has it.
MATCH {{pattern}} WHERE {{value}} IS NOT NULL
RETURN replace(valueType({{value}}), ' NOT NULL', '') LIMIT 1
