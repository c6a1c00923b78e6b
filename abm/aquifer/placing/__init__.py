"""Finds the cells of wells, modules and canals from coordinates, shapes and zone arrays."""
