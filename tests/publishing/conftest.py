import os
import shutil
import subprocess
import sys
import zipfile

import lxml.html
import pytest

from ecgstudy.publishing import chapters
from ecgstudy.support.files import book_root

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
QUIET += ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]

TOY = """# ---
# jupyter:
#   ecgstudy: {headline: [improved.score], published: {size: 3}, demo: {size: 2}}
# ---

# %% [markdown]
# # Toy
#
# Said {glue:text}`said`, scored {glue:text}`improved.score`, as $x^2$ should.

# %% tags=["parameters"]
profile = "published"
size = None  # How many (1 to 10)
shift = 0.0  # How far (-1 to 1)
word = "a # b"  # What to say
mood = "calm"  # How to end (calm | crash | refuse)
loud = False  # Whether to shout

# %% tags=["settings"]
size = size or 3

# %%
import sys

from ecgstudy.support.errors import InputError
from ecgstudy.publishing.page import Page

page = Page("toy", simulated=profile == "demo")
page.text(said=word, interpreter=sys.executable)
page.metric("improved.score", size / 10 + shift)
print("half way", file=sys.stderr)

# %% [markdown] tags=["page-ending"]
# ## The end

# %%
if mood == "crash":
    1 / 0
if mood == "refuse":
    raise InputError("No such luck.")
"""
PAGE_HERE = "from ecgstudy.publishing.page import Page"
# The real one imports pandas, Matplotlib and scikit-learn: three seconds for each of 30 kernels.
QUICK_PAGE = """
from ecgstudy.publishing import record

class Page:
    def __init__(self, name, simulated):
        self.about = dict(simulated=simulated, clock=0)

    def text(self, **values):
        record.add(text={name: str(value) for name, value in values.items()}, **self.about)

    def metric(self, key, value):
        record.add(metrics={key: dict(value=round(value, 6), low=None, high=None)}, **self.about)
        self.text(**{key: value})
"""


@pytest.fixture
def book(tmp_path, monkeypatch):
    """A book of one toy chapter."""
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "notebooks" / "toy.py").write_text(TOY.replace(PAGE_HERE, QUICK_PAGE))
    monkeypatch.setattr(chapters, "book_root", lambda: tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def book_with_real_page(book):
    (book / "notebooks" / "toy.py").write_text(TOY)
    return book


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if not path:
        assert not os.environ.get("CI"), "CI needs Chromium on PATH"
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser):
    faults = []
    context = browser.new_context(offline=True)
    context.set_default_timeout(120_000)  # a long chapter is slow to typeset on a busy machine
    opened = context.new_page()
    opened.on("pageerror", lambda error: faults.append((opened.url, error.message)))
    opened.on("requestfailed", lambda request: faults.append((request.url, request.failure)))
    yield opened
    context.close()
    assert not [fault for fault in faults if fault[1] != "net::ERR_ABORTED"]


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """Runs `ecgstudy` from an unpacked wheel, in an empty folder outside the checkout."""
    from hatchling.builders.wheel import WheelBuilder

    packages, work = tmp_path_factory.mktemp("packages"), tmp_path_factory.mktemp("work")
    (wheel,) = WheelBuilder(str(book_root())).build(directory=str(work), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(packages)
    before = set(packages.rglob("*"))
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("ECGSTUDY", "NUMBA"))}
    environment |= {"PYTHONPATH": str(packages), "PYTHONDONTWRITEBYTECODE": "1"}
    environment |= {"ECGSTUDY_MIRROR": "http://127.0.0.1:1", "XDG_CACHE_HOME": str(work / "cache")}

    def run(*words, module="ecgstudy"):
        command = [sys.executable, "-m", module, *map(str, words)]
        done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
        assert set(packages.rglob("*")) == before, "it wrote into its own installation"
        return done

    run.work = work
    return run


@pytest.fixture(scope="session")
def site(installed):
    """The one build that the tests of the `xdist_group` "site" share."""
    done = installed("build")
    assert done.returncode == 0, done.stderr
    return installed.work / "_build" / "html"


@pytest.fixture(scope="session")
def articles(site):
    """The text of each page of the site, by a name such as "chapters/beats/waves"."""
    return {
        path.relative_to(site / "book").with_suffix("").as_posix(): lxml.html.fromstring(
            path.read_text("utf-8")
        ).find(".//article")
        for path in sorted((site / "book").rglob("*.html"))
    }
