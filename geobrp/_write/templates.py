"""Templates and other files that ship beside the code that fills them. Names start from this folder."""

from functools import cache
from pathlib import Path

import jinja2

_FOLDER = Path(__file__).parent


def asset(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(_FOLDER)
    return jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )


def render(template: str, /, **values: object) -> str:
    """Values are escaped, and never read as templates themselves."""
    return _environment().get_template(template).render(**values)
