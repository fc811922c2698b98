// A clause that finds the relationships that pass the node filter, among those not read yet, by reading their type in order.
MATCH {{pattern}} USING SCAN {{link}}:{{type}}
WHERE {{unread}} AND {{node_filter}} AND {{where}}
