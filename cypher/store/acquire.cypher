// Takes the lease if it is free or has lapsed, and returns the job's node either way.
// Writing before reading takes the node's lock, which makes this a compare-and-set.
MERGE (j:_MprJob {name: $job})
  ON CREATE SET j.format = $format, j.complete = false, j.properties = []
SET j.lock = true REMOVE j.lock
WITH j, timestamp() AS now
FOREACH (_ IN CASE WHEN j.holder IS NULL OR j.holder = $run OR j.expires <= now THEN [1] ELSE [] END |
  SET j.holder = $run, j.host = $host, j.expires = now + $lease)
RETURN properties(j) AS job, now
