// Creates the labels and property names that a refresh writes, since a privilege has no effect until its name exists.
// Run it as an administrator on your own database. Put your job's name in place of influence.
// A job that recommends writes influence_keys and influence_scores instead, here and in refresh.cypher.
UNWIND ['influence_additive', 'influence_multiplicative', 'influence_combined', 'influence_neutral'] AS name
CALL db.createProperty(name) FINISH;
UNWIND ['_MprJob', '_MprRun'] AS name
CALL db.createLabel(name) FINISH;
UNWIND ['format', 'name', 'label', 'key', 'variants', 'notices', 'properties', 'complete', 'reindexing', 'run',
        'read_at', 'refreshed', 'definition', 'fingerprint', 'holder', 'host', 'expires', 'lock', 'version', 'job',
        'id', 'started', 'finished', 'outcome', 'error', 'details', 'to', 'items', 'fill_keys', 'fill_scores',
        'leader_variants', 'leader_keys', 'leader_text_keys', 'leader_labels', 'leader_ranks', 'scores_digest'] AS name
CALL db.createProperty(name) FINISH;
