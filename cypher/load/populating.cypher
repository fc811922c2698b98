// Returns a row while the index on id is being built.
SHOW RANGE INDEXES YIELD labelsOrTypes, properties, state
WHERE labelsOrTypes = [$label] AND properties = ['id'] AND state = 'POPULATING'
RETURN true
