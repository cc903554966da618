"""Phrases that several chapters compute from their results."""

from ecgstudy.evaluation import Estimate


def change_in_words(change: Estimate) -> str:
    """A change of score as a verb phrase, which says if it cannot be told from none."""
    direction = "rises" if change.value >= 0 else "falls"
    phrase = f"{direction} by {abs(change.value):.3f}"
    if change.low > 0 or change.high < 0:
        return f"{phrase}, which is more than luck"
    return f"{phrase}, which could be luck"
