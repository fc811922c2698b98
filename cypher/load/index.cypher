// Indexes the id of loaded nodes, unless the user already has.
CREATE RANGE INDEX IF NOT EXISTS FOR (n:{{label}}) ON (n.id)
