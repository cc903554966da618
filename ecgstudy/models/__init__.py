"""Classifiers, networks, their training, and the weights that ship with the package."""
