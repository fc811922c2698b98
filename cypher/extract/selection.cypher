// A clause that binds _node to each selected node. The predicate sees only n.
MATCH (n:{{label}}) WHERE {{where}} WITH n AS _node
