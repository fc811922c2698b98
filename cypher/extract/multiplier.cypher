// An expression: the multiplier of a relationship's type.
coalesce($multipliers[type({{link}})], $multipliers['*'])
