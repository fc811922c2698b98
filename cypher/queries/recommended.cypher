// Returns what is recommended to the node $key, best first. An item that has since been deleted is skipped.
MATCH (n:`Customer`)
WHERE n.`id` = $key
WITH collect(n) AS excluded, coalesce(collect(n.`next_keys`)[0], []) AS items,
     coalesce(collect(n.`next_scores`)[0], []) AS scores
UNWIND range(0, size(items) - 1) AS place
WITH * ORDER BY place
CALL (items, place) { MATCH (n:`Product`) WHERE n.`id` = items[place] RETURN n }
WITH * WHERE NOT n IN excluded
RETURN n.`id` AS key, scores[place] AS score
ORDER BY place
LIMIT 10;
