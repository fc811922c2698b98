// Returns every job's node, less its fill.
MATCH (j:_MprJob) RETURN j {.*, fill_keys: null, fill_scores: null} ORDER BY j.name
