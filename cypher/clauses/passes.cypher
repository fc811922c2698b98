// A clause that keeps the rows whose n passes the owner's predicate, which sees no other variable.
CALL (n) { MATCH (n) WHERE {{where}} RETURN true AS passes }
