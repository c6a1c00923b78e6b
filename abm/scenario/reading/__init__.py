"""From a user's document, tables and files to a scenario."""
