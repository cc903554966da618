"""An interactive figure that needs no running Python, since all its states are worked out first.

Give it controls, each a `Choice` or a `Slider`, and a function that turns their values into a
`View` of `Line` and `Point` objects. Those five are in `views.py`. The other modules here write
the HTML, and a chapter has no need of them. In a chapter, call ``page.explorer``.

Examples
--------
>>> def view(slope):
...     line = Line("y", x=[0, 1], y=[0, slope])
...     return View(f"The slope is {slope}.", lines=[line])
>>> html = explorer_html("slope", [Slider("Slope", [1, 2, 3])], view, alt="A straight line.")
>>> "The slope is 3." in html
True
"""

from ecgstudy.plots.explorer.element import explorer_html
from ecgstudy.plots.explorer.views import Choice, Line, Point, Slider, View

__all__ = ["Choice", "Line", "Point", "Slider", "View", "explorer_html"]
