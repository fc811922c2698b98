// A clause that ends every write of a run: it renews the lease, or undoes the write if the lease has passed on.
// The job's lock is held until the commit. Cypher has no RAISE, so a division by zero aborts.
OPTIONAL MATCH (j:_MprJob {name: $job})
SET j.lock = true REMOVE j.lock
WITH *, 1 / CASE WHEN j.holder = $run THEN 1 ELSE 0 END AS held
SET j.expires = timestamp() + $lease * held
