// Returns the $k highest scores, read in order from the index. Ties go to the lower key.
MATCH (n:`SyntheticUser`)
WHERE n.`synthetic_combined` IS NOT NULL
RETURN n.`id` AS key, n.`synthetic_combined` AS score
ORDER BY score DESC, key
LIMIT $k;
