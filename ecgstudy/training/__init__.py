"""Fitting models, and rebuilding the weights that ship with the package."""
