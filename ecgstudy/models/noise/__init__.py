"""The boosted trees that mark noise, beat by beat: `inputs`, `classifier` and `trees.txt`."""
