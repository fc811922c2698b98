// A clause that binds a variable to each selected node. The predicate sees only n.
MATCH (n{{labels}}) WHERE {{where}} WITH n AS {{variable}}
