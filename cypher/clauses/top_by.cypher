// Returns the $k highest scores for each value of a property. Nodes that lack it are left out.
MATCH (n:{{label}})
WHERE n.{{score}}{{narrowed}} AND n.{{by}} IS NOT NULL
WITH n ORDER BY n.{{score}} DESC, {{key}}
WITH n.{{by}} AS value, collect(n)[..$k] AS leaders
UNWIND leaders AS n
RETURN {{naming_n}}, n.{{score}}{{mark}}, value
ORDER BY value, score {{ties}};
