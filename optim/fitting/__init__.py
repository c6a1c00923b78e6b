"""Fitting a rule, and values of the scenario, to what was observed."""
