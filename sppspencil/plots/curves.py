"""Pictures of eigenfunctions and of the characteristic function."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arithmetic.precision import DOUBLE_BITS, working_bits
from ..errors import InputError, excerpt
from ..formulas.inputs import Value
from ..powers.truncated import Characteristic
from ..results.request import Disc, Rectangle, Region, read_number
from ..solutions.eigenfunction import Eigenfunction
from ..solutions.function_of_x import FunctionOfX
from .canvas import axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 401  # enough for about 30 waves
_LEGEND_WIDTH = 48  # characters in a row of the legend
_MOST_COLUMNS = 4
_PIXELS = 400
_MARGIN = 1.15  # the default window, over the distance to the farthest root
_LEVELS = 12  # of log |Phi|
_PALE = 0.7  # the phase's colours are this opaque, so that marks stand out


def eigenfunctions(
    functions: FunctionOfX | Iterable[FunctionOfX], *, points: Value = _POINTS, ax: Axes | None = None
) -> Axes:
    """One or several eigenfunctions or solutions: the real part solid, an imaginary part dashed.

    `points` is as in their `sample`. A system's two components are drawn apart.

    >>> from matplotlib.figure import Figure
    >>> from sppspencil import SturmLiouville, eigenfunction, plots
    >>> mode = eigenfunction(SturmLiouville((0, "pi")), 4)
    >>> plots.eigenfunctions(mode, points=50, ax=Figure().add_subplot()).lines[0].get_label()
    'λ = 4'
    """
    given = list(functions) if isinstance(functions, Iterable) else [functions]
    if not given or not all(isinstance(function, FunctionOfX) for function in given):
        raise InputError(
            f"functions: expected what eigenfunction or solution returns, got {excerpt(functions)}"
        )
    ax, is_complex, is_system = axes_or_new(ax), False, False
    for function in given:
        xs, values = function.sample(points)
        xs, columns = xs.astype(float), values.astype(complex).reshape(len(xs), -1).T
        for name, column in zip(("y₁", "y₂"), columns, strict=False):
            parts = [name] * (len(columns) > 1)
            if isinstance(function, Eigenfunction):
                parts.append(f"λ = {_short(complex(function.eigenvalue.value))}")
            (line,) = ax.plot(xs, column.real, label=", ".join(parts) or None)
            if column.imag.any():
                ax.plot(xs, column.imag, "--", color=line.get_color())
        is_complex, is_system = is_complex or bool(columns.imag.any()), is_system or len(columns) > 1
    name = "Y" if is_system else "u"
    ax.set(xlabel="x", ylabel=f"Re {name} (solid), Im {name} (dashed)" if is_complex else name)
    ax.grid(alpha=0.3)
    _legend_above(ax)
    return ax


def _short(value: complex) -> str:
    return (f"{value.real:.4g}{value.imag:+.4g}i" if value.imag else f"{value.real:.6g}").replace("-", "−")


def _legend_above(ax: Axes) -> None:
    if labels := ax.get_legend_handles_labels()[1]:
        columns = max(1, _LEGEND_WIDTH // max(map(len, labels)))
        ax.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1), ncols=min(columns, _MOST_COLUMNS), frameon=False
        )


def portrait(phi: Characteristic, *, region: Region | None = None, ax: Axes | None = None) -> Axes:
    """The truncated characteristic series in the plane: its argument as colour, its modulus as level lines.

    Its roots are marked as trusted or not, with the circle that parts them. Without a `region`, all show.

    >>> from matplotlib.figure import Figure
    >>> from sppspencil import DampedString, characteristic, plots
    >>> phi = characteristic(DampedString((0, 1), a=1), order=20)
    >>> plots.portrait(phi, ax=Figure().add_subplot()).get_xlabel()
    'Re λ'
    """
    if not isinstance(phi, Characteristic):
        raise InputError(f"phi: expected what characteristic returns, got {excerpt(phi)}")
    low, high = _window(phi, region)
    ax = axes_or_new(ax)
    grid = np.linspace(low.real, high.real, _PIXELS) + 1j * np.linspace(low.imag, high.imag, _PIXELS)[:, None]
    logarithm = _logarithm(phi, grid)
    image = ax.imshow(
        np.angle(np.exp(1j * logarithm.imag)),
        extent=(low.real, high.real, low.imag, high.imag),
        origin="lower",
        cmap="twilight",
        vmin=-np.pi,
        vmax=np.pi,
        alpha=_PALE,
        interpolation="nearest",
        aspect="auto" if isinstance(region, Rectangle) else "equal",
    )
    bar = ax.figure.colorbar(image, ax=ax, label=f"arg Φ, of degree {phi.order}")
    bar.set_ticks([-np.pi, 0, np.pi], labels=["−π", "0", "π"])
    if phi.roots():
        ax.contour(grid.real, grid.imag, logarithm.real, _LEVELS, colors="k", linewidths=0.3, linestyles="-")
    for is_trusted, marker, label in ((True, "o", "trusted root"), (False, "X", "not trusted")):
        if zs := [complex(root.value) for root in phi.roots() if root.trusted == is_trusted]:
            face, edge = ("w", "k") if is_trusted else ("k", "w")
            ax.plot(np.real(zs), np.imag(zs), marker, mfc=face, mec=edge, mew=0.7, markersize=6, label=label)
    rim = complex(phi.center) + float(phi.trusted_radius) * np.exp(2j * np.pi * np.linspace(0, 1, _PIXELS))
    ax.plot(rim.real, rim.imag, "k--", linewidth=1, label="trusted radius")
    ax.set(xlabel="Re λ", ylabel="Im λ", xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    _legend_above(ax)
    return ax


def _logarithm(phi: Characteristic, grid: Any) -> Any:
    """log Phi_M less a real constant, from its factors: in doubles its sum of powers would cancel."""
    leading = next(coefficient for coefficient in reversed(phi.coefficients) if coefficient)
    total = np.full(grid.shape, 1j * np.angle(complex(leading / abs(leading))))
    with np.errstate(divide="ignore"):
        for root in phi.roots():
            total += np.log(grid - complex(root.value))
    return total


def _window(phi: Characteristic, region: Region | None) -> tuple[complex, complex]:
    """The lower left and the upper right corner."""

    def read(text: str) -> complex:
        with working_bits(DOUBLE_BITS):
            return complex(read_number("region", text, phi.problem.parameters))

    if isinstance(region, Rectangle):
        first, second = read(region.z1), read(region.z2)
        reals, imags = sorted((first.real, second.real)), sorted((first.imag, second.imag))
        low, high = map(complex, reals, imags)
    elif isinstance(region, Disc | None):
        center = complex(phi.center) if region is None else read(region.center)
        if region is None:
            distances = [abs(complex(root.value) - center) for root in phi.roots()]
            radius = _MARGIN * (max(distances, default=0) or float(phi.trusted_radius))
        else:
            radius = read(region.radius).real
        low, high = center - radius * (1 + 1j), center + radius * (1 + 1j)
    else:
        raise InputError(f"region: expected Disc(center, radius) or Rectangle(z1, z2), got {excerpt(region)}")
    if not (low.real < high.real and low.imag < high.imag):
        raise InputError("region: it has no area to draw; give one with a width and a height")
    return low, high
