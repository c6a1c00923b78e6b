"""This year's plan, and the odds of the years ahead."""
