"""The trees that call each beat normal, supraventricular or ventricular."""
