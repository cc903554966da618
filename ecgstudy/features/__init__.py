"""Features, in families by topic, and the papers' named sets built from them."""

from ecgstudy._compat import released_modules

__path__.append(released_modules(__name__))
