"""The part of a chapter's code that can affect its published page."""

import ast

from nbformat import NotebookNode

OFF_THE_PAGE = {"settings", "starter", "check", "prose"}
"""Tags of cells that change nothing at the published defaults, and that the site leaves out."""


def published_cells(notebook: NotebookNode) -> list[tuple[NotebookNode, str]]:
    """Each code cell that does something under the published profile, and its syntax there.

    Comments, docstrings, layout, and branches that only another profile takes are left out.
    """
    found = []
    for cell in notebook.cells:
        if cell.cell_type != "code" or OFF_THE_PAGE & set(cell.metadata.get("tags", [])):
            continue
        tree = _PublishedBranches().visit(ast.parse(cell.source))
        if tree.body:
            found.append((cell, ast.dump(tree)))
    return found


class _PublishedBranches(ast.NodeTransformer):
    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        taken = _when_published(node.test)
        if taken is None:
            return node
        return node.body if taken else node.orelse

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if ast.get_docstring(node) is not None:
            del node.body[0]
        return self.generic_visit(node)

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        taken = _when_published(node.test)
        if taken is None:
            return node
        return node.body if taken else node.orelse


def _when_published(test: ast.expr) -> bool | None:
    """The outcome of a comparison of `profile` with constants; None for any other test."""
    match test:
        case ast.Compare(left=ast.Name(id="profile"), ops=[operator], comparators=[other]):
            try:
                constant = ast.literal_eval(other)
            except ValueError:
                return None
            if isinstance(operator, ast.Eq | ast.NotEq):
                return (constant == "published") == isinstance(operator, ast.Eq)
            if isinstance(operator, ast.In | ast.NotIn):
                return ("published" in constant) == isinstance(operator, ast.In)
    return None
