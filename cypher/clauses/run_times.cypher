// Returns when each run that kept a variant's leaders began, its age in seconds, and the digest of its scores.
MATCH (run:_MprRun {job: $job}) WHERE $variant IN run.leader_variants
RETURN run.started, (timestamp() - run.started.epochMillis) / 1000.0, run.scores_digest ORDER BY run.started DESC
