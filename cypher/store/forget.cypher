// Deletes the job's node and records if this run holds the job and it owns no properties.
MATCH (j:_MprJob {name: $job})
SET j.lock = true REMOVE j.lock
WITH j WHERE j.holder = $run AND j.properties = []
FOREACH (r IN COLLECT { MATCH (r:_MprRun {job: $job}) RETURN r } | DELETE r)
DELETE j
