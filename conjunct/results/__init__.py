"""Results, their folder, and writing that loses nothing."""
