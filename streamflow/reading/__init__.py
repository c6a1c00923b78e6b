"""Flow files: from a table of dates and sites to a record of whole water years."""
