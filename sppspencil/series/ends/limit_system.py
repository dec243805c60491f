"""The constant system W' = L W that an equation tends to at an end, in a variable that grows towards it.

L = [[h, a], [b, -h]] is a polynomial in lam, and its solutions go like exp(mu t) with mu**2 = h**2 + a b.
The principal one has Re mu < 0. The outgoing one has mu = i k, where k is a polynomial if it can be, with
its leading coefficient to the right of the imaginary axis or on its upper half, and else the principal root.
Where that is nearly minus the k of a time factor exp(-i lam t) or exp(lam t), the user is warned.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from ...arithmetic.local import Circle, Obstacle
from ...arithmetic.power_series import ONE, Series, dot, square_root, substituted, taylor_at
from ...arithmetic.precision import Number, current_bits, log2_abs, log2_sum, short_text, working_bits
from ...errors import warn
from ...formulas.rational import Polynomial, plus, times
from .regular import Vector

Entries: TypeAlias = tuple[Polynomial, Polynomial, Polynomial]  # h, a and b, by the power of lam

DECISION_BITS = 1024  # what cancels nearly this far is 0
_ROUGH_BITS = 64
_GUARD_BITS = 32
_CLEARANCE = 0.5  # change of mu**2 across a disc, over its size: its root's series must converge quickly
_BESIDE_CUT = 0.95  # the same change, over the distance from the root's branch cut


class LimitSystem:
    """`entries` gives L at the working precision."""

    def __init__(self, entries: Callable[[], Entries], is_outgoing: bool, is_real: bool) -> None:
        self._entries, self.is_outgoing, self._is_real = entries, is_outgoing, is_real
        self._known: dict[int, tuple[Entries, Polynomial, Polynomial | None]] = {}
        self._has_warned = False

    def _at_precision(self) -> tuple[Entries, Polynomial, Polynomial | None]:
        """L, mu**2 and, if it is a polynomial, mu. Equal exponents halve the bits, so these are doubled."""
        bits = max(DECISION_BITS, 2 * (current_bits() + -current_bits() % 256))
        if bits not in self._known:
            with working_bits(bits):
                h, a, b = (plus(entry, []) for entry in self._entries())
                square = plus(times(h, h), times(a, b))
                self._known[bits] = (h, a, b), square, self._polynomial_root(square)
        return self._known[bits]

    def _polynomial_root(self, square: Polynomial) -> Polynomial | None:
        if not self.is_outgoing:
            return None if len(square) > 1 else [_without_rounding(-_root(c)) for c in square]
        if len(square) % 2 == 0:
            return None if square else []
        root, rest = _polynomial_part(square)
        return None if rest else root

    @property
    def entries(self) -> Entries:
        return self._at_precision()[0]

    @property
    def square(self) -> Polynomial:
        """mu**2."""
        return self._at_precision()[1]

    @property
    def polynomial(self) -> Polynomial | None:
        """mu, if it is a polynomial."""
        return self._at_precision()[2]

    @cached_property
    def keeps_real(self) -> bool:
        """Whether mu(conj lam) = conj mu(lam), and L likewise."""
        if self.polynomial is None:
            return self._is_real and not self.is_outgoing
        return self._is_real and not any(c.imag for c in self.polynomial)

    @cached_property
    def branch_points(self) -> list[Number]:
        """The zeros of mu, in doubles."""
        terms = self.square if self.polynomial is None else self.polynomial
        roots = np.roots([complex(c / terms[-1]) for c in reversed(terms)])
        return [_without_rounding(mpc(complex(root))) for root in roots]

    def _radicand(self, circle: Circle) -> Polynomial:
        """In powers of z, what mu is a multiple of the principal root of."""
        square = times([-1], self.square) if self.is_outgoing else self.square
        return substituted(square, circle.center, circle.radius)

    def require_analytic(self, circle: Circle) -> None:
        """Raise Obstacle if the disc meets the branch cut of mu, or comes close to its end."""
        if self.polynomial is None:
            self._require_off_cut(circle)
        if self.is_outgoing and not self._has_warned and self._comes_in(circle.center):
            self._has_warned = True
            warn(
                'find: in this region the rule for "outgoing" gives k the sign of a wave that comes in, for '
                "a time factor exp(-I*lam*t) or exp(lam*t), or that grows into a barrier; for the other "
                "sign, solve the complex conjugate problem in the conjugate region, and conjugate its values"
            )

    @cached_property
    def _leaving(self) -> Polynomial:
        """The polynomial that mu is like for large lam if the wave leaves; empty if there is none.

        Its k has a leading coefficient nearer to 1 or i than to -1 or -i.
        """
        if len(self.square) % 2 == 0:
            return []
        with working_bits(DECISION_BITS):
            root = _polynomial_part(self.square)[0]
            k = complex(root[-1] / abs(root[-1])) / 1j
            return root if k.real + k.imag >= 0 else times([-1], root)

    def _comes_in(self, lam: Number) -> bool:
        """Whether mu is within half its size of minus that polynomial."""
        if self.polynomial is not None:
            return bool(self._leaving) and (self.polynomial[-1] / self._leaving[-1]).real < 0
        leaving = taylor_at(self._leaving, lam, 1)[0]
        return bool(abs(self.mu(lam) + leaving) < abs(leaving) / 2)

    def _require_off_cut(self, circle: Circle) -> None:
        middle, *others = self._radicand(circle)
        swing, distance = sum(map(abs, others)), abs(middle if middle.real > 0 else middle.imag)
        if not swing < min(_CLEARANCE * abs(middle), _BESIDE_CUT * distance):
            starts = " and ".join(map(short_text, self.branch_points))
            raise Obstacle(
                f"the outgoing wave's k has a branch cut, which starts at lam = {starts} and lies where "
                "k**2 is negative; choose a region that avoids it, or make k itself the eigenvalue"
                if self.is_outgoing
                else f"the two solutions are of one size at the singular end on a line from lam = {starts}, "
                'which is a continuous spectrum; choose a region clear of it, or make that end "outgoing"'
            )

    def mu(self, lam: Number, center: Number | None = None) -> Number:
        """At lam, continued from the centre of a disc."""
        if (polynomial := self.polynomial) is not None:
            return taylor_at(polynomial, lam, 1)[0]
        here, there = (
            self._radicand(Circle(z, mpfr(0)))[0] for z in (lam, lam if center is None else center)
        )
        return _without_rounding((1j if self.is_outgoing else -1) * _root(there) * _root(here / there))

    def series(self, circle: Circle, bits: int) -> Series:
        """mu on a disc that `require_analytic` has passed."""
        with working_bits(bits + _GUARD_BITS + current_bits()):  # the terms cancel beside a branch point
            if (polynomial := self.polynomial) is not None:
                return Series.from_numbers(substituted(polynomial, circle.center, circle.radius), bits)
            factor = Series.from_numbers([mpc(0, 1) if self.is_outgoing else mpfr(-1)], bits)
            return dot([(square_root(self._radicand(circle), bits), factor)], bits)

    def spread(self, circle: Circle) -> tuple[complex, float]:
        """mu at the centre, and a bound on its change over the disc."""
        with working_bits(current_bits() + _ROUGH_BITS):
            if (polynomial := self.polynomial) is not None:
                middle, *others = substituted(polynomial or [mpfr(0)], circle.center, circle.radius)
                return complex(middle), float(sum(map(abs, others)))
            middle, *others = self._radicand(circle)
            change = 1 - gmpy2.sqrt(1 - min(1, sum(map(abs, others)) / abs(middle)))
            return complex(self.mu(circle.center)), float(change * gmpy2.sqrt(abs(middle)))

    def column(self, circle: Circle) -> int:
        """Which of the eigenvectors (a, mu - h) and (mu + h, b) has no zero on the disc.

        Its zeros would be false eigenvalues. Raises Obstacle if neither is shown to have none.
        """
        if len(self.entries[1]) == 1:
            return 0
        vectors = [self.eigenvector(circle, _ROUGH_BITS, column) for column in (0, 1)]
        for column in (0, 1) if vectors[0][1].size >= vectors[1][0].size else (1, 0):
            if any(map(_has_no_zero, vectors[column])):
                return column
        raise Obstacle(
            "the solutions all behave alike towards a singular or infinite end there, so none can be chosen; "
            "choose a region that avoids this value"
        )

    def eigenvector(self, circle: Circle, bits: int, column: int) -> Vector:
        """That of mu, as series on the disc."""
        mu = self.series(circle, bits)
        with working_bits(bits + _GUARD_BITS + current_bits()):
            h, a, b = (
                Series.from_numbers(substituted(e, circle.center, circle.radius), bits) for e in self.entries
            )
        own = dot([(mu, ONE), (h if column else -h, ONE)], bits)
        return (own, b) if column else (a, own)


def _polynomial_part(square: Polynomial) -> tuple[Polynomial, Polynomial]:
    """For a mu**2 of degree 2 d, the outgoing P of degree d with mu**2 = P**2 + rest, and that lower rest."""
    degree, rest = len(square) // 2, square
    root: Polynomial = [mpfr(0)] * (degree + 1)
    for power in range(degree, -1, -1):
        wanted = (*rest, *[mpfr(0)] * len(square))[degree + power]
        term = wanted / (2 * root[-1]) if power < degree else 1j * _root(-wanted)
        new = [mpfr(0)] * power + [_without_rounding(term)]
        rest = plus(rest, times([-c for c in new], plus(times([2], root), new)))
        root[power] = new[-1]
    return root, rest


def _has_no_zero(series: Series) -> bool:
    """Whether its constant term is at least twice all the rest."""
    rest = Series(series.real[1:], series.imag[1:], series.exponent, series.error)
    return log2_abs(series.at(mpfr(0))) > log2_sum(rest.size, series.error) + 1


def _without_rounding(value: Number) -> Number:
    """Without a part that is only rounding, which could choose the side of a cut."""
    noise = log2_abs(value) + _ROUGH_BITS - max(current_bits(), 2 * _ROUGH_BITS)
    real, imag = (part if log2_abs(part) > noise else mpfr(0) for part in (value.real, value.imag))
    return mpc(real, imag) if imag else real


def _root(value: Number) -> Number:
    return gmpy2.sqrt(mpc(_without_rounding(value)))
