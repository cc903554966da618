"""The models that ship with the package: a folder for each, with its inputs and its weights."""

from ecgstudy._compat import released_modules

__path__.append(released_modules(__name__))
