"""Many simulations: the rule search, the Monte Carlo, workers and study storage."""
