"""A step for any coefficients: they are fitted by polynomials, and both solutions summed about the middle."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr, mpz

from ..arithmetic.local import Obstacle
from ..arithmetic.long_recurrence import Entry, to_edges
from ..arithmetic.power_series import fixed_point
from ..arithmetic.precision import LOG2_E, Integer, Number, working_bits
from ..formulas.intervals import Array
from ..formulas.rational import Polynomial
from ..series.fit import Integrand
from ..series.panels.costs import product_seconds
from ..series.panels.entries import balancing_shifts, entries_on, entry_size
from ..series.panels.fitted import DEGREE_PER_BIT, MIN_DEGREE, MIN_TERMS, TERMS_PER_BIT_DENSE
from ..series.spans import Span
from .step import NODES, Rates, SeriesStep, at_lam, in_units, step_balance

_ROUGH_BITS = 40  # of the fit that shows the rates
_LEVEL = 32  # tolerances are rounded down to multiples of this, so that eigenvalues share their fits
_LOG_RADII = np.array([0.3, 0.6, 1, 1.5, 2, 2.5, 3])  # log2 |t|, for Cauchy's estimate of the number of terms
_DEGREE_GROWTH = 0.8  # a fit's degree grows with this power of the bits: 1 beside a pole, less if entire
_SHORT = 4  # coefficients; a polynomial with no more costs little even if it is complex
_PATIENCE = 3  # times the degree or the terms that were expected
_PER_STEP, _PER_ROW, _PER_LINK = 1e-3, 3e-6, 9e-8  # seconds


class Fits:
    """The matrix on one panel, for t from -1 to 1. Its answers are kept, as nearby lam ask for the same."""

    def __init__(self, span: Span, start: Any, end: Any) -> None:
        self.edges, self.entries = (start, end), entries_on(span, start, end, span.matrix)
        self._powers = max(map(len, span.matrix))
        self._terms = [(place, k, f) for place, entry in enumerate(self.entries) for k, f in entry.items()]
        self._fit, self.may_fit, self.in_doubles = (
            cache(Integrand.fit),
            cache(self._may_fit),
            cache(self._in_doubles),
        )

    def tolerances(self, bits: float, balance: float, log2_lam: float) -> tuple[int, ...]:
        """For each coefficient, the log2 of an error that changes B by under 2**-bits."""
        shifts = balancing_shifts(balance)
        exact = (-bits - shifts[place] - k * log2_lam for place, k, _ in self._terms)
        return tuple(_LEVEL * math.floor(tolerance / _LEVEL) for tolerance in exact)

    def tables(self, tolerances: tuple[int, ...], max_degree: int) -> list[list[Polynomial]] | None:
        """The polynomials, as [entry][power of lam]; None if one needs a higher degree."""
        tables: list[list[Polynomial]] = [[[] for _ in range(self._powers)] for _ in range(4)]
        for (place, k, f), tolerance in zip(self._terms, tolerances, strict=True):
            if (fit := self._fit(f, tolerance, max_degree)) is None:
                return None
            tables[place][k] = fit
        return tables

    def _may_fit(self, tolerances: tuple[int, ...], max_degree: int) -> bool:
        pairs = zip(self._terms, tolerances, strict=True)
        return all(f.may_fit(tolerance, max_degree) for (_, _, f), tolerance in pairs)

    def _in_doubles(self, tolerances: tuple[int, ...], max_degree: int) -> Array | None:
        """The `tables`, as [entry, power of t, power of lam]."""
        if (tables := self.tables(tolerances, max_degree)) is None:
            return None
        length = max([1, *(len(fit) for entry in tables for fit in entry)])
        rows = [[[*map(complex, fit), *[0j] * (length - len(fit))] for fit in entry] for entry in tables]
        return np.array(rows).swapaxes(1, 2)


class FittedStep(SeriesStep):
    """Y(edge) = U(edge) U(other edge)**-1 Y(other edge), where U(0) = I."""

    def __init__(self, fits: Fits, rates: Rates, rough: Array, log2_lam: float, bits: int) -> None:
        super().__init__(*fits.edges, rates)
        self._fits, self._log2_lam, self._most_bits = fits, log2_lam, self.guarded(bits)
        self._lengths = np.count_nonzero(rough, axis=1).tolist()
        # Gronwall's inequality on |t| = r, with the integral of each power of t.
        powers = np.arange(1, rough.shape[1] + 1)[:, None]
        a, b, c, d = np.abs(rough) @ (2.0 ** (powers * _LOG_RADII) / powers)
        self._majorants = LOG2_E * (np.maximum(a, d) + np.sqrt(b * c))

    @classmethod
    def on(cls, span: Span, start: Any, end: Any, lam: complex, bits: int) -> FittedStep | None:
        """The step, or None if the panel is too long."""
        fits = span.remembered(("fits", start, end), lambda: Fits(span, start, end))
        log2_lam, most = math.log2(abs(lam) or 1), _most_degree(bits)
        _, upper, lower, _ = fits.entries
        balance = step_balance(entry_size(upper, log2_lam), entry_size(lower, log2_lam), span.is_second_order)
        if not fits.may_fit(fits.tolerances(bits, balance, log2_lam), most):
            return None
        if (table := fits.in_doubles(fits.tolerances(_ROUGH_BITS, balance, log2_lam), most)) is None:
            return None
        powers = lam ** np.arange(table.shape[2])
        rough = table @ powers
        values = 2 * rough @ np.vander(2 * NODES - 1, rough.shape[1], increasing=True).T
        rates = Rates.of(values, 2 * np.abs(table).sum(axis=1) @ np.abs(powers), span.is_second_order)
        if rates is None or not rates.suits(bits):
            return None
        step = cls(fits, rates, rough, log2_lam, bits)
        return step if step._terms(bits) <= max(MIN_TERMS, TERMS_PER_BIT_DENSE * bits) else None

    def _terms(self, bits: float) -> float:
        return float(((bits + self._majorants) / _LOG_RADII).min())

    def seconds(self, bits: float, direction: int, is_real: bool) -> float:
        scaled = (bits / (_ROUGH_BITS + _LEVEL / 2)) ** _DEGREE_GROWTH
        links = sum(n if n <= 2 else min(n * scaled, _most_degree(int(bits))) for n in self._lengths)
        link_seconds = _PER_LINK + product_seconds(bits) / 4
        per_term = (2 * _PER_ROW + links * link_seconds) * (1 if is_real else 4)
        return _PER_STEP + 2 * self._terms(bits) * per_term

    def _scales(self, direction: int) -> tuple[Number, Number]:
        scale = gmpy2.mul_2exp(mpfr(1), -round(self.rates.balance))
        return scale, scale

    def _entries(self, lam: Number, bits: int) -> list[Entry]:
        """The balanced B at lam, in fixed point."""
        level, balance = self._most_bits, round(self.rates.balance)
        while level // 2 >= bits:  # few levels, so few fits
            level //= 2
        tolerances = self._fits.tolerances(level, balance, self._log2_lam + 1)
        max_degree = _PATIENCE * _most_degree(level + -level % _LEVEL)
        if (tables := self._fits.tables(tolerances, max_degree)) is None:
            raise Obstacle("a coefficient has no fit")
        with working_bits(2 * level):
            return [
                Entry(entry // 2, entry % 2, *fixed_point(polynomial, -bits - shift), weight)
                for entry, (table, shift) in enumerate(zip(tables, balancing_shifts(balance), strict=True))
                for polynomial, weight in _parts(table, lam, bits)
                if polynomial
            ]

    def _summed(
        self, y: list[Integer], lam: Number, bits: int, direction: int
    ) -> tuple[list[Integer], float]:
        """U's residual reaches Y times |Y(0)| <= 2**growth, as does each multiplier's and fit's error."""
        entries = self._entries(lam, bits)
        links = sum(len(entry.real) + len(entry.imag) + 1 for entry in entries)
        most = _PATIENCE * math.ceil(self._terms(bits) + links + MIN_TERMS)
        first, second = (to_edges(entries, column, bits, most) for column in (0, 1))
        if not (first and second):
            raise Obstacle("a series does not converge")
        with working_bits(bits + 2 * self.rates.growth + _LEVEL):
            edges = [(first.backward, second.backward), (first.forward, second.forward)][::direction]
            (a, c), (b, d), (e, g), (f, h) = (_vector(column) for edge in edges for column in edge)
            (y1, y2), det = _vector(y), a * d - b * c
            y1, y2 = (d * y1 - b * y2) / det, (a * y2 - c * y1) / det
            y1, y2 = e * y1 + f * y2, g * y1 + h * y2
            channels = [mpz(part) for part in (y1.real, y2.real, y1.imag, y2.imag)]
        return channels, math.log2(2 * (first.residual + second.residual + 2 * links)) + self.rates.growth


def _parts(table: list[Polynomial], lam: Number, bits: int) -> list[tuple[Polynomial, Any]]:
    """An entry at lam as a short polynomial and a long one. A long real one stays real, and gets a weight."""
    short, long = ([p if (len(p) > _SHORT) == is_long else [] for p in table] for is_long in (False, True))
    powers = [k for k, polynomial in enumerate(long) if polynomial]
    if len(powers) != 1 or not (factor := lam ** powers[0]).imag:
        return [(at_lam(short, lam), None), (at_lam(long, lam), None)]
    size = abs(factor)
    weight = in_units(factor.real / size, bits), in_units(factor.imag / size, bits)
    return [(at_lam(short, lam), None), ([size * c for c in long[powers[0]]], weight)]


def _most_degree(bits: int) -> int:
    return max(MIN_DEGREE, math.ceil(DEGREE_PER_BIT * bits))


def _vector(channels: list[Integer]) -> list[Number]:
    return [mpc(real, imag) if imag else mpfr(real) for real, imag in (channels[::2], channels[1::2])]
