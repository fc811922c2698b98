// Returns the score and rank of the node $key, and every score that it holds. Equal scores share a rank.
MATCH (n:`SyntheticUser`)
WHERE n.`id` = $key
WITH n, n.`synthetic_combined` AS score
RETURN n.`id` AS key, score,
       CASE WHEN score IS NOT NULL
            THEN 1 + COUNT { MATCH (m:`SyntheticUser`) WHERE m.`synthetic_combined` > score } END AS rank,
       COLLECT { MATCH (j:_MprJob) UNWIND j.properties AS name
                 WITH name WHERE n[name] IS NOT NULL RETURN [name, n[name]] ORDER BY name } AS scores;
