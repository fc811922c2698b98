// Clauses that put the most linked items after a node's own.
OPTIONAL MATCH (job:_MprJob {name: {{job}}})
WITH excluded, size(items) AS own, items + coalesce(job.fill_keys, []) AS items,
     scores + coalesce(job.fill_scores, []) AS scores
