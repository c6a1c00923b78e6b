"""Flow records: reading, water years, the bootstrap and drought statistics."""
