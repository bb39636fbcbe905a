"""Our symbols spelled out, for a console or a file that lacks them."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

_SYMBOLS = {
    "\u0302": "_hat",
    "\u0303": "_tilde",
    "\u0304": "_bar",
    "\u0307": "_dot",
    "−": "-",
    "·": "*",
    "×": "x",
    "≤": "<=",
    "≥": ">=",
    "√": "sqrt",
    "∞": "inf",
    "…": "...",
    "±": "+-",
    "²": "^2",
    "³": "^3",
    "°": "deg",
    "µ": "u",
    "Ω": "Ohm",
    "“": '"',
    "”": '"',
    "’": "'",
}
# A legacy console that has some Greek letters still gets words, so that one line is in one style.
_ALWAYS = re.compile("[\u0370-\u03ff]")


def spelled(text: str, encoding: str) -> str:
    """The text, with words for what the encoding cannot show."""
    if text.isascii() or _fits("θ̂−", encoding):
        return text
    text = re.sub("(?<=[\u03b1-\u03c9])(?=[\u03b1-\u03c9])", "·", text)  # a product, as in ελ
    return "".join(x if _fits(x, encoding) and not _ALWAYS.match(x) else _word(x) for x in text)


@cache
def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True


def _word(symbol: str) -> str:
    if symbol in _SYMBOLS:
        return _SYMBOLS[symbol]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(symbol, "")):
        word = greek[2].lower().replace("lamda", "lambda")
        return word if greek[1] == "SMALL" else word.title()
    base = unicodedata.normalize("NFKD", symbol).encode("ascii", "ignore").decode()
    return base or "?"
