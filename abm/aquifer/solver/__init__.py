"""The built-in engine, which solves the flow equations in this process."""
