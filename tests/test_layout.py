import ast

from ecgstudy.support.files import PACKAGE

LAYERS = [
    "__main__", "cli", "commands", "publishing", "analysis", "plots", "models", "evaluation",
    "features", "datasets", "io", "dsp", "recording", "__init__", "support",
]  # fmt: skip
NETWORKS = {"bilstm", "resnet", "training", "train_waves"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way():
    for path in PACKAGE.rglob("*.py"):
        own = LAYERS.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        for name in imports(path):
            if name.startswith("ecgstudy."):
                assert LAYERS.index(name.split(".")[1]) >= own, f"{path.name} imports {name}"


def test_only_the_networks_import_pytorch():
    users = {
        p.stem for p in PACKAGE.rglob("*.py") if any(n.startswith("torch") for n in imports(p))
    }
    assert users == NETWORKS
