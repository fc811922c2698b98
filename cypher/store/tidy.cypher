// Closes the records of runs that died, and deletes all but the latest $history and the last success.
WITH 1 AS one
{{fence}}
FOREACH (dead IN COLLECT { MATCH (r:_MprRun {job: $job, outcome: 'running'}) WHERE r.id <> $run RETURN r } |
  SET dead.outcome = 'abandoned')
FOREACH (old IN COLLECT { MATCH (o:_MprRun {job: $job}) RETURN o ORDER BY o.started DESC SKIP $history } |
  FOREACH (_ IN CASE WHEN old.id = j.run THEN [] ELSE [1] END | DELETE old))
