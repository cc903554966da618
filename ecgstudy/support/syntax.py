"""Python code as text that changes only when what the code computes can change."""

import ast
from collections.abc import Iterator
from typing import Any

_MESSAGES = {"print", "warn", "warnings.warn", "tqdm.write", "require_extra"}
_WRAPPED_IN_A_BAR = {"progress", "tqdm"}
_LABEL_POSITIONS = {"parallel_map": 2}


def syntax_text(node: Any) -> str:
    """A syntax tree as text that, unlike `ast.dump` and `ast.unparse`, is alike in every Python.

    Later versions add empty fields to a node, and empty strings to an f-string.
    """
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, list):
        return f"[{','.join(map(syntax_text, node))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = dict(ast.iter_fields(node))
    if isinstance(node, ast.JoinedStr):
        fields["values"] = [part for part in node.values if part.value != ""]  # type: ignore[attr-defined]
    filled = (f"{name}={syntax_text(v)}" for name, v in fields.items() if v not in (None, []))
    return f"{type(node).__name__}({','.join(filled)})"


def essentials(statement: ast.stmt, printing: bool = False) -> ast.AST | None:
    """A statement without its docstrings, annotations, messages and progress bars.

    It is changed in place. None if nothing is left. With `printing`, calls of `print` stay.
    """
    return _Essentials(_MESSAGES - {"print"} if printing else _MESSAGES).visit(statement)


def dotted_names(node: ast.AST) -> Iterator[str]:
    """Each name that is read, with the attributes that follow it, such as `ev.rates`."""
    attributes = []
    inner = node
    while isinstance(inner, ast.Attribute):
        attributes.append(inner.attr)
        inner = inner.value
    if isinstance(inner, ast.Name):
        if attributes or isinstance(inner.ctx, ast.Load):
            yield ".".join([inner.id, *reversed(attributes)])
        return
    for child in ast.iter_child_nodes(inner):
        yield from dotted_names(child)


def imports(node: ast.AST) -> dict[str, str]:
    """Each name that the code binds by importing, and the dotted name that it stands for."""
    found = {}
    for inner in ast.walk(node):
        if isinstance(inner, ast.Import):
            for alias in inner.names:
                top = alias.name.partition(".")[0]
                found[alias.asname or top] = alias.name if alias.asname else top
        elif isinstance(inner, ast.ImportFrom) and inner.module:
            for alias in inner.names:
                found[alias.asname or alias.name] = f"{inner.module}.{alias.name}"
    return found


def assigned_names(statement: ast.AST) -> set[str]:
    """The names that a statement binds, or whose objects it plainly changes.

    `x[0] = 1`, `x.size = 1` and `x.append(1)` all count for `x`.
    """
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return {name}
        case ast.Lambda() | ast.comprehension():
            return set()
        case ast.Name(id=name, ctx=ast.Store() | ast.Del()):
            return {name}
        case (
            ast.Attribute(ctx=ast.Store() | ast.Del()) | ast.Subscript(ctx=ast.Store() | ast.Del())
        ):
            return _root(statement)
        case ast.Expr(value=ast.Call(func=ast.Attribute() as method)):
            return _root(method)
    return set().union(*map(assigned_names, ast.iter_child_nodes(statement)))


def _root(node: ast.AST) -> set[str]:
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return {node.id} if isinstance(node, ast.Name) else set()


class _Essentials(ast.NodeTransformer):
    def __init__(self, messages: set[str]) -> None:
        self.messages = messages

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        if isinstance(node.value, ast.Constant):
            return None
        if isinstance(node.value, ast.Call) and _called(node.value) in self.messages:
            return None
        return self.generic_visit(node)

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return ast.Raise()

    def visit_Assert(self, node: ast.Assert) -> None:
        return None

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.annotation = ast.Constant("")
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        called = _called(node)
        if called in _WRAPPED_IN_A_BAR and node.args:
            return self.visit(node.args[0])
        if called in _LABEL_POSITIONS:
            del node.args[_LABEL_POSITIONS[called] :]
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        read_at_first = _names_read(node)
        self.generic_visit(node)
        # What only a message read is part of the message.
        while unread := read_at_first - _names_read(node):
            read_at_first -= unread
            _WithoutAssignments(unread).generic_visit(node)
        return node


class _WithoutAssignments(ast.NodeTransformer):
    def __init__(self, names: set[str]) -> None:
        self.names = names

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        match node.targets:
            case [ast.Name(id=name)] if name in self.names:
                return None
        return node


def _called(call: ast.Call) -> str:
    return next(dotted_names(call.func), "")


def _names_read(node: ast.AST) -> set[str]:
    return {name.partition(".")[0] for name in dotted_names(node)}
