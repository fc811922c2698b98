// Clauses that add to the excluded nodes all that those are linked to now.
CALL (excluded) {
  UNWIND excluded AS n
  {{around}}
  RETURN collect(m) AS linked
}
WITH excluded + linked AS excluded, items, scores
