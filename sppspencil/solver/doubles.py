"""Phi in double precision, point by point, with its error: a cheap first look for the search.

On a large disc Phi's one series needs hundreds of guard bits. As a product of short cells' series it
loses only what the problem's own conditioning takes. No digit of a result comes from here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import Any

import numpy as np
from gmpy2 import mpfr
from numpy.polynomial import chebyshev, polynomial

from ..arithmetic.local import Obstacle, Readings
from ..arithmetic.power_series import EXACT
from ..arithmetic.precision import DOUBLE_BITS, LOG2_E, log2_sum, power_of_two, working_bits
from ..formulas.expression import ZERO
from ..runtime.progress import heartbeat
from ..series.ends.regular import Vector
from ..series.panels import Setting, balanced, in_powers_of_z
from ..series.panels.entries import LamTerms, balancing_shifts, entries_on, entry_sizes, fitted_entries
from ..series.profile import Array
from ..series.spans import Span, by_halving

DOUBLES_START_BITS = 64  # of the ends' series and cuts, whose errors then vanish under the roundings
MAX_CELLS = 12_000  # a point costs in proportion, and the exact search is then no slower

_CELL_PHASE = 1.5  # |A| times half a cell's width; its series cancels by exp(2 * this) at most
_BLOCK_PHASE = 32  # a block has one fit and equal cells, so it must be short enough to be even
_NODES = 22  # resolve exp(_CELL_PHASE t) times a fit of _FIT_DEGREE
_FIT_DEGREE = 18
_MOST_HALVINGS = 200  # towards a rough point
_ROUNDING = 2.0**-51
_RESCALE_EVERY = 16  # cells; a solution cannot overflow in so few
_WORK_SIZE = 2**17  # cells times points in one pass, which takes about 40 MB
_CELLS_AT_ONCE = 256
_POINTS_AT_ONCE = 256  # keeps a cell's product below the size at which OpenBLAS starts threads

_T = chebyshev.chebpts1(_NODES)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_T, _NODES - 1))
_ANTIDERIVATIVE = chebyshev.chebint(_TO_SERIES, lbnd=-1)
_TO_NODES, _TO_END = (chebyshev.chebvander(t, _NODES) @ _ANTIDERIVATIVE for t in (_T, 1.0))


class CellProduct:
    """Phi = (right row) T[n] ... T[1] (left vector), each T a polynomial in z, on the setting's disc."""

    def __init__(
        self,
        left: Vector,
        parts: list[tuple[Span, Any, Any]],
        right: Vector,
        setting: Setting,
        swing: float,
        cut_error: Callable[[Array], Array],
    ) -> None:
        self.circle, self.swing = setting.circle, swing
        self._cut_error = cut_error  # its log2 at each lam, for ends whose vectors are of size 1
        blocks, count = [], 0
        for part in parts:
            for values, balance in _blocks(*part, setting):
                blocks.append((values, np.full(len(values), balance)))
                count += len(values)
                if count > MAX_CELLS + len(parts):
                    raise Obstacle("the solutions vary too fast for doubles")
        if not blocks:
            raise Obstacle("the ends leave no interval")
        cells, balances = (np.concatenate(column) for column in zip(*blocks, strict=True))
        transfers, self._errors = _transfers(cells)
        self._rebalancing = 2.0 ** -np.diff(balances, prepend=balances[0]).astype(float)
        transfers[:, :, 1] *= self._rebalancing[:, None, None]
        self._transfers = transfers.reshape(len(transfers), 4, -1)
        self._left = _in_doubles((left[0], left[1].scaled(-int(balances[0]))))
        self._right = _in_doubles((right[1], -right[0].scaled(int(balances[-1]))))

    def __call__(self, offsets: Array) -> Readings:
        """Phi at each lam = center + offset."""
        radius = float(self.circle.radius)
        count = 1 + max(len(offsets) * len(self._errors) // _WORK_SIZE, len(offsets) // _POINTS_AT_ONCE)
        passes = np.array_split(offsets / radius, count)
        with np.errstate(all="ignore"):
            value, slope, error, scale = map(np.concatenate, zip(*map(self._at, passes), strict=True))
        return Readings(value, slope / radius, error, scale)

    def _at(self, z: Array) -> tuple[Array, Array, Array, Array]:
        """A change in one factor reaches Phi through the row after it and the vector before it."""
        heartbeat()
        count = len(self._errors)
        transfers, slopes = (part.reshape(count, 2, 2, -1) for part in _with_slope(self._transfers, z))
        (left, left_slope), (right, right_slope) = (
            _with_slope(end[0], z) for end in (self._left, self._right)
        )
        vectors, growth = _swept(transfers, left)
        rows, row_growth = (part[::-1] for part in _swept(transfers[::-1].swapaxes(1, 2), right))
        scale = growth[-1]
        weights, first = np.exp(growth[:-1] + row_growth[1:] - scale), np.exp(row_growth[0] - scale)
        changed = slopes[:, :, 0] * vectors[:-1, None, 0] + slopes[:, :, 1] * vectors[:-1, None, 1]
        slope = (weights * (rows[1:] * changed).sum(axis=1)).sum(axis=0)
        slope += first * (rows[0] * left_slope).sum(axis=0) + (right_slope * vectors[-1]).sum(axis=0)
        sizes, row_sizes = np.abs(vectors), np.abs(rows)
        before = sizes[:-1, 0] + self._rebalancing[:, None] * sizes[:-1, 1]
        error = (self._errors[:, None] * weights * row_sizes[1:].sum(axis=1) * before).sum(axis=0)
        error += first * (self._left[1] @ row_sizes[0]) + self._right[1] @ sizes[-1]
        error += np.exp2(
            self._cut_error(complex(self.circle.center) + float(self.circle.radius) * z) - LOG2_E * scale
        )
        return (right * vectors[-1]).sum(axis=0), slope, error, scale


def _with_slope(polynomials: Array, z: Array) -> tuple[Array, Array]:
    """Each row's values and derivatives, as [..., row, point].

    The cells' products stay apart. BLAS would give one large product threads, which go on spinning
    afterwards and take the cores from a sweep's other processes.
    """
    length = polynomials.shape[-1]
    powers = np.vander(z, length, increasing=True).T
    return polynomials @ powers, polynomials[..., 1:] @ (powers[:-1] * np.arange(1, length)[:, None])


def _swept(transfers: Array, start: Array) -> tuple[Array, Array]:
    """The vector at each edge of a cell, and the logarithm of the factor taken out of it."""
    vectors = np.empty((len(transfers) + 1, *start.shape), dtype=complex)
    sizes = np.ones((len(vectors), start.shape[1]))
    vectors[0] = start
    products = np.empty(transfers.shape[1:], dtype=complex)
    first, second = products[:, 0], products[:, 1]
    for place, (transfer, before, after) in enumerate(zip(transfers, vectors, vectors[1:], strict=False), 1):
        np.multiply(transfer, before, out=products)
        np.add(first, second, out=after)
        if place % _RESCALE_EVERY == 0:
            after *= 1 / np.abs(after).sum(axis=0, out=sizes[place])
    return vectors, np.log(sizes).cumsum(axis=0)


def _in_doubles(vector: Vector) -> tuple[Array, Array]:
    """The coefficients of both components and their errors, over a common size."""
    top = max(series.size for series in vector)
    table = np.zeros((2, max(1, *map(len, vector))), dtype=complex)
    if top == EXACT:
        return table, np.ones(2)
    with working_bits(DOUBLE_BITS):
        for row, series in zip(table, vector, strict=True):
            row[: len(series)] = [complex(c) for c in series.scaled(-math.ceil(top)).coefficients()]
    return table, np.array([2.0 ** (s.error - top) + _ROUNDING * 2.0 ** (s.size - top) for s in vector])


def _blocks(span: Span, start: Any, end: Any, setting: Setting) -> Iterator[tuple[Array, int]]:
    """A at the nodes of the cells from s = start to end, as [cell, power of z, row, column, node]."""
    shift = (ZERO, setting.gauge) if setting.gauge else ()
    matrix = [
        [a - b for a, b in zip_longest(entry, shift if place in (0, 3) else (), fillvalue=ZERO)]
        for place, entry in enumerate(span.matrix)
    ]

    def block_on(start: Any, end: Any) -> tuple[Array, int] | None:
        return _block(entries_on(span, start, end, matrix), max(map(len, matrix)), setting)

    refusal = Obstacle("the coefficients are too rough for doubles")
    return by_halving(start, end, block_on, lambda _: refusal, _MOST_HALVINGS)


def _block(entries: list[LamTerms], powers: int, setting: Setting) -> tuple[Array, int] | None:
    """The cells of one block and their balance, or None if it is too long. All have `powers` terms in z."""
    first, upper, lower, last = entry_sizes(entries, setting, math.log2(_BLOCK_PHASE))
    log2_phase = log2_sum(max(first, last), (upper + lower) / 2)
    if log2_phase > math.log2(_BLOCK_PHASE):
        return None
    balance, count = balanced(setting.balance, upper, lower), math.ceil(2**log2_phase / _CELL_PHASE) or 1
    tolerance = math.log2(count) - DOUBLE_BITS
    if (fits := fitted_entries(entries, setting.log2_lam, balance, tolerance, _FIT_DEGREE)) is None:
        return None
    points = (2 * np.arange(count)[:, None] + 1 + _T) / count - 1
    values = np.zeros((count, powers, 2, 2, _NODES), dtype=complex)
    with working_bits(2 * DOUBLES_START_BITS):
        for place, (entry, shift) in enumerate(zip(fits, balancing_shifts(balance), strict=True)):
            unit = power_of_two(shift) / mpfr(count)
            for k, row in enumerate(in_powers_of_z(entry, setting.circle)):
                if row:
                    coefficients = [complex(c * unit) for c in row]
                    values[:, k, place // 2, place % 2] = polynomial.polyval(points, coefficients)
    return values, balance


def _transfers(cells: Array) -> tuple[Array, Array]:
    """Each cell's matrix, as [cell, row, column, power of z], and its error."""
    parts = [_solved(cells[k : k + _CELLS_AT_ONCE]) for k in range(0, len(cells), _CELLS_AT_ONCE)]
    length = max(series.shape[-1] for series, _ in parts)
    padded = [np.pad(series, [(0, 0)] * 3 + [(0, length - series.shape[-1])]) for series, _ in parts]
    return np.concatenate(padded), np.concatenate([errors for _, errors in parts])


def _solved(cells: Array) -> tuple[Array, Array]:
    """The formal powers by collocation: Y[k] = [k = 0] + integral of sum(A[j] Y[k-j]), solved for Y[k]."""
    count, degree = len(cells), cells.shape[1] - 1
    operator = (cells[:, 0, :, None] * _TO_NODES[:, None]).reshape(count, 2 * _NODES, 2 * _NODES)
    inverse = np.linalg.inv(np.eye(2 * _NODES) - operator)

    def times(power: int, solution: Array) -> Array:  # both are [cell, row, node, column]
        return np.asarray(sum(cells[:, power, :, j, :, None] * solution[:, None, j] for j in (0, 1)))

    known = np.broadcast_to(np.eye(2)[:, None], (count, 2, _NODES, 2))
    driven, errors = np.zeros_like(known, dtype=complex), np.zeros(count)
    powers: list[Array] = []
    terms: list[Array] = []
    while len(powers) <= degree or any(
        np.abs(y).max() > _ROUNDING / 16 for y in powers[len(powers) - degree :]
    ):
        powers.append((inverse @ known.reshape(count, -1, 2)).reshape(known.shape))
        derivative = driven + times(0, powers[-1])
        terms.append((_TO_END @ derivative)[:, :, 0] + (0 if terms else np.eye(2)))
        unresolved = np.abs(_TO_SERIES[-2:] @ derivative).max(axis=(1, 2, 3)) / _NODES
        errors += unresolved + _ROUNDING * np.abs(terms[-1]).max(axis=(1, 2))
        driven = sum((times(j, y) for j, y in enumerate(powers[: -degree - 1 : -1], 1)), 0 * driven)
        known = _TO_NODES @ driven
    return np.stack(terms, axis=-1), errors
