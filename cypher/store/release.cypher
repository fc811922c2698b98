// Gives the lease up, if this run still holds it.
MATCH (j:_MprJob {name: $job})
SET j.lock = true REMOVE j.lock
WITH j WHERE j.holder = $run
REMOVE j.holder, j.host, j.expires
