"""One simulation of a basin: scenario, physics, agents, planner and aquifer."""
