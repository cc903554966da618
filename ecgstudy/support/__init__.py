"""Plumbing that knows nothing of ECG: errors, folders, the cache and parallel work."""

from ecgstudy._compat import released_modules

__path__.append(released_modules(__name__))
