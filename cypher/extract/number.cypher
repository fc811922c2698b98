// An expression: a number as it is, $absent for none, and $invalid for anything else.
collect(CASE WHEN {{value}} IS NULL THEN $absent
             WHEN {{value}} IS :: INTEGER | FLOAT AND {{value}} <> $absent THEN {{value}} ELSE $invalid END)
