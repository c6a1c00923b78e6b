"""The Mesa agents: reservoirs, canals, the aquifer and the district planner."""
