"""Checks that look at more than one value of a scenario."""
