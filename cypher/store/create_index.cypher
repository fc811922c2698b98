// Indexes one score, unless the user already has.
CREATE RANGE INDEX {{name}} IF NOT EXISTS FOR (n:{{label}}) ON (n.{{property}})
