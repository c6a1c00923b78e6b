"""The annual problem, written a second time from docs/model.md and solved by SLSQP.

It shares no physics, no derivative and no solver with the planner. It takes from the planner only
the year's data: lifts, what the order of priority leaves the other users and the storages, the
prices of missed minimums, and the constants of calibrated crops. Functions work on a batch of
plans, one a row, so that a finite-difference gradient is one call.
"""
