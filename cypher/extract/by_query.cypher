// A clause that finds the rows of the owner's query that pass the node filter. An end that is no node becomes null, and stays.
// The mixed list hides its type, which the server would otherwise refuse in its own words.
CALL () { {{query}}
}
WITH CASE WHEN {{from}} IS :: NODE THEN [{{from}}, {}][0] END AS _node,
     CASE WHEN {{to}} IS :: NODE THEN [{{to}}, {}][0] END AS _other, {{columns}} AS r
WHERE coalesce({{node_filter}}, true)
