"""The figure to play with, in a run's standalone page, opened from disk with no network."""

from statistics import NormalDist

import pytest
from nbformat import v4

from ecgstudy.publishing.standalone import standalone_html
from ecgstudy.studies.evaluation.playground import playground

pytestmark = pytest.mark.xdist_group("site")
SEPARATION = 1.5


@pytest.fixture
def figure(page, tmp_path):
    output = v4.new_output("display_data", {"text/html": playground(SEPARATION, 0.06)})
    notebook = v4.new_notebook(cells=[v4.new_code_cell(outputs=[output])])
    (tmp_path / "page.html").write_text(standalone_html(notebook, "Play"), "utf-8")
    page.goto((tmp_path / "page.html").as_uri())
    return page


def assert_shows(page, cutoff, ill):
    se, sp = 1 - NormalDist(SEPARATION).cdf(cutoff), NormalDist().cdf(cutoff)
    odds = ill / (1 - ill)
    expected = {
        "sensitivity": se,
        "specificity": sp,
        "youden": se + sp - 1,
        "ppv": 1 - 1 / (1 + odds * se / (1 - sp)),
        "npv": 1 / (1 + odds * (1 - se) / sp),
        "accuracy": ill * se + (1 - ill) * sp,
    }
    shown = {name: float(page.locator(f"[data-shows={name}]").inner_text()) for name in expected}
    assert shown == pytest.approx(expected, abs=0.00051)
    axes, dot = (
        page.locator(part).first.evaluate("e => (b => [b.x, b.y, b.width, b.height])(e.getBBox())")
        for part in (".roc path", ".roc circle")
    )
    assert (dot[0] + dot[2] / 2 - axes[0]) / axes[2] == pytest.approx(1 - sp, abs=1e-4)
    assert (dot[1] + dot[3] / 2 - axes[1]) / axes[3] == pytest.approx(1 - se, abs=1e-4)
    assert f"{10_000 * ill * se:,.0f} true alarms" in page.get_by_role("status").inner_text()
    for name, text in (("Cutoff", f"{cutoff:.2f}"), ("Prevalence", f"{100 * ill:g}%")):
        assert page.get_by_role("slider", name=name).get_attribute("aria-valuetext") == text


def test_the_keyboard_alone_moves_both_sliders(figure):
    assert_shows(figure, 0.75, 0.06)
    for key in ["Tab"] + ["ArrowRight"] * 5:
        figure.keyboard.press(key)
    assert_shows(figure, 1.0, 0.06)
    for key in ("Tab", "Home"):
        figure.keyboard.press(key)
    assert_shows(figure, 1.0, 0.001)
    for key in ("End", "Shift+Tab", "Home"):
        figure.keyboard.press(key)
    assert_shows(figure, -3.0, 0.9)


def test_the_cutoff_is_dragged_to_a_tick_at_phone_width(figure):
    figure.set_viewport_size({"width": 360, "height": 800})
    assert figure.evaluate("document.documentElement.scrollWidth") <= 360
    figure.locator(".handle circle").hover()
    figure.mouse.down()
    figure.locator(".ticks").get_by_text("2", exact=True).hover(force=True)
    figure.mouse.up()
    figure.mouse.move(50, 100)
    assert_shows(figure, 2.0, 0.06)


def test_one_alarm_is_not_called_alarms(figure):
    figure.get_by_role("slider", name="Prevalence").press("Home")
    cutoff = figure.get_by_role("slider", name="Cutoff")
    for _ in range(40):
        cutoff.press("ArrowRight")
    sentence = figure.get_by_role("status").inner_text()
    assert "people: 1 true alarm, " in sentence
