"""The parts of `outlook` and `compare`."""
