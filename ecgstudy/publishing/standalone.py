"""A plain notebook as one HTML file that needs no script and no network."""

import re
from html import escape
from typing import Any

import lxml.html
import pandas as pd
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name

from ecgstudy.publishing.chapters import tags
from ecgstudy.publishing.links import notebook_anchor
from ecgstudy.publishing.plain import ANSWER_END, ANSWER_START, SOLUTION_END, SOLUTION_START
from ecgstudy.support.spreadsheets import csv_text

_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 52rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
img { max-width: 100% } summary { cursor: pointer; color: #0072b2 }
pre { background: #f6f6f6; padding: .7rem; overflow-x: auto; font-size: .85rem }
blockquote { margin: 1rem 0; padding: .1rem 1rem; border-left: 4px solid #0072b2;
             background: #f0f6fa }
table { display: block; overflow-x: auto; border: 0; border-collapse: collapse;
        font-size: .9rem; margin: 1rem 0 }
td, th { border: 0; border-bottom: 1px solid #ddd; padding: .25rem .6rem; text-align: left }
"""


def standalone_html(notebook: NotebookNode, title: str, show_code: bool = True) -> str:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    markdown.use(
        dollarmath_plugin,
        renderer=lambda tex, how: convert(
            tex, display="block" if how["display_mode"] else "inline"
        ),
    )
    markdown.add_render_rule("heading_open", _heading_with_anchor)
    formatter = HtmlFormatter()
    parts = []
    for cell in notebook.cells:
        if "remove-cell" in tags(cell):
            continue
        if cell.cell_type == "markdown":
            html = markdown.render(cell.source)
            for tag in (ANSWER_START, ANSWER_END):  # a glued value never fills a paragraph alone
                html = html.replace(markdown.render(tag), tag)
            html = html.replace(
                markdown.render(SOLUTION_START), "<details><summary>Solution</summary>"
            )
            parts.append(html.replace(markdown.render(SOLUTION_END), "</details>"))
            continue
        if show_code and "remove-input" not in tags(cell):
            code = highlight(cell.source, get_lexer_by_name("python"), formatter)
            folded = f"<details><summary>Show the code</summary>{code}</details>"
            parts.append(folded if "hide-input" in tags(cell) else code)
        parts += map(_output_html, cell.outputs)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title>"
        f"<style>{formatter.get_style_defs('.highlight')}{_STYLE}</style></head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def tables_as_csv(html: str) -> dict[str, str]:
    """Each table of a page as it is shown, named by its number and the heading above it."""
    found: dict[str, str] = {}
    heading = ""
    for element in lxml.html.fromstring(html).iter("h1", "h2", "h3", "table"):
        if element.tag != "table":
            heading = "-".join(re.findall("[a-z0-9]+", element.text_content().lower())[:6])
        elif rows := _rows(element):
            columns = pd.DataFrame(rows[1:]).reindex(columns=range(len(rows[0])))
            found[f"{len(found) + 1:02}-{heading}"] = csv_text(columns.set_axis(rows[0], axis=1))
    return found


def _rows(table: lxml.html.HtmlElement) -> list[list[str]]:
    """A cell that spans several rows or columns is repeated in each."""
    rows: list[dict[int, str]] = [{} for _ in table.iter("tr")]
    for number, row in enumerate(table.iter("tr")):
        for cell in row.iter("th", "td"):
            first = min(set(range(len(rows[number]) + 1)) - rows[number].keys())
            columns = range(first, first + int(cell.get("colspan", 1)))
            for spanned in rows[number : number + int(cell.get("rowspan", 1))]:
                spanned |= dict.fromkeys(columns, cell.text_content().strip())
    return [[text for _, text in sorted(row.items())] for row in rows]


def _heading_with_anchor(renderer: Any, tokens: list[Token], index: int, *rest: Any) -> str:
    """With the id that it has in JupyterLab, so that one link serves both."""
    anchor = notebook_anchor(tokens[index + 1].content)
    return f'<{tokens[index].tag} id="{escape(anchor)}">'


def _output_html(output: NotebookNode) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        alt = escape(output.metadata.get("alt", ""))
        return f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"]}">'
    if "text/html" in data:  # a table, whose cells pandas has escaped
        return data["text/html"]
    if "text/markdown" in data:
        return MarkdownIt("commonmark", {"html": False}).render(data["text/markdown"])
    return f"<pre>{escape(output.get('text') or data.get('text/plain', ''))}</pre>"
