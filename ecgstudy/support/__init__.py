"""Plumbing that knows nothing of ECG: errors, folders, the cache and parallel work."""
