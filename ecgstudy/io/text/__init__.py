"""Delimited text, as devices, spreadsheets and scripts write it. Start at `reader.py`."""
