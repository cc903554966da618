"""The trees that mark noise, beat by beat."""
