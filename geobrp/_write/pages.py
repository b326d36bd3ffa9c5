"""Templates and other files that ship beside the code."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

_ASSETS = Path(__file__).with_name("assets")


def asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(_ASSETS)
    return jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )


def render(template: str, /, **values: Any) -> str:
    """Values are escaped, and never read as templates themselves."""
    return _environment().get_template(template).render(**values)
