"""The site opened from disk in Chromium, with no network."""

import pytest

pytestmark = pytest.mark.xdist_group("site")
PHONE = {"width": 360, "height": 740}
CUT_OFF = """selector => [...document.querySelectorAll(selector)]
  .filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.textContent.slice(0, 80))"""
BROKEN_WORDS = """() => {
  const broken = [];
  for (const table of document.querySelectorAll("article table")) {
    const walker = document.createTreeWalker(table, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
      for (const word of walker.currentNode.data.matchAll(/\\w{8,}/g)) {
        const range = new Range();
        range.setStart(walker.currentNode, word.index);
        range.setEnd(walker.currentNode, word.index + word[0].length);
        if (range.getClientRects().length > 1) broken.push(word[0]);
      }
    }
  }
  return broken;
}"""
IN_VIEW = "e => e.getBoundingClientRect().top >= 0 && e.getBoundingClientRect().top < innerHeight"


@pytest.fixture
def visit(site, page):
    return lambda name, rest="": page.goto((site / "book" / f"{name}.html").as_uri() + rest)


def test_formulas_and_tables_fit_a_phone(articles, page, visit):
    page.set_viewport_size(PHONE)
    faults = {}
    for name, article in articles.items():
        if article.find_class("math") or article.xpath(".//table//code") or name == "index":
            visit(name)
            page.evaluate("window.pageIsReady")
            found = page.evaluate(CUT_OFF, "html, article div.math") + page.evaluate(BROKEN_WORDS)
            if found := found + page.locator("mjx-merror").all_text_contents():
                faults[name] = found
    assert not faults


def test_the_drawer_closes_on_the_section_that_is_chosen(page, visit):
    page.set_viewport_size(PHONE)
    visit("method")
    page.locator("button.secondary-toggle:visible").click()
    page.locator("dialog[open] a[href='#sealed-sets']").click()
    assert not page.locator("dialog[open]").count()
    page.wait_for_function(f"({IN_VIEW})(document.getElementById('sealed-sets'))")


@pytest.mark.parametrize(
    ("name", "anchor", "now"),
    [
        ("chapters/af-resnet", "does-it-need-its-shortcuts", "af-resnet/experiment.html#does-it"),
        ("chapters/af-resnet", "the-verdict", "af-resnet/verdicts.html#the-verdicts"),
        ("method", "how-an-interval-is-computed", "intervals.html#how-an-interval-is-computed"),
    ],
)
def test_an_old_address_leads_to_its_text(site, page, name, anchor, now):
    page.goto((site / "book" / f"{name}.html").as_uri() + f"#{anchor}", wait_until="commit")
    page.wait_for_url(lambda address: now in address)


def test_each_search_result_opens_at_the_word(site, page):
    page.goto((site / "search.html").as_uri() + "?q=Bonferroni")
    for _ in range(2):
        page.locator("#search-results a[href*='book/intervals.html']").first.click()
        mark = page.locator("article .highlighted").first
        assert mark.inner_text() == "Bonferroni"
        assert mark.evaluate(IN_VIEW)
        assert page.evaluate("scrollY") > 500
        page.go_back()


def test_the_download_button_saves_the_notebook_from_disk(site, page, visit):
    visit("chapters/evaluation/leakage")
    page.get_by_label("Download this page").click()
    with page.expect_download() as saving:
        page.locator("a.btn-download-source-button").click()
    assert saving.value.suggested_filename == "evaluation.ipynb"
    served = site / "_sources" / "book" / "chapters" / "evaluation.ipynb"
    assert saving.value.path().read_bytes() == served.read_bytes()


def test_a_solution_is_folded_until_asked_for(page, visit):
    visit("chapters/evaluation/exercises")
    solution = page.locator(".solution").first
    assert "toggle-hidden" in solution.get_attribute("class")
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").first.click(position={"x": 5, "y": 5})
    page.wait_for_function(f"document.querySelector('.solution').offsetHeight > {folded + 100}")


def test_printing_from_dark_mode_gives_dark_ink_and_whole_lines(page, visit):
    page.set_viewport_size({"width": 500, "height": 900})
    page.emulate_media(color_scheme="dark")
    visit("chapters/evaluation/exercises")
    page.emulate_media(media="print")
    page.wait_for_function("document.documentElement.dataset.theme == 'light'")
    assert not page.evaluate(CUT_OFF, "article pre")
    assert page.locator("article h1").is_visible()
    assert page.locator(".solution pre").first.is_visible()
    page.emulate_media(media="screen")
    page.wait_for_function("document.documentElement.dataset.theme == 'dark'")


def test_the_figure_to_play_with_works_in_the_site(articles, page, visit):
    (name,) = [name for name, article in articles.items() if article.find_class("playground")]
    page.emulate_media(color_scheme="dark")
    visit(name)
    behind = page.locator(".playground").evaluate("e => getComputedStyle(e.parentNode).background")
    assert behind.startswith("rgba(0, 0, 0, 0)"), "pale text on the theme's pale sheet"
    page.get_by_role("slider", name="Prevalence").press("End")
    page.get_by_role("slider", name="Cutoff").press("ArrowRight")  # not the theme's "next page"
    assert page.locator("[data-shows=ppv]").inner_text() == "0.981"  # worked from normal tables
    assert page.url.endswith(f"{name}.html")
