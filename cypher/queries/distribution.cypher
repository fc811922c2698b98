// Returns how many nodes have lower <= score < upper, in $bins bins to each power of ten.
MATCH (n:`SyntheticUser`)
WHERE n.`synthetic_combined` IS NOT NULL
WITH CASE WHEN n.`synthetic_combined` > 0 THEN floor(log10(n.`synthetic_combined`) * $bins) END AS bin,
     count(*) AS nodes
RETURN coalesce(10 ^ (bin / $bins), 0.0) AS lower, coalesce(10 ^ ((bin + 1) / $bins), 0.0) AS upper, nodes
ORDER BY lower;
