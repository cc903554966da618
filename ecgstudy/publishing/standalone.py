"""A plain notebook as one HTML file that needs no script and no network."""

from html import escape

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name

from ecgstudy.publishing.chapters import tags
from ecgstudy.publishing.plain import ANSWER_END, ANSWER_START, SOLUTION_END, SOLUTION_START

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
