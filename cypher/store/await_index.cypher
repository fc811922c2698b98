// Returns once an index is ready.
CALL db.awaitIndex($name, 86400)
