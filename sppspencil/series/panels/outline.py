"""A panel's matrix in the basis that makes it diagonal at its middle, and whether it stays nearly so.

Without its trace, and with y2 balanced, the matrix is [[a, b], [c, -a]]. At t = z = 0 its eigenvalues are
±kappa, and in the basis of its eigenvectors it is kappa [[alpha, beta], [gamma, -alpha]].
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from ...arithmetic.local import Circle
from ...arithmetic.precision import LOG2_E, Number, log2_abs, working_bits
from ...formulas.intervals import Array
from ...runtime.limits import MAX_E_FOLDINGS
from .costs import ASYMPTOTIC_GUARD_BITS, asymptotic_seconds, orders_needed
from .entries import Table, balanced, in_powers_of_z

OUTLINE_BITS = 128
_MOST_VARIATION = 0.52  # of |alpha - 1| + |beta|, or |gamma|: Newton's method then converges from w = 0
_MOST_SKEW = 8  # log2 of the basis's condition number; beyond, the eigenvectors are about to coincide
_NEAR_A_POLE = 3  # a variation this large on a circle is taken for a pole on it
_LEAST_LOG_RADIUS = 0.8  # with less, the two halves together have fewer terms
_LOG_RADII = np.concatenate([np.arange(0.25, 4, 0.125), np.arange(4, 64, 1.0)])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


class Parameter(Protocol):
    """How lam, and with it the matrix, depends on z."""

    @property
    def lag(self) -> int:
        """The tables hold z**lag times the matrix."""

    @property
    def log2_lam(self) -> float:
        """The weight of a power of lam in a table."""

    def table(self, entry: int, fits: list[list[Number]]) -> Table:
        """From [power of lam][power of t] to [power of z][power of t]."""


@dataclass(frozen=True)
class OnDisc:
    """lam = center + radius z."""

    circle: Circle
    log2_lam: float
    lag: int = 0

    def table(self, entry: int, fits: list[list[Number]]) -> Table:
        return in_powers_of_z(fits, self.circle)[: len(fits) if self.circle.radius else 1]


class Eigenbasis(NamedTuple):
    """The eigenvalue kappa, and the matrix whose columns belong to kappa and to -kappa."""

    kappa: Number
    matrix: tuple[Number, Number, Number, Number]
    is_conjugate: bool  # the second column, and all that follows from it, mirrors the first

    @classmethod
    def of(cls, tables: list[Table], balance: int) -> Eigenbasis | None:
        """The basis for t = z = 0; None at a turning point."""
        a, b, c = (table[0][0] if table and table[0] else mpfr(0) for table in tables[:3])
        b, c = b * mpfr(2) ** balance, c / mpfr(2) ** balance
        if (square := a * a + b * c) == 0:
            return None
        is_real = not any(value.imag for table in tables[:3] for row in table for value in row)
        if is_real and square.real < 0:
            kappa = mpc(0, gmpy2.sqrt(-square.real))
            ratio = (kappa - a) / b
            return cls(kappa, (mpfr(1), mpfr(1), ratio, ratio.conjugate()), True)
        kappa = gmpy2.sqrt(square.real if is_real else mpc(square))
        kappa = kappa if abs(a + kappa) >= abs(a - kappa) else -kappa
        return cls(kappa, (mpfr(1), -b / (a + kappa), c / (a + kappa), mpfr(1)), False)

    @property
    def skew(self) -> float:
        """log2 of a bound on the matrix's condition number."""
        p, q, r, s = self.matrix
        return log2_abs(sum(abs(entry) ** 2 for entry in self.matrix) / abs(p * s - q * r))

    def weights(self) -> list[list[Number]]:
        """alpha, beta and gamma as combinations of a, b and c."""
        p, q, r, s = self.matrix
        rows = (p * s + q * r, r * s, -p * q), (2 * q * s, s * s, -q * q), (-2 * p * r, -r * r, p * p)
        unit = 1 / (self.kappa * (p * s - q * r))
        return [[unit * weight for weight in row] for row in rows]


@dataclass(frozen=True)
class Outline:
    """What doubles show of it. This only chooses: the error comes from the residual."""

    balance: int
    phase: float  # |kappa|
    skew: float
    log2_radii: tuple[float, float]  # in t and in z, within which there is no turning point or pole
    swing: float  # of the exponents over the disc
    rates: Array  # the local kappa at the Gauss nodes
    is_conjugate: bool

    @classmethod
    def of(cls, tables: list[Table], usual_balance: float) -> Outline | None:
        """None if the matrix varies too much."""
        sizes = [max((log2_abs(c) for row in table for c in row), default=-math.inf) for table in tables[:3]]
        balance = balanced(usual_balance, sizes[1], sizes[2])
        with working_bits(OUTLINE_BITS):
            basis = Eigenbasis.of(tables, balance)
            if (
                basis is None
                or basis.skew > _MOST_SKEW
                or log2_abs(basis.kappa) < max(sizes[0], 0) - _MOST_SKEW
            ):
                return None
            length = max(len(row) for table in tables[:3] for row in table)
            values = np.zeros((3, max(map(len, tables[:3])), length), complex)
            for entry, table, shift in zip(values, tables, (0, balance, -balance), strict=False):
                unit = mpfr(2) ** shift
                for row, coefficients in zip(entry, table, strict=False):
                    row[: len(coefficients)] = [complex(c * unit) for c in coefficients]
            weights, kappa, skew = np.array(basis.weights(), complex), complex(basis.kappa), basis.skew
        with np.errstate(all="ignore"):
            alpha, beta, gamma = (weights[:, :, None, None] * values).sum(axis=1)
            spread = np.abs(alpha) + np.maximum(np.abs(beta), np.abs(gamma))
            spread[0, 0] = 0
            if not spread.sum() <= _MOST_VARIATION:
                return None
            a, b, c = np.array([alpha[0], beta[0], gamma[0]]) @ np.vander(_NODES, length, increasing=True).T
            square = np.abs(np.convolve(alpha[0], alpha[0]) + np.convolve(beta[0], gamma[0]))
            square[:length] += spread[1:].sum(axis=0)
            square[0] -= 1
            in_t = min(_log2_radius(np.abs(square)), _log2_radius(spread.sum(axis=0) / _NEAR_A_POLE))
            radii = in_t, _log2_radius(spread.sum(axis=1))
        if in_t < _LEAST_LOG_RADIUS:
            return None
        swing = 2 * abs(kappa) * float(spread[1:].sum())
        return cls(
            balance, abs(kappa), skew, radii, swing, kappa * np.sqrt(a * a + b * c), basis.is_conjugate
        )

    @property
    def decay(self) -> float:
        """The bits by which a solution grows across the panel."""
        return LOG2_E * abs(float(self.rates.real @ _WEIGHTS))

    @property
    def dip(self) -> float:
        """The bits by which a solution grows and shrinks again, where the dominant one changes."""
        return LOG2_E * float(np.abs(self.rates.real) @ _WEIGHTS) - self.decay

    def seconds(self, bits: float, lag: int = 0) -> float:
        """The forecast for the Riccati equations; inf if their series are likely to diverge too early."""
        bits += math.log2(1 + self.phase) + ASYMPTOTIC_GUARD_BITS / 2
        orders = orders_needed(self.phase, 2 ** self.log2_radii[0], bits)
        if orders == math.inf or self.dip > bits / 4 or (not lag and self.decay > LOG2_E * MAX_E_FOLDINGS):
            return math.inf
        length, rows = (bits / radius for radius in self.log2_radii)
        rows = max(rows if self.swing else 1, lag * orders)
        return asymptotic_seconds(length, rows, bits + ASYMPTOTIC_GUARD_BITS / 2, 2 - self.is_conjugate)


def _log2_radius(sizes: Any) -> float:
    """Of the largest circle on which the polynomial with these coefficients stays under 1."""
    terms = np.log2(sizes)[:, None] + np.arange(len(sizes))[:, None] * _LOG_RADII
    return float(_LOG_RADII[max(0, int((np.logaddexp2.reduce(terms, axis=0) <= 0).sum()) - 1)])
