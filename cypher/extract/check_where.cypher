// Only explained, to check the owner's predicate on a relationship.
MATCH ()-[r]->() WHERE {{where}} RETURN count(*)
