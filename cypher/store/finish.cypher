// Closes this run's record. After a success it also marks the job's scores complete and fresh.
WITH 1 AS one
{{fence}}
WITH j
MATCH (r:_MprRun {job: $job, id: $run})
SET r += $values, r.finished = datetime({timezone: 'UTC'})
FOREACH (_ IN CASE WHEN r.outcome = 'succeeded' THEN [1] ELSE [] END |
  SET j += $published, j.complete = true, j.run = $run, j.read_at = r.started, j.refreshed = r.finished)
