// Returns the ids of one share of the selected nodes, in lists of 65536.
{{selection}}
WHERE id(_node) % $shares = $share
WITH id(_node) AS id LIMIT $most
WITH collect(id) AS ids
UNWIND range(0, size(ids) - 1, 65536) AS at
RETURN ids[at..at + 65536]
