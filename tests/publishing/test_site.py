"""The site as an installed wheel builds it, opened from disk in Chromium with no network."""

import json
import os
import re
import subprocess
import sys
import zipfile
from urllib.parse import unquote, urldefrag, urlparse
from urllib.request import url2pathname

import nbformat
import numpy as np
import pytest

from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.publishing.chapters import all_chapters, code_cells, load_chapter
from ecgstudy.publishing.results import GLUE_PREFIX
from ecgstudy.support.files import book_root

pytestmark = pytest.mark.xdist_group("site")


@pytest.fixture(scope="module")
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

    def run(*words):
        command = [sys.executable, "-m", "ecgstudy", *map(str, words)]
        done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
        assert set(packages.rglob("*")) == before, "it wrote into its own installation"
        return done

    run.work = work
    return run


@pytest.fixture(scope="module")
def site(installed):
    done = installed("build")
    assert done.returncode == 0, done.stderr
    return installed.work / "_build" / "html"


def test_the_installed_command_runs_and_analyzes(installed, site):
    assert "checkout" in installed("run", "beats", "--publish").stderr
    assert installed("run", "scoreboard", "--out", "mine").returncode == 0
    np.save(installed.work / "x.npy", simulate(Patient(2, heart_rate_bpm=70)).recording.signal)
    done = installed("analyze", "x.npy", "--fs", 250, "--json")
    assert json.loads(done.stdout)["rhythm"] == "normal"


def test_every_chapter_downloads_as_a_notebook_whose_prose_is_plain(site):
    for chapter in all_chapters():
        notebook = nbformat.read(
            site / "_sources" / "book" / "chapters" / f"{chapter.name}.ipynb", 4
        )
        nbformat.validate(notebook)
        texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
        outputs = (output for cell in code_cells(notebook) for output in cell.outputs)
        texts += [output.get("data", {}).get("text/markdown", "") for output in outputs]
        assert not any(re.search(r"\{glue|\{cite|\{term|```\{|not computed", t) for t in texts)


def test_the_download_button_saves_the_notebook_from_disk(site, page):
    page.goto((site / "book" / "chapters" / "evaluation.html").as_uri())
    page.get_by_label("Download this page").click()
    with page.expect_download() as saving:
        page.locator("a.btn-download-source-button").click()
    assert saving.value.suggested_filename == "evaluation.ipynb"
    served = site / "_sources" / "book" / "chapters" / "evaluation.ipynb"
    assert saving.value.path().read_bytes() == served.read_bytes()


def test_exercises_are_numbered_within_their_chapter(site):
    for chapter in all_chapters():
        html = (site / "book" / "chapters" / f"{chapter.name}.html").read_text("utf-8")
        numbers = re.findall(r'caption-number">Exercise (\d+)', html)
        assert list(map(int, numbers)) == list(range(1, len(chapter.exercises) + 1))


def test_what_only_a_reviewer_needs_is_folded(site, page):
    page.goto((site / "book" / "method.html").as_uri())
    part = page.locator("#the-ledger-of-sealed-sets")
    assert not part.locator("table").is_visible()
    part.locator("summary").click(position={"x": 3, "y": 15})
    assert part.locator("table").is_visible()


def test_glued_values_reach_the_page_as_they_were_written(site):
    chapter = load_chapter("rhythm-boosting")
    outputs = (o for cell in code_cells(chapter.published_notebook()) for o in cell.outputs)
    written = {o.get("data", {}).get(f"{GLUE_PREFIX}text/plain") for o in outputs}
    html = (site / "book" / "chapters" / "rhythm-boosting.html").read_text("utf-8")
    assert {"8,528"} < set(re.findall(r'pasted-text">([^<]*)', html)) <= written


def test_every_page_is_whole_at_desktop_and_phone_widths(site, page):
    pages = sorted((site / "book").rglob("*.html"))
    assert len(pages) > len(all_chapters())
    anchors, links = {}, set()
    for path in pages:
        page.set_viewport_size({"width": 1400, "height": 900})
        page.goto(path.as_uri())
        page.wait_for_function(
            "[...document.querySelectorAll('.math')].every(e => e.querySelector('mjx-container'))"
        )
        assert not page.locator(
            "mjx-merror, article .problematic, article .system-message"
        ).count(), path
        assert page.evaluate("[...document.images].every(i => i.naturalWidth && i.alt)"), path
        prose = " ".join(page.locator("article p").all_text_contents())
        assert not re.search(r"\{glue|\{cite|\bnan\b|\$\w|not computed yet", prose), path
        assert all(page.locator(".pasted-text").all_text_contents()), path
        anchors[str(path)] = set(page.eval_on_selector_all("[id]", "all => all.map(e => e.id)"))
        links |= set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)"))
        for width in (1400, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width, (path, width)
    for path in (site / "_modules").rglob("*.html"):  # the source, to which the reference links
        anchors[str(path)] = set(re.findall(r' id="([^"]+)"', path.read_text("utf-8")))
    for target, anchor in (urldefrag(link) for link in links if link.startswith("file:")):
        file = url2pathname(urlparse(target).path)
        assert os.path.isfile(file), file  # noqa: PTH113
        assert not anchor or unquote(anchor) in anchors[file], (file, anchor)


def test_search_finds_a_chapter(site, page):
    page.goto((site / "search.html").as_uri() + "?q=Youden")
    page.locator("#search-results a[href*='evaluation.html']").first.wait_for()


def test_a_solution_is_folded_until_asked_for(site, page):
    page.goto((site / "book" / "chapters" / "evaluation.html").as_uri())
    solution = page.locator(".solution").first
    assert "toggle-hidden" in solution.get_attribute("class")
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").first.click(position={"x": 5, "y": 5})
    page.wait_for_function(f"document.querySelector('.solution').offsetHeight > {folded + 100}")


def test_the_figure_to_play_with_works_in_the_site(site, page):
    page.emulate_media(color_scheme="dark")
    page.goto((site / "book" / "chapters" / "evaluation.html").as_uri())
    behind = page.locator(".playground").evaluate("e => getComputedStyle(e.parentNode).background")
    assert behind.startswith("rgba(0, 0, 0, 0)"), "pale text on the theme's pale sheet"
    page.get_by_role("slider", name="Prevalence").press("End")
    page.get_by_role("slider", name="Cutoff").press("ArrowRight")  # not the theme's "next page"
    assert page.locator("[data-shows=ppv]").inner_text() == "0.981"  # worked from normal tables
    assert page.url.endswith("evaluation.html")
