"""The site as an installed wheel builds it: its pages, links and downloads."""

import copy
import functools
import json
import re
from pathlib import Path
from urllib.parse import unquote, urldefrag, urljoin, urlparse
from urllib.request import url2pathname

import lxml.html
import nbformat
import numpy as np
import pytest

from ecgstudy.datasets import sealed
from ecgstudy.datasets.simulator import Patient, simulate
from ecgstudy.publishing.chapters import all_chapters, code_cells, load_chapter
from ecgstudy.publishing.python_reference import visible_names
from ecgstudy.support.files import book_root

pytestmark = pytest.mark.xdist_group("site")
CHAPTERS = all_chapters()
STUDIES = [chapter for chapter in CHAPTERS if chapter.reported]


def pages_of(chapter):
    first = f"chapters/{chapter.name}"
    return [first, *(f"{first}/{slug}" for slug in chapter.parts[1:])]


def prose_words(article):
    """All that is read as sentences, captions and verdicts included."""
    text = copy.deepcopy(article)
    not_prose = ["math", "toctree-wrapper", "place", "explorer", "playground", "cell_input"]
    for element in [
        *text.iter("pre", "table"),
        *(e for c in not_prose for e in text.find_class(c)),
    ]:
        element.drop_tree()
    return len(re.findall(r"\S*\w\S*", text.text_content()))


@functools.cache
def parsed(address):
    return lxml.html.fromstring(Path(url2pathname(urlparse(address).path)).read_bytes())


@functools.cache
def ids(address):
    return set(parsed(address).xpath("//@id"))


def test_the_installed_command_runs_and_analyzes(installed, site):
    assert "checkout" in installed("run", "beats", "--publish").stderr
    np.save(installed.work / "x.npy", simulate(Patient(2, heart_rate_bpm=70)).recording.signal)
    done = installed("analyze", "x.npy", "--fs", 250, "--json")
    assert json.loads(done.stdout)["rhythm"] == "normal"


def test_next_leads_through_every_page_of_each_chapter(site, articles):
    address = (site / "book" / "index.html").as_uri()
    route = []
    while address:
        route.append(address.rpartition("/html/book/")[2].removesuffix(".html"))
        following = parsed(address).xpath("//a[@class='right-next']/@href")
        address = following and urljoin(address, following[0])
    assert sorted(route) == sorted(articles)
    for chapter in CHAPTERS:
        start = route.index(f"chapters/{chapter.name}")
        assert route[start : start + len(chapter.parts)] == pages_of(chapter)
    assert route[route.index("method") - 1] == pages_of(STUDIES[0])[-1]


def test_pages_are_short_enough_to_finish(articles):
    words = {name: prose_words(articles[name]) for c in CHAPTERS for name in pages_of(c)}
    assert min(words.values()) > 30
    too_long = {name: n for name, n in words.items() if n > 2000 and "/reviewers" not in name}
    for study in STUDIES:
        main_line = pages_of(study)[: study.parts.index("verdicts") + 1]
        if (total := sum(words[name] for name in main_line)) > 4500:
            too_long[f"the main line of {study.name}"] = total
    assert not too_long


def test_every_page_is_whole(articles):
    for name, article in articles.items():
        assert len(article.findall(".//h1")) == 1, name
        assert not article.find_class("problematic") + article.find_class("system-message"), name
        assert all(image.get("alt") for image in article.iter("img")), name
        prose = " ".join(paragraph.text_content() for paragraph in article.iter("p"))
        assert not re.search(r"\{glue|\{cite|\bnan\b|\$\w|not computed yet|page:\w", prose), name


def test_every_link_leads_somewhere(site):
    dead = set()
    for origin in (path.as_uri() for path in site.rglob("*.html") if "_static" not in path.parts):
        links = parsed(origin).xpath("//article//a/@href | //img/@src | //@data-moved-to")
        for link in {urljoin(origin, link) for link in links}:
            address, anchor = urldefrag(link)
            if not address.startswith(("http", "data:")):
                is_file = Path(url2pathname(urlparse(address).path)).is_file()
                if not is_file or (anchor and unquote(anchor) not in ids(address)):
                    dead.add((origin, link))
    assert not dead


def test_the_anchors_of_version_0_1_are_still_there(site):
    lost = []
    for line in (book_root() / "tests" / "released" / "anchors.txt").read_text().splitlines():
        name, anchors = line.split(":")
        there = ids((site / "book" / f"{name}.html").as_uri())
        lost += [f"{name}#{anchor}" for anchor in anchors.split() if anchor not in there]
    assert not lost


def test_each_page_offers_its_whole_chapter_with_plain_prose(site):
    for chapter in CHAPTERS:
        download = site / "_sources" / "book" / "chapters" / f"{chapter.name}.ipynb"
        for address in ((site / "book" / f"{name}.html").as_uri() for name in pages_of(chapter)):
            (link,) = parsed(address).xpath("//a[contains(@class, 'btn-download-source')]/@href")
            assert urljoin(address, link) == download.as_uri()
        notebook = nbformat.read(download, 4)
        nbformat.validate(notebook)
        texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
        outputs = [output.get("data", {}) for c in code_cells(notebook) for output in c.outputs]
        texts += [
            output.get(f"text/{kind}", "") for output in outputs for kind in ("markdown", "html")
        ]
        markup = r"\{glue|\{cite|\{term|```\{|not computed|[(\"]page:"
        assert not any(re.search(markup, text) for text in texts), chapter.name


def test_the_landing_page_tells_the_published_story(site, articles):
    metrics = load_chapter("beat-types").published_results()["metrics"]
    keys = ("replication.svm_accuracy", "new_patients.svm_accuracy")
    story = [f"{metrics[key]['value']:.2f}" for key in keys]
    assert articles["index"].xpath(".//section[@id='the-score-that-fell']//strong/text()") == story
    download = (site / "_sources" / "book" / "index.md").read_text("utf-8")
    assert all(figure in download for figure in story)
    assert "{glue" not in download
    cards = articles["index"].find_class("sd-card")
    assert [card.xpath(".//a/@href") for card in cards] == [
        [f"chapters/{study.name}.html"] for study in STUDIES
    ]
    assert all(card.xpath(".//img") for card in cards)


def test_the_scoreboard_has_a_row_for_each_claim_that_leads_to_its_evidence(articles):
    rows = articles["chapters/scoreboard"].xpath(".//table//tr[td]")
    claims = [(s.name, claim) for s in STUDIES for claim in s.published_results()["claims"]]
    for row, (name, claim) in zip(rows, claims, strict=True):
        statement, papers, ours, _ = (cell.text_content() for cell in row)
        assert [statement, papers, ours] == [claim[k] for k in ("statement", "reported", "ours")]
        assert ours
        assert row.xpath(".//a/@href") == [f"{name}/verdicts.html#claim-{claim['id']}"]


def test_the_ledger_has_a_row_for_each_scoring(articles):
    rows = articles["method"].xpath(".//section[@id='the-ledger-of-sealed-sets']//tbody/tr")
    assert len(rows) == sum(map(len, sealed.ledger().values()))
    assert all(row.xpath(".//a") for row in rows)


def test_exercises_and_figures_are_numbered_within_their_chapter(articles):
    for chapter in CHAPTERS:
        labels = [n for p in pages_of(chapter) for n in articles[p].find_class("caption-number")]
        text = " ".join(label.text_content() for label in labels)
        exercises, figures = (re.findall(rf"{kind} (\d+)", text) for kind in ("Exercise", "Fig."))
        assert list(map(int, exercises)) == list(range(1, len(chapter.exercises) + 1))
        assert list(map(int, figures)) == list(range(1, len(figures) + 1))


def test_the_reference_explains_every_name_that_a_visible_cell_uses(articles):
    reference = articles["api"]
    entries = {term.get("id"): term.getnext() for term in reference.iter("dt") if term.get("id")}
    other_names = reference.xpath(".//p[starts-with(., 'Also ecgstudy')]/code//text()")
    used = {name for chapter in CHAPTERS for name in visible_names(chapter.source)}
    assert "ecgstudy.evaluation.held_out_predictions" in used
    assert not used - entries.keys() - set(other_names)
    assert not [name for name, about in entries.items() if not about.text_content().strip()]
    assert "ecgstudy.evaluation.task.Task.evaluate" in entries
