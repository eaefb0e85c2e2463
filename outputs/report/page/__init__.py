"""Turn blocks into one HTML file that holds its own styles and scripts."""

import os
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from outputs.report.blocks import PALETTE, Chart
from scenarios.faults import Fault, InputError


def mark(template: str) -> Markup:
    """A tag near the top of a page, by which it is known for one that may be replaced."""
    return Markup('<meta name="generator" content="vppsim {}">').format(template)


def render(template: str, **content: Any) -> bytes:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    page = environment.get_template(template)
    return page.render(content, mark=mark(template), plotly=_plotly(), palette=PALETTE).encode()


def _plotly() -> Markup:
    """The library's script, found without paying for its import."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("plotly")
    script = Path(package.origin).with_name("package_data") / "plotly.min.js"
    return Markup(script.read_text(encoding="utf-8"))


def save(file: Path, content: bytes) -> Path:
    """Replace a file in one step, so that a reader never meets half of it."""
    draft = file.parent / f".{file.name}.{os.getpid()}"
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        return draft.replace(file)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(Fault(f"cannot be written ({error.strerror}).", str(file))) from None
