"""The predictors that ship with the package."""

from ecgstudy._compat import released_modules

__path__.append(released_modules(__name__))
