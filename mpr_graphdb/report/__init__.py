"""The analyses as one HTML page. Only this package imports the `report` extra."""
