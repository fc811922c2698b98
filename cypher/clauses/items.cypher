// Returns the columns that name each node that may be listed now.
MATCH (n:{{label}}) WHERE {{where}}
RETURN {{naming_n}}
