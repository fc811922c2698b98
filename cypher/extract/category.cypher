// An expression: a value of split_by as it is, and $absent for none.
coalesce({{value}}, $absent)
