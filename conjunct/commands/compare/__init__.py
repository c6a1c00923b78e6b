"""Variants of a basin, side by side."""
