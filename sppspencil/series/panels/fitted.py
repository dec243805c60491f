"""A panel on which each coefficient is fitted by a polynomial, and the solution is a Taylor series in t.

Write Y = exp(integral of the drift) diag(1, 2**balance) U, where the drift is half the trace. Then U' = B U
has no trace, and U(0) = I. If |U| <= 2**M for |t| <= 1 and all lam of the disc, the computed U is within

    2**M (2**tolerance + roundings * 2**-fixed_bits).

- Each entry of B is fitted to 2**tolerance, where tolerance = -bits - log2(e) phase. The second term pays
  for the growth of that error, as M is about as large. Exact polynomials add nothing.
- The series is cut where its tail is 2**(M - fixed_bits), and each rounding grows to no more than that.
  `Recurrence` counts the roundings, and `_GUARD_BITS` pay for their number.
- fixed_bits = bits + M - growth, where |U| is likely to reach 2**growth. The difference pays for the
  cancellation between the terms of an oscillating solution.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq

from ...arithmetic.matrices import adjugate, product
from ...arithmetic.power_series import (
    EXACT,
    ONE,
    Series,
    dot,
    exponential,
    fixed_point,
    taylor_at,
)
from ...arithmetic.precision import LOG2_E, Integer, Number, log2_abs, log2_sum, working_bits
from ...arithmetic.recurrence import Matrix, Recurrence, Term
from ...runtime.limits import require_memory
from ..fit import exact_polynomial
from ..spans import Span
from .entries import (
    LamTerms,
    Table,
    balanced,
    balancing_shifts,
    entries_on,
    entry_size,
    entry_sizes,
    fitted_entries,
    in_powers_of_z,
)
from .interface import LOPSIDED, Panel, Setting

# A panel is sparse if its coefficients are short polynomials, and dense if they need long fits.
# The phase (|A| times half the width) that a panel may hold, per bit of precision. Longer panels
# need fewer terms in all, but each term costs more unless the coefficients are short polynomials.
PHASE_PER_BIT_SPARSE = 0.4
PHASE_PER_BIT_DENSE = 0.1
DEGREE_PER_BIT = 0.35  # near the least cost per unit length beside a pole
TERMS_PER_BIT_DENSE = 0.85
LEAST_PHASE = 12  # at low precision a panel's fixed costs rule, so it may be longer
MIN_DEGREE = 40
MIN_TERMS = 100
_GUARD_BITS = 16  # for the number of roundings
_LOG_RADII = 2.0 ** np.arange(-3, 9, 0.25)  # log2 of the radii in t tried in Cauchy's estimate
_Z_SAMPLES = np.exp(2j * np.pi * np.arange(8) / 8)


@dataclass(frozen=True)
class FittedPanel(Panel):
    """U comes from `recurrence`, to within 2**error before its roundings are counted."""

    recurrence: Recurrence
    couplings: tuple[Table, Table]  # A12 and A21, times dx/dt
    drift: Table
    error: float
    bits: int

    def transfer(self) -> Matrix:
        backward, forward = self.recurrence.at_ends(self.error)
        return self._restored(product(forward, adjugate(backward), self.bits), -1, 1)

    def from_middle(self, t: Number) -> Matrix:
        point = [*fixed_point([t], -self.recurrence.bits)[0], 0][0]
        a, b, c, d = (_value_at(entry, point) for entry in self._in_t)
        return self._restored((a, b, c, d), 0, t)

    @cached_property
    def to_edge(self) -> dict[int, Matrix]:
        backward, forward = self.recurrence.at_ends(self.error)  # which keeps no terms
        return {-1: self._restored(backward, 0, -1), 1: self._restored(forward, 0, 1)}

    def determinant(self, start: Number = -1, end: Number = 1, power: int = 1) -> Series:
        return self._drift_factor(start, end, 2 * power)

    def zeros_inside(self, middle: list[Number], sign: int) -> int:
        upper, lower = map(_steady_sign, self.couplings)  # where A12 A21 > 0 there is one zero at most
        return 0 if upper * lower > 0 else super().zeros_inside(middle, sign)

    @cached_property
    def in_powers_of_t(self) -> tuple[Matrix, list[Number]]:
        a, b, c, d = self._in_t
        exponent = [mpfr(0), *(rate / power for power, rate in enumerate(self.drift[0], 1))]
        return (a, b.scaled(-self.balance), c.scaled(self.balance), d), exponent

    @cached_property
    def _in_t(self) -> Matrix:
        return self.recurrence.in_t(self.error)

    def _drift_factor(self, start: Number, end: Number, power: int) -> Series:
        """exp(power times the integral of the drift)."""
        if not any(map(any, self.drift)):
            return ONE
        with working_bits(self.recurrence.bits + 2 * _GUARD_BITS):
            rows = [[0, *(power * c / j for j, c in enumerate(row, 1))] for row in self.drift]
            integrals = (taylor_at(row, end, 1)[0] - taylor_at(row, start, 1)[0] for row in rows)
            return exponential(tuple(integrals), self.bits)

    def _restored(self, matrix: Matrix, start: Number, end: Number) -> Matrix:
        a, b, c, d = matrix
        if (factor := self._drift_factor(start, end, 1)) is not ONE:
            a, b, c, d = (dot([(entry, factor)], self.bits) for entry in matrix)
        return a, b.scaled(-self.balance), c.scaled(self.balance), d


def _steady_sign(table: Table) -> int:
    """An entry's sign at z = 0, if its constant term outweighs the others for |t| <= 1; else 0."""
    first, *rest = table[0] if table and table[0] else [0]
    return (1 if first.real > 0 else -1) if abs(first.real) > sum(map(abs, rest)) else 0


def _value_at(series: Series, point: Integer) -> Series:
    """The value at a point of [-1, 1], in the series' units. Horner's rule loses under one unit a term."""
    shift, value = -series.exponent, []
    for part in (series.real, series.imag):
        total = 0
        for coefficient in reversed(part):
            total = (total * point >> shift) + coefficient
        value.append([total] if total else [])
    return Series(value[0], value[1], series.exponent, series.error)


def fitted_panel(span: Span, start: Any, end: Any, setting: Setting) -> FittedPanel | None:
    """The panel, or None if it holds too much phase, or its fits or its series would be too long."""
    formulas = span.without_trace(setting.gauge)
    entries = entries_on(span, start, end, formulas)
    is_sparse = span.root == 1 and all(exact_polynomial(f) for entry in formulas for f in entry)
    limit = max(LEAST_PHASE, (PHASE_PER_BIT_SPARSE if is_sparse else PHASE_PER_BIT_DENSE) * setting.bits)
    diagonal, upper, lower, drift = entry_sizes(entries, setting, math.log2(limit))
    log2_phase = log2_sum(diagonal, (upper + lower) / 2, drift - 2)  # |B11| + sqrt|B12 B21| + |drift| / 4
    if log2_phase > math.log2(limit):
        return None
    balance = balanced(_usual_balance(span, setting), upper, lower)
    bits, phase = setting.bits + _GUARD_BITS, 2**log2_phase
    tolerance = -bits - LOG2_E * phase
    if (tables := _tables(entries, setting, balance, tolerance, is_sparse)) is None:
        return None
    majorants, growth = _majorants(tables[:3], balance, bits)
    if not is_sparse and _terms_needed(majorants, bits) > max(MIN_TERMS, TERMS_PER_BIT_DENSE * bits):
        return None
    # Over the disc, the drift's factor varies by exp(±2 times the sum of its terms in z).
    bits += math.ceil(4 * LOG2_E * sum(float(abs(c)) for row in tables[3][1:] for c in row))
    majorant = float(majorants[0])
    fixed_bits = bits + math.ceil(majorant - growth)
    recurrence = _recurrence(_terms(tables, balance, fixed_bits), majorants, fixed_bits)
    error = majorant + log2_sum(-fixed_bits, EXACT if is_sparse else tolerance)
    return FittedPanel(
        span, start, end, setting, balance, phase, recurrence, (tables[1], tables[2]), tables[3], error, bits
    )


def _usual_balance(span: Span, setting: Setting) -> float:
    """The setting's, or beside a rough end the span's own: another would magnify an entry on short panels."""
    if not span.is_rough or abs(setting.balance) >= LOPSIDED:
        return setting.balance
    _, upper, lower, _ = entries_on(span, mpq(0), mpq(1), span.without_trace(setting.gauge))
    return balanced(setting.balance, entry_size(upper, setting.log2_lam), entry_size(lower, setting.log2_lam))


def _tables(
    entries: list[LamTerms], setting: Setting, balance: int, tolerance: float, is_sparse: bool
) -> list[Table] | None:
    """B11, B12, B21 and the drift as polynomials in z and t, or None if the panel is too long for that."""
    allowed = 2 * tolerance if is_sparse else tolerance  # twice the bits cost a polynomial little
    max_degree = max(MIN_DEGREE, math.ceil(-DEGREE_PER_BIT * tolerance))
    if (fits := fitted_entries(entries, setting.log2_lam, balance, allowed, max_degree)) is None:
        return None
    with working_bits(setting.bits + _GUARD_BITS - 2 * tolerance):
        return [in_powers_of_z(entry, setting.circle) for entry in fits]


def _recurrence(terms: list[Term], majorants: Any, fixed_bits: int) -> Recurrence:
    """Its integer bits hold (n + 1) |U[n + 1]| and the products in it, about (count + 2 M) 2**M."""
    majorant = float(majorants[0])
    count = _terms_needed(majorants, fixed_bits - majorant)
    headroom = math.ceil(majorant + math.log2(count + 2 * majorant)) + 4
    slots = count if any(term.power for term in terms) else 0
    window = max([1, *(max(len(term.real), len(term.imag)) for term in terms)])
    require_memory((window + 16) * slots * (2 * fixed_bits + headroom) / 4)
    return Recurrence(terms, fixed_bits, headroom, count)


def _terms(tables: list[Table], balance: int, bits: int) -> list[Term]:
    """The balanced B in fixed point, with B22 = -B11."""
    terms = []
    for place, (table, shift) in enumerate(zip(tables[:3], balancing_shifts(balance), strict=False)):
        row, column = divmod(place, 2)
        for power, coefficients in enumerate(table):
            real, imag = fixed_point(coefficients, -bits - shift)
            if real or imag:
                terms.append(Term(row, column, power, real, imag))
                if row == column:
                    terms.append(Term(1, 1, power, [-c for c in real], [-c for c in imag]))
    return terms


def _terms_needed(majorants: Any, bits: float) -> int:
    """Cauchy's |U[n]| <= max|U| / r**n on |t| = r puts the tail under 2**-bits, as 1 / (1 - 1/r) < 2**4."""
    return math.ceil(float(np.min((bits + majorants[1:] + 4) / _LOG_RADII))) + 1


def _majorants(tables: list[Table], balance: int, bits: float) -> tuple[Any, float]:
    """Bounds on log2 |U| on |t| = 1 and then on the _LOG_RADII, and the log2 of its likely true growth.

    On |t| = r, Gronwall's inequality gives log |U| <= r (|B11| + sqrt|B12 B21|).
    """
    logs = np.concatenate([[0.0], _LOG_RADII])
    bounds, middles = [], []
    for table, shift in zip(tables, balancing_shifts(balance), strict=False):
        present = [(j, log2_abs(c) + shift) for row in table for j, c in enumerate(row) if c] or [(0, -bits)]
        powers, sizes = np.array(present).T
        bounds.append(np.logaddexp2.reduce(sizes[:, None] + powers[:, None] * logs, axis=0))
        unit = mpfr(2) ** shift
        middles.append(np.polyval([complex(row[0] * unit) if row else 0 for row in table[::-1]], _Z_SAMPLES))
    diagonal, upper, lower = bounds[0], np.maximum(bounds[1], -logs), np.maximum(bounds[2], -logs)
    coupling = np.logaddexp2(bounds[1] + bounds[2], -2 * logs) / 2
    exponents = np.minimum(logs + np.logaddexp2(diagonal, coupling), 1000)
    majorants = LOG2_E * 2**exponents + np.abs(np.maximum(upper, lower) - coupling).clip(0)
    growth = LOG2_E * np.sqrt(middles[0] ** 2 + middles[1] * middles[2]).real.max()
    return majorants, float(min(growth, majorants[0]))
