// Returns what goes with the nodes $keys, best first: the sum of their lists, less those nodes.
UNWIND $keys AS key
MATCH (n:`Customer`)
WHERE n.`id` = key
WITH DISTINCT n
WITH collect(n) AS excluded
CALL (excluded) {
  UNWIND excluded AS n
  UNWIND range(0, coalesce(size(n.`next_keys`), 0) - 1) AS place
  WITH n.`next_keys`[place] AS item, sum(n.`next_scores`[place]) AS score ORDER BY score DESC, item
  RETURN collect(item) AS items, collect(score) AS scores
}
UNWIND range(0, size(items) - 1) AS place
WITH * ORDER BY place
CALL (items, place) { MATCH (n:`Product`) WHERE n.`id` = items[place] RETURN n }
WITH * WHERE NOT n IN excluded
RETURN n.`id` AS key, scores[place] AS score
ORDER BY place
LIMIT 10;
