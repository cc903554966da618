"""Long words in a narrow figure stay inside it, and off each other."""

import itertools

import matplotlib.pyplot as plt
import pandas as pd

from ecgstudy import plots

NAMES = ["The paper's method, with patients shared", "Ours, on patients it has never seen"]


def test_titles_labels_and_legends_fit_two_panels():
    table = pd.DataFrame(0.5, NAMES, ["Logistic regression", "Random forest", "Decision tree"])
    axes = plots.panels(1, 2, height=4, sharey=True)
    words = []
    for ax in axes:
        plots.estimates(table, "Share of studies that find a difference", ax)
        words.append(ax.set_title("A title that is far too long for its panel", loc="left"))
    figure = axes[0].figure
    figure.draw_without_rendering()
    plt.close(figure)
    words += [part for ax in axes for part in (ax.get_legend(), ax.xaxis.label)]
    boxes = [word.get_window_extent() for word in words]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(ax.get_position().width > 0.25 for ax in axes)
    assert [text.get_text() for text in axes[1].get_legend().get_texts()] == list(table)
