"""Axes to draw on, and pictures in files. matplotlib is imported only here, and only when needed."""

from __future__ import annotations

import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, ORANGE, GREY = "#0072b2", "#d55e00", "#e69f00", "#777777"
_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
_INCHES = (6.4, 4.0)
_DOTS_PER_INCH = 130


def _require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError(
            "plot: pictures need matplotlib, which is not installed; run `pip install matplotlib`, "
            "or install sppspencil with its `plot` extra"
        ) from None


def axes_or_new(ax: Axes | None) -> Axes:
    """The caller's axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    _require_matplotlib()
    from matplotlib import pyplot

    return pyplot.figure(figsize=_INCHES, layout="constrained").add_subplot()


def picture_format(path: str) -> str:
    """The format that the suffix of `path` names. Raises if no such picture can be drawn."""
    _require_matplotlib()
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise InputError(f"plot: {path} names no picture format; end it in .{', .'.join(_FORMATS)}")
    return suffix


def save_picture(path: str, draw: Callable[[Axes], object]) -> None:
    """Save what `draw` puts on fresh axes. It needs no display, and a failed drawing writes nothing."""
    suffix = picture_format(path)
    from matplotlib.figure import Figure

    figure, picture = Figure(figsize=_INCHES, layout="constrained"), io.BytesIO()
    draw(figure.add_subplot())
    figure.savefig(picture, format=suffix, dpi=_DOTS_PER_INCH)
    try:
        Path(path).write_bytes(picture.getvalue())
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); choose another path") from None
