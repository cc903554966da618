def keep_old_names_working() -> None:
    """Nothing is left to do: each old module has a file in this folder."""
