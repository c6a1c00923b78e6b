"""The browser view of a simulation, and the dashboard of a search."""
