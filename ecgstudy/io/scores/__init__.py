"""Tables of classifiers' scores, as people and their software save them, to a `Study`."""
