"""Read the docstring under each key of a scenario's section from the section's source.

Pydantic's `use_attribute_docstrings` does the same, but it tokenises and parses the source anew for
each class, which adds a tenth of a second to every command. Here each module is parsed once.
"""

import ast
import inspect
import sys
from functools import lru_cache
from itertools import pairwise


def key_docstrings(section: type) -> dict[str, str]:
    """The docstrings of the keys that a module's top-level class itself declares, by key."""
    docstrings = {}
    for pair in pairwise(_class_bodies(section.__module__).get(section.__qualname__, [])):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(str(text))):
                docstrings[key] = inspect.cleandoc(text)
    return docstrings


@lru_cache(maxsize=1)  # a module's classes are made one after another
def _class_bodies(module: str) -> dict[str, list[ast.stmt]]:
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except (KeyError, OSError, TypeError):  # it has no source, as at Python's prompt
        return {}
    return {node.name: node.body for node in tree.body if isinstance(node, ast.ClassDef)}
