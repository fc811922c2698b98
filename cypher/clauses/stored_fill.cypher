// Returns a job's fill, as if it were the lists of a node with no key.
MATCH (job:_MprJob {name: $job}) WHERE job.fill_keys IS NOT NULL
RETURN null, job.fill_keys, job.fill_scores
