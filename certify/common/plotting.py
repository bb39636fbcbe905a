"""Making and saving figures, without pyplot's global state. matplotlib is imported only when one is made."""

from __future__ import annotations

import math
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..arithmetic.exact import to_text
from ..errors import InputError
from .files import FilePath, is_stream, writing

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")

_SETTINGS_LOCK = threading.RLock()  # matplotlib has one set for the whole process


def plot_format(path: FilePath) -> str:
    """The image format that a file name asks for. A stream gets PNG."""
    ending = os.path.splitext(path)[1].lower().removeprefix(".")
    if ending not in FORMATS and is_stream(path):
        return "png"
    if ending not in FORMATS:
        raise InputError(f"the name of a plot must end in .png, .svg or .pdf, unlike {os.fspath(path)}")
    return ending


@contextmanager
def figure_of(width: float = 7, height: float = 4.2) -> Iterator[Figure]:
    """An empty figure. Draw and save it within this context, in which no setting of the user's applies."""
    backend = os.environ.pop("MPLBACKEND", None)  # matplotlib refuses to load if it does not know this one
    try:
        import matplotlib
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    from matplotlib.figure import Figure

    defaults: Any = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with _SETTINGS_LOCK, matplotlib.rc_context(defaults), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        yield Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: Figure, path: FilePath) -> None:
    """Write an image file, whole or not at all."""
    image_format = plot_format(path)
    with writing(path) as file:
        figure.savefig(file, format=image_format, dpi=150)


def label_decades(axis: Axis) -> None:
    """Label an axis that holds log₁₀ of its values, which may be beyond a double's range."""
    from matplotlib.ticker import MaxNLocator

    low, high = sorted(axis.get_view_interval())
    if high - low > 2:
        axis.set_major_locator(MaxNLocator(7, integer=True))
        axis.set_major_formatter(lambda power, _: f"$10^{{{power:.0f}}}$")
        return
    base = math.floor(low)
    least, most = 10 ** (low - base), 10 ** (high - base)
    values = [x * 10.0**power for power in range(3) for x in (1, 2, 5)]
    if high - low < 1:
        values = [round(float(x), 10) for x in MaxNLocator(5).tick_values(least, most)]
    values = [x for x in values if least <= x <= most]
    labels = [to_text(Fraction(repr(x)) * Fraction(10) ** base) for x in values]
    axis.set_ticks([base + math.log10(x) for x in values], labels)


def decades(value: Fraction | None) -> float:
    """log₁₀ of a positive number of any size; NaN, which is not drawn, for None."""
    return math.nan if value is None else math.log10(value.numerator) - math.log10(value.denominator)
