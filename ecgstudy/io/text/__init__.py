"""Delimited text, as devices, spreadsheets and scripts write it. Start at `reader.py`."""

from ecgstudy._compat import released_names

__getattr__ = released_names(__name__)
