"""The trees that name the rhythm of a segment."""
