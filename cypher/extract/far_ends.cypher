// Returns the labels at the far end of a sample of a label's relationships, commonest first.
MATCH (:{{label}}){{relationship}}(other)
WITH other LIMIT 10000
UNWIND labels(other) AS label
RETURN label, count(*) AS found ORDER BY found DESC, label
