// What a refresh stores in format 1. Never edit this file: later releases must open it as it is.
MATCH (n:P) SET n.j_combined = 0.125
WITH count(*) AS nodes, datetime('2026-12-01T03:00:00Z') AS started,
     '{"name": "j", "label": "P", "layers": [{"type": "A", "direction": "natural"}, {"type": "B", "direction": "natural"}], "key": "id", "variants": [{"name": "combined", "beta": 1.0, "gamma": 1.0}], "alpha": 0.85, "tolerance": 1e-11, "scale": "raw", "scope": "all", "threshold": 0.0, "index": true, "engine": "local"}' AS definition
CREATE (:_MprJob {format: 1, name: 'j', label: 'P', key: 'id', variants: ['combined'], properties: ['j_combined'],
                  complete: true, run: 'r1', read_at: started, refreshed: started + duration('PT1S'),
                  definition: definition, fingerprint: '00'})
CREATE (:_MprRun {format: 1, version: '0.1.0', job: 'j', id: 'r1', outcome: 'succeeded', started: started,
                  finished: started + duration('PT1S'), definition: definition,
                  details: '{"nodes": 8, "layers": [{"name": "A", "links": 20, "relationships": 32, "left_out": 1, "outside_window": 0}, {"name": "B", "links": 21, "relationships": 32, "left_out": 0, "outside_window": 0}], "steps": {"combined": [30, 40]}, "residuals": {"combined": [1e-12, 1e-12]}, "nodes_written": 8, "properties_written": 8, "transactions": 1, "top_changed": {"combined": null}, "seconds": {"extract": 0.5, "rank": 0.1, "write": 0.2, "index": 0.2}}'})
