// Returns the key and the two lists of each of the nodes $ids.
UNWIND $ids AS id
MATCH (n:{{label}}) WHERE id(n) = id AND n.{{keys}} IS :: LIST<ANY> NOT NULL AND n.{{scores}} IS :: LIST<FLOAT> NOT NULL
RETURN {{key}}, n.{{keys}}, n.{{scores}}
