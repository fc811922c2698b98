// An expression: a number as it is, $absent for none, and $invalid for anything else.
// Only a number compares with $absent. The property can be removed between two mentions of it, hence the coalesce.
coalesce(CASE WHEN {{value}} > $absent THEN {{value}} WHEN {{value}} IS NOT NULL THEN $invalid END, $absent)
