"""Signal processing: arrays in, arrays out."""

from ecgstudy._compat import released_modules

__path__.append(released_modules(__name__))
