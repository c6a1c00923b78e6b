"""The figures, grouped by subject. `conjunct.reporting.figures` exports them."""
