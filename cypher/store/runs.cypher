// Returns a job's run records, newest first.
MATCH (r:_MprRun {job: $job}) RETURN properties(r) ORDER BY r.started DESC
