// Returns a job's run records, newest first, less their leaders.
MATCH (r:_MprRun {job: $job})
RETURN r {.format, .version, .job, .id, .definition, .started, .finished, .outcome, .error, .details}
ORDER BY r.started DESC
