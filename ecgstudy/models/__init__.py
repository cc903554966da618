"""The models that ship with the package: a folder for each, with its inputs and its weights."""
