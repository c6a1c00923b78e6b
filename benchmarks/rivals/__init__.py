"""What `benchmarks.speed` times in processes of their own. Each line sent to one starts a round."""
