"""The matrix on one panel: its entries as polynomials in lam, their sizes, and the scale that evens them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, TypeAlias

from gmpy2 import mpfr

from ...arithmetic.local import Circle
from ...arithmetic.power_series import substituted
from ...arithmetic.precision import Number, log2_sum
from ...formulas.expression import ZERO, Expr
from ..fit import Integrand, fit_all, size_on_disc
from ..spans import Span
from .interface import Setting

LamTerms: TypeAlias = dict[int, Integrand]  # an entry's nonzero coefficients, by their power of lam
Table: TypeAlias = list[list[Number]]  # [power of z][power of t]


def entries_on(span: Span, start: Any, end: Any, matrix: Sequence[Sequence[Expr]]) -> list[LamTerms]:
    """The four entries from s = start to s = end. The second and the third are A12 and A21."""
    return [{k: Integrand(span, start, end, f) for k, f in enumerate(entry) if f != ZERO} for entry in matrix]


def entry_size(entry: LamTerms, log2_lam: float) -> float:
    """About log2 of the sum of its terms' sizes."""
    return log2_sum(*[f.size() + k * log2_lam for k, f in entry.items()])


def entry_sizes(entries: list[LamTerms], setting: Setting, log2_limit: float) -> list[float]:
    """About log2 of each one's size on the disc.

    V and lam w may cancel in A21. That takes samples to see, so it is tried only if sqrt|A12 A21| > limit.
    """
    log2_lam = setting.log2_lam
    sizes = [entry_size(entry, log2_lam) for entry in entries]
    if len(entries[2]) > 1 and (sizes[1] + sizes[2]) / 2 > log2_limit:
        sizes[2] = min(sizes[2], size_on_disc(entries[2], setting.circle))
    return sizes


def balancing_shifts(balance: Any) -> tuple[Any, Any, Any, Any]:
    """log2 of each entry's factor when y2 is divided by 2**balance."""
    return 0, balance, -balance, 0


def fitted_entries(
    entries: list[LamTerms], log2_lam: float, balance: int, tolerance: float, max_degree: int
) -> list[list[list[Number]]] | None:
    """Polynomials as [entry][power of lam][power of t], or None if one needs a degree above `max_degree`.

    Once the entries are balanced, |error of a fit| |lam|**k <= 2**tolerance.
    """
    wanted = [
        (f, tolerance - shift - k * log2_lam)
        for entry, shift in zip(entries, balancing_shifts(balance), strict=True)
        for k, f in entry.items()
    ]
    if (fits := fit_all(wanted, max_degree)) is None:
        return None
    return [[fits.pop(0) if k in entry else [] for k in range(max([0, *entry]) + 1)] for entry in entries]


def in_powers_of_z(fits: list[list[Number]], circle: Circle) -> Table:
    """From [power of lam][power of t] to [power of z][power of t]."""
    table: Table = [[] for _ in fits]
    for power, fit in enumerate(fits):
        weights = substituted([mpfr(0)] * power + [mpfr(1)], circle.center, circle.radius) if fit else []
        for k, weight in enumerate(weights):
            if weight:
                table[k] = [a + weight * c for a, c in zip_longest(table[k], fit, fillvalue=0)]
    return table


def evening_scale(usual: float, upper: float, lower: float) -> float:
    """The log2 of a scale for y2, near the usual one, that evens out A12 and A21 of these log2 sizes.

    It leaves neither above max(1, sqrt|A12 A21|).

    >>> evening_scale(0, upper=0, lower=20), evening_scale(3, upper=-10, lower=-10)
    (10.0, 3)
    """
    room = max(0.0, (upper + lower) / 2)
    return min(max(usual, lower - room), room - upper)


def balanced(usual: float, upper: float, lower: float) -> int:
    """That scale as a power of 2."""
    return round(evening_scale(usual, upper, lower))
