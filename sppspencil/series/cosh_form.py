"""Phi about lam = infinity as cosh G - c, from the `Waves` on a chain of panels.

Where two panels meet, their frames agree but for a diagonal factor. So

    Phi = A exp(psi) + C + B exp(-psi),   psi = slope / z + a power series,

and over 2 sqrt(A B) that is cosh G - c, where G = psi + log(A / B) / 2. docs/far.md bounds the rest.
"""

from __future__ import annotations

import math
from itertools import pairwise, zip_longest

from gmpy2 import mpfr

from ..arithmetic.local import AboutInfinity
from ..arithmetic.matrices import product
from ..arithmetic.power_series import EXACT, ONE, ZERO, Series, dot, exponential, logarithm
from ..arithmetic.precision import LOG2_E, Number, log2_abs, log2_sum
from ..arithmetic.recurrence import Matrix
from ..runtime.limits import MAX_RADIANS
from .panels.outline import OUTLINE_BITS
from .panels.waves import Waves

_STEADY = -1.1  # log2 |f / f(0) - 1| must be under this for a factor whose logarithm is taken


class _OrderedWaves:
    """A panel's waves in the order of the first panel's, for the Y that is sheared but not balanced."""

    def __init__(self, waves: Waves, reference: Number) -> None:
        self.waves = waves
        self.is_swapped = (waves.basis.kappa / reference).real < 0
        self.exponents = [waves.exponent(k, -1, 1) for k in ((1, 0) if self.is_swapped else (0, 1))]

    def frame(self, t: int) -> Matrix:
        a, b, c, d = self.waves.frame(t)
        c, d = c.scaled(self.waves.balance), d.scaled(self.waves.balance)
        return (b, a, d, c) if self.is_swapped else (a, b, c, d)

    def inverse_frame(self, t: int) -> Matrix:
        a, b, c, d = self.waves.inverse_frame(t)
        b, d = b.scaled(-self.waves.balance), d.scaled(-self.waves.balance)
        return (c, d, a, b) if self.is_swapped else (a, b, c, d)

    def straying(self, slope: Number) -> float:
        """A bound on the integral of |Re(slopes) - r(t) Re(slope / z)| for some r > 0, at any z in reach."""
        leading, *others = self.waves.slopes
        turn = abs(slope) / slope * (-1 if self.is_swapped else 1)
        askew = sum(abs((c * turn).imag) / (j + 1) for j, c in enumerate(leading))
        if sum(abs(c) for c in leading[1:]) >= (leading[0] * turn).real:
            return math.inf
        rest = sum(abs(c) / (j + 1) for row in others for j, c in enumerate(row))
        return 2 * float(rest + askew * MAX_RADIANS / abs(slope))


def cosh_form(
    chain: list[Waves], minors: list[Series], radius: Number, power: int, bits: int
) -> AboutInfinity | None:
    """Phi = det(L + R T) for lam = (radius / z)**power; None if A or B may have a zero.

    The `minors` are those of the conditions' rows (L R). If det T = 1, then

        Phi = m12 + m34 + trace([[-m23, -m24], [m13, m14]] T).
    """
    panels = [_OrderedWaves(waves, chain[0].basis.kappa) for waves in chain]
    first, second = (
        [sum(terms) for terms in zip_longest(*(panel.exponents[k] for panel in panels), fillvalue=0)]
        for k in (0, 1)
    )
    # The exponents are mean ± psi. Without a trace, the mean's term in 1 / z is all error.
    (slope, *psi), (lost, *mean) = (_halved(first, second, sign) for sign in (-1, 1))
    diagonal, growth, leaks = _joins(panels, bits)
    m12, m13, m14, m23, m24, m34 = minors
    weights = product(
        panels[0].inverse_frame(-1), product((-m23, -m24, m13, m14), panels[-1].frame(1), bits), bits
    )
    factors = [dot([pair], bits) for pair in zip(weights[::3], diagonal, strict=True)]  # A, B over exp(mean)
    if not all(map(_is_steady, factors)):
        return None
    log_root_a, log_root_b = (logarithm(factor, bits).scaled(-1) for factor in factors)
    turn, finer = dot([(log_root_a, ONE), (-log_root_b, ONE)], bits), bits + OUTLINE_BITS // 2
    exponent = dot([(Series.from_numbers(psi, finer), ONE), (turn, ONE)], finer)
    scale = dot([(Series.from_numbers(mean, bits), ONE), (log_root_a, ONE), (log_root_b, ONE)], bits)
    inverse = exponential(tuple(-c for c in scale.coefficients()) or (mpfr(0),), bits)  # 1 / sqrt(A B)
    inverse = inverse.widened(inverse.size + scale.error + 1)
    level = dot([(-m12, inverse), (-m34, inverse)], bits).scaled(-1)
    # The panels' product errs by at most 2**growth times twice the sum of the relative errors.
    relative = log2_sum(log2_abs(lost), *(waves.error for waves in chain), *leaks)
    # Over 2 sqrt(A B), and with exp|Re psi| <= 2 cosh(Re G) exp|Re log(A / B) / 2|.
    least = sum(log2_abs(factor.at(0)) - 1 for factor in factors) / 2
    lopsided = LOG2_E * (2 * sum(panel.straying(slope) for panel in panels) + _real_size(turn))
    error = relative + 1 + growth + log2_sum(*(w.size for w in weights)) - least + lopsided
    error = log2_sum(error, exponent.error + 1, level.error)
    exponent, level = (f.without_error() if len(f) else ZERO for f in (exponent, level))
    return AboutInfinity(radius, power, slope, exponent, level, error)


def _joins(panels: list[_OrderedWaves], bits: int) -> tuple[list[Series], float, list[float]]:
    """The product of the joins' diagonals, log2 of a bound on it, and log2 of each join's relative rest."""
    diagonal, growth, leaks = [ONE, ONE], 0.0, []
    for before, after in pairwise(panels):
        a, b, c, d = product(after.inverse_frame(-1), before.frame(1), bits)
        diagonal = [dot([pair], bits) for pair in zip(diagonal, (a, d), strict=True)]
        growth += max(a.size, d.size)
        leaks.append(log2_sum(b.size, b.error, c.size, c.error) - max(a.size, d.size))
    return diagonal, growth, leaks


def _halved(first: list[Number], second: list[Number], sign: int) -> list[Number]:
    """Half their sum or difference, with at least two terms."""
    return [(a + sign * b) / 2 for a, b, _ in zip_longest(first, second, range(2), fillvalue=mpfr(0))]


def _is_steady(f: Series) -> bool:
    rest = Series(f.real[1:], f.imag[1:], f.exponent, EXACT)
    return log2_sum(rest.size, f.error) < log2_abs(f.at(0)) + _STEADY


def _real_size(f: Series) -> float:
    """A bound on |Re f|."""
    head, *rest = f.coefficients() or [0]
    return float(abs(head.real) + sum(map(abs, rest)))
