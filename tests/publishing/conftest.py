import pytest

from ecgstudy.publishing import chapters

TOY = """# ---
# jupyter:
#   ecgstudy: {headline: [improved.score], demo: {size: 2}}
# ---

# %% [markdown]
# # Toy
#
# Said {glue:text}`said`, scored {glue:text}`improved.score`, as $x^2$ should.

# %% tags=["parameters"]
profile = "published"
size = 3  # How many (1 to 10)
shift = 0.0  # How far (-1 to 1)
word = "a # b"  # What to say
mood = "calm"  # How to end (calm | crash | refuse)
loud = False  # Whether to shout

# %%
import sys

from ecgstudy import InputError
from ecgstudy.publishing.page import Page

page = Page("toy")
page.text(said=word, interpreter=sys.executable)
page.metric("improved.score", size / 10 + shift)
print("half way", file=sys.stderr)

# %%
if mood == "crash":
    1 / 0
if mood == "refuse":
    raise InputError("No such luck.")
"""


@pytest.fixture
def book(tmp_path, monkeypatch):
    """A book of one toy chapter."""
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "notebooks" / "toy.py").write_text(TOY)
    monkeypatch.setattr(chapters, "book_root", lambda: tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path
