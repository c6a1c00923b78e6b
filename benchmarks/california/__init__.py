"""Two California basins as they were really run. Their records are not part of the project."""
