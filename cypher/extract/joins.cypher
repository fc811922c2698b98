// Returns a row if any relationship joins the two labels.
MATCH (:{{label}}){{relationship}}(:{{other}}) RETURN true LIMIT 1
