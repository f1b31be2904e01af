"""Public names that are imported on first use, so that the command line starts at once."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def lazy_names(file: str) -> Callable[[str], object]:
    """Make a package's `__getattr__` from the imports that its `file` lists for type checkers."""
    nodes = ast.walk(ast.parse(Path(file).read_bytes()))
    imports = (node for node in nodes if isinstance(node, ast.ImportFrom))
    homes = {each.name: node.module or "" for node in imports for each in node.names}

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {Path(file).parent.name!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return find
