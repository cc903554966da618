"""One recording in, findings out, with the models that ship with the package."""
