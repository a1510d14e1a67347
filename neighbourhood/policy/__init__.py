"""Valuing the future: stage problems, cuts, the grid, training and simulation."""
