"""The figure to play with, opened from disk with no network."""

import numpy as np
import pandas as pd
import pytest

from ecgstudy.plots.explorer import Choice, Line, Point, Slider, View, explorer_html
from ecgstudy.support.errors import InputError

pytestmark = pytest.mark.xdist_group("site")
AWKWARD = "<b>a & b</b> </script><!-- $x$"
X = np.array([1, 10, 100, 1000])
SLOPES = {"Gentle": 0.1, AWKWARD: 0.25}


def curve(kind, x):
    y = SLOPES[kind] * np.log10(x)
    return View(
        f"{kind} at {x} gives {y:.2f}.",
        lines=[Line(name, X, slope * np.log10(X)) for name, slope in SLOPES.items()],
        points=[Point("Here", x, y)],
    )


def counts(closed):
    table = pd.DataFrame([[3000, 1000 * closed], [0, 5]], ["N", AWKWARD], ["N", "V"])
    return View(f"Closed: {closed}.", table=table, shaded=True)


@pytest.fixture(scope="module")
def html():
    controls = [Choice("Kind", SLOPES), Slider("Size", X, start=10)]
    first = explorer_html("curve", controls, curve, x_label="x", log_x=True, alt='Two "lines"')
    second = explorer_html("counts", [Choice("Closed", [False, True])], counts, alt="Counts")
    return f'<!doctype html><meta charset="utf-8">{first}{second}'


@pytest.fixture
def figures(page, html):
    page.set_content(html)
    return page.locator(".explorer")


def centre(element):
    box = element.evaluate("e => e.getBoundingClientRect().toJSON()")
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_keyboard_alone_moves_the_point_to_where_the_axes_say(page, figures):
    figure = figures.first
    assert figure.get_by_role("status").inner_text() == "Gentle at 10 gives 0.10."
    for key in ("Tab", "ArrowDown", "Tab", "ArrowRight"):
        page.keyboard.press(key)
    assert figure.get_by_role("status").inner_text() == f"{AWKWARD} at 100 gives 0.50."
    assert figure.get_by_role("slider", name="Size").get_attribute("aria-valuetext") == "100"
    x, y = centre(figure.locator(".chart path.point"))
    tick = {
        text: centre(figure.locator(f"text:text-is('{text}')").locator("xpath=preceding::*[1]"))
        for text in ("100", "0.4", "0.6")
    }
    assert x == pytest.approx(tick["100"][0], abs=1)
    assert y == pytest.approx((tick["0.4"][1] + tick["0.6"][1]) / 2, abs=1)
    assert figure.locator(".legend span").all_inner_texts() == ["Gentle", AWKWARD, "Here"]


def test_two_figures_fit_a_phone_and_keep_their_own_controls(page, figures):
    page.set_viewport_size({"width": 340, "height": 700})
    figures.last.get_by_label("Yes").click()
    assert figures.last.locator("td").all_inner_texts() == ["3,000", "1,000", "0", "5"]
    assert figures.last.locator("td").first.get_attribute("style") == "--share:0.75"
    assert figures.last.locator("th").last.inner_text() == AWKWARD
    assert figures.first.get_by_label("Gentle").is_checked()
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_without_scripts_there_is_a_picture_of_the_starting_state(browser, html):
    with browser.new_context(java_script_enabled=False, offline=True) as context:
        page = context.new_page()
        page.set_content(html)
        for alt in ('Two "lines"', "Counts"):
            assert page.get_by_alt_text(alt).bounding_box()["height"] > 200
        assert page.get_by_text("Gentle at 10 gives 0.10.").is_visible()
        assert page.locator("input").count() == 0


def test_on_paper_the_picture_takes_the_place_of_the_controls(page, figures):
    picture = page.get_by_alt_text('Two "lines"')
    assert not picture.is_visible()
    page.emulate_media(media="print")
    assert picture.is_visible()
    assert not figures.first.locator("form").is_visible()
    assert "JavaScript" not in figures.first.inner_text()


def test_a_line_that_every_state_shows_is_stored_once():
    x, y = np.random.default_rng(0).random((2, 300))

    def size(states):
        def view(step):
            return View("Same.", lines=[Line("Noise", x, y)])

        return len(explorer_html("same", [Slider("Step", range(states))], view, alt="Noise"))

    assert size(101) - size(1) < 100 * 40


def test_a_start_that_is_not_on_the_slider_is_refused():
    with pytest.raises(InputError, match="cannot start at 5"):
        explorer_html("curve", [Slider("Size", X, start=5)], View, alt="")
