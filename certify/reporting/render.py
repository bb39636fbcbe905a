"""A report's blocks as HTML or Markdown."""

from __future__ import annotations

import base64
import re
from typing import Any

from .typeset import BREAK


def render(template: str, **values: Any) -> str:
    """Fill in "report.html" or "report.md"."""
    import jinja2

    html = template.endswith(".html")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=html,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "kind": lambda value: type(value).__name__,
        "base64": lambda data: base64.b64encode(data.encode() if isinstance(data, str) else data).decode(),
        "mathml": _mathml,
        "plain": _plain,
        "dollars": lambda tex: (
            "$" + tex.replace(BREAK, "").replace("|", r"\vert ").replace("<", r"\lt").strip() + "$"
        ),
    }
    return environment.get_template(template).render(values)


def _mathml(tex: str) -> str:
    """Browsers do not break a formula, so each piece between two breaks is one of its own."""
    from latex2mathml.converter import convert
    from markupsafe import Markup

    first, *others = tex.split(BREAK)
    pieces = [convert(piece) for piece in (first, *(r"\hspace{0em}" + piece for piece in others))]
    return Markup(
        "<wbr>".join(re.sub("^<math[^>]*>", '<math displaystyle="true">', piece) for piece in pieces)
    )


def _plain(text: str) -> str:
    """Text that Markdown shows as it is: no markup, no HTML, no link and no new block."""
    text = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip()
    text = re.sub(
        r"[\\`*\[\]#|$~!@]|(?<![a-z0-9])_|_(?![a-z0-9])|:(?=//)|(?<=www)\.|^[-+=]", r"\\\g<0>", text
    )
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
