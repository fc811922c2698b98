// Returns a property among $properties that some node of the label has.
MATCH (n:{{label}}) WHERE {{has_any}}
RETURN [name IN $properties WHERE n[name] IS NOT NULL][0] LIMIT 1
