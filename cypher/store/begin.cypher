// Opens this run's record, and closes those of runs that died.
WITH 1 AS one
{{fence}}
FOREACH (dead IN COLLECT { MATCH (r:_MprRun {job: $job, outcome: 'running'}) WHERE r.id <> $run RETURN r } |
  SET dead.outcome = 'abandoned')
MERGE (r:_MprRun {job: $job, id: $run})
  ON CREATE SET r += $values, r.outcome = 'running', r.started = datetime({timezone: 'UTC'})
WITH r
FOREACH (old IN COLLECT { MATCH (o:_MprRun {job: $job}) RETURN o ORDER BY o.started DESC SKIP $history } |
  DELETE old)
