// Returns every job's node.
MATCH (j:_MprJob) RETURN properties(j) ORDER BY j.name
