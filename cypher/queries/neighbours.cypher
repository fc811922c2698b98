// Returns the $k highest scores among the nodes that any relationship joins to the node $key.
MATCH (n:`SyntheticUser`)--(m:`SyntheticUser`)
WHERE n.`id` = $key AND m <> n AND m.`synthetic_combined` IS NOT NULL
WITH DISTINCT m
RETURN m.`id` AS key, m.`synthetic_combined` AS score
ORDER BY score DESC, key
LIMIT $k;
