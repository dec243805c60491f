"""A step by the short recurrence of a rational form: one series, about the edge where the solution enters."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import accumulate, zip_longest
from operator import mul
from typing import Any

import numpy as np
from gmpy2 import mpc, mpfr, mpz, mul_2exp

from ..arithmetic.local import Obstacle
from ..arithmetic.precision import Integer, Number, current_bits, log2_abs, log2_sum, working_bits
from ..arithmetic.short_recurrence import OF_Z, Link, summed
from ..formulas.rational import Polynomial, plus, times
from ..series.panels.costs import product_seconds, series_length
from ..series.rational_form import Cleared, RationalForm
from .step import NODES, Rates, SeriesStep, in_doubles

MOST_RATIO = 0.52  # of the distance to a pole; about a half has the least cost
_WORST_RATIO = 0.7  # in one of the two directions
_MOST_NOISE = 6  # bits of 1/D on the unit circle: a pole of high order slows the series from further off
_LONGEST_PHASE = 300  # or a third of the bits: a longer step has fewer terms to a radian, but longer ones
_WASTE = 4  # off the real line the solutions may grow this much faster before two steps are cheaper
_OFF_LINE = 0.5 + np.exp(1j * np.pi * (np.arange(6) + 0.5) / 3)  # the t at which that is judged
_CIRCLE = np.exp(1j * np.pi * np.arange(16) / 8)
_POINTS = np.concatenate([NODES, _OFF_LINE])
_ROUNDING_BITS = 48  # an imaginary part within this of the working precision is a rounding
_PATIENCE = 16  # times the bits and the phase: terms allowed
_AT_POLE = "a step meets a zero of the denominator"  # which doubles misplaced, as they do a multiple one
_PER_STEP, _PER_ROW, _PER_LINK = 1.2e-4, 1.5e-7, 7e-8  # seconds


class LocalForm:
    """Both equations between two points, with D(0) = 1. All lam share them."""

    def __init__(self, form: RationalForm, start: Any, end: Any) -> None:
        self.form, self.edges = form, (start, end)
        with working_bits(form.bits):
            self.equations = [_normalised(equation) for equation in form.between(start, end)]
        self.links = sum(
            len(e.denominator) + sum(max(map(len, entry)) for entry in e.numerators) for e in self.equations
        )

    @classmethod
    def of(cls, form: RationalForm, start: Any, end: Any) -> LocalForm:
        return form.span.remembered(("local", form.bits, start, end), lambda: cls(form, start, end))

    @cached_property
    def _denominators(self) -> Any:
        return in_doubles([equation.denominator for equation in self.equations], _POINTS, 2)

    @cached_property
    def values(self) -> Any:
        """B's entries at the _POINTS, as [entry, point, power of lam]."""
        entries = [entry for equation in self.equations for entry in equation.numerators]
        count = max(map(len, entries))
        tops = [top for entry in entries for top in entry + [[]] * (count - len(entry))]
        values = in_doubles(tops, _POINTS, len(tops)).reshape(4, count, -1)
        return (values / self._denominators.repeat(2, axis=0)[:, None]).swapaxes(1, 2)

    @cached_property
    def sizes(self) -> Any:
        """Their largest moduli on the step, as [entry, power of lam]."""
        return np.abs(self.values[:, : len(NODES)]).max(axis=1)

    @cached_property
    def least_denominator(self) -> float:
        """Half the least |D| at the nodes, which no pole is near."""
        return float(np.abs(self._denominators[:, : len(NODES)]).min()) / 2

    @cached_property
    def noise(self) -> int:
        """log2 of the most of |1/D| on the unit circle. That is at least 1, unless D has a zero inside."""
        with np.errstate(all="ignore"):
            values = in_doubles([equation.denominator for equation in self.equations], _CIRCLE, 2)
            least = np.abs(values).min(axis=1)
        if not ((least > 0) & (least < 2)).all():
            raise Obstacle(_AT_POLE)
        return math.ceil(-math.log2(least.min()))

    @cached_property
    def factors(self) -> tuple[Number, Number]:
        """What multiplies y2 at both edges: F, and a constant that makes a constant A12 a short number."""
        with working_bits(self.form.bits):
            first, last = (self._gain * self.form.factor_at(s) for s in self.edges)
        return first, last

    @cached_property
    def _gain(self) -> Number:
        """That constant."""
        (top, *others) = self.equations[0].numerators[1]
        return mpfr(1) if any(others) or len(top) != 1 else top[0] * mpfr(2) ** -round(log2_abs(top[0]))

    @cached_property
    def _coefficients(self) -> list[tuple[int, int, int, int, list[Number]]]:
        """Each row, source and lag, the balance's power in it, and its multiplier as a polynomial in lam."""
        coefficients = []
        with working_bits(self.form.bits):
            for row, equation in enumerate(self.equations):
                for column, table in enumerate(equation.numerators):
                    scale = [self._gain ** (row - column)]
                    for lag, by_power in enumerate(zip_longest(*table, fillvalue=0), 1):
                        coefficients.append(
                            (row, column, lag, column - row, plus(times(scale, by_power), []))
                        )
                coefficients += [
                    (row, OF_Z + row, j, 0, plus([-c], [])) for j, c in enumerate(equation.denominator) if j
                ]
        return [entry for entry in coefficients if entry[-1]]

    @cached_property
    def _is_real(self) -> bool:
        return not any(isinstance(c, mpc) for *_, by_power in self._coefficients for c in by_power)

    def multipliers(self, lam: Number, balance: int, bits: int, starts_real: bool) -> dict[Link, Integer]:
        """The recurrence for y1 and for y2 times `factors` over 2**balance."""
        multipliers, is_real = {}, starts_real and self._is_real and not isinstance(lam, mpc)
        with working_bits(self.form.bits):  # V and lam w may cancel
            unit = mul_2exp(mpfr(1), bits)
            powers = list(accumulate([lam] * (self.values.shape[2] - 1), mul, initial=unit))
            by_sign = {sign: [mul_2exp(p, sign * balance) for p in powers] for sign in (1, -1)} | {0: powers}
            for row, source, lag, sign, by_power in self._coefficients:
                value = sum(map(mul, by_power, by_sign[sign]))
                if real := mpz(value.real):
                    multipliers[row, source, lag] = real
                    if not is_real:
                        multipliers[row + 2, source + 2, lag] = real
                if isinstance(value, mpc) and (imag := mpz(value.imag)):
                    multipliers[row, source + 2, lag], multipliers[row + 2, source, lag] = -imag, imag
        return multipliers


def _normalised(equation: Cleared) -> Cleared:
    """With D(0) = 1, and without the imaginary roundings that sines and cosines leave."""
    if equation.denominator[0] == 0:
        raise Obstacle(_AT_POLE)
    scale = 1 / equation.denominator[0]

    def scaled(polynomial: Polynomial) -> Polynomial:
        products = [scale * c for c in polynomial]
        noise = max(map(log2_abs, products)) + _ROUNDING_BITS - current_bits()
        return [c.real for c in products] if all(log2_abs(c.imag) < noise for c in products) else products

    return equation.mapped(scaled, scaled(equation.denominator))


class RationalStep(SeriesStep):
    """Its multipliers are the few coefficients of N and D.

    In each direction its terms fall like phase**n / n! at first, and in the end like the powers of a ratio.
    """

    def __init__(self, local: LocalForm, rates: Rates, ratios: dict[int, float], phase: float) -> None:
        super().__init__(*local.edges, rates)
        self._forward, self._ratios, self._phase = local, ratios, phase

    @classmethod
    def on(cls, form: RationalForm, start: Any, end: Any, lam: complex, bits: int) -> RationalStep | None:
        """The step, or None if the panel is too long."""
        ratios = form.span.remembered(
            ("ratios", start, end),
            lambda: {1: form.convergence(start, end), -1: form.convergence(end, start)},
        )
        forward, backward = ratios[1], ratios[-1]
        if not (forward * backward <= MOST_RATIO**2 and max(forward, backward) <= _WORST_RATIO):
            return None
        local = LocalForm.of(form, start, end)
        if local.noise * max(forward, backward) > _MOST_NOISE * forward:
            return None
        powers = lam ** np.arange(local.values.shape[2])
        values = local.values @ powers
        a, b, c, d = np.abs(values[:, len(NODES) :]).max(axis=1).tolist()
        phase = max(a, d) + math.sqrt(b * c)
        if not phase <= max(_LONGEST_PHASE, bits / 3):
            return None
        rates = Rates.of(values[:, : len(NODES)], local.sizes @ np.abs(powers), form.span.is_second_order)
        if rates is None or not rates.suits(bits) or phase > _WASTE * rates.phase + bits / 2:
            return None
        return cls(local, rates, ratios, math.sqrt(phase * rates.phase))

    def _terms(self, bits: float, direction: int) -> float:
        ratio = self._ratios[direction]
        return max(series_length(self._phase, bits), (bits + self._phase) / -math.log2(ratio) if ratio else 0)

    def seconds(self, bits: float, direction: int, is_real: bool) -> float:
        link_seconds = _PER_LINK + product_seconds(bits) / 4
        per_term = (2 if is_real else 4) * _PER_ROW + (
            1 if is_real else 3
        ) * self._forward.links * link_seconds
        return _PER_STEP + self._terms(bits, direction) * per_term

    def _local(self, direction: int) -> LocalForm:
        return self._forward if direction > 0 else self._backward

    @cached_property
    def _backward(self) -> LocalForm:
        return LocalForm.of(self._forward.form, self.end, self.start)

    def _scales(self, direction: int) -> tuple[Number, Number]:
        (first, last), balance = self._local(direction).factors, round(self.rates.balance)
        return mul_2exp(first, -balance), mul_2exp(last, -balance)

    def _summed(
        self, y: list[Integer], lam: Number, bits: int, direction: int
    ) -> tuple[list[Integer], float]:
        """Each multiplier is within a unit, and meets Y or Y', which are under 2**growth (1 + 2 |B|)."""
        local, rates = self._local(direction), self.rates
        multipliers = local.multipliers(lam, round(rates.balance), bits, starts_real=not any(y[2:]))
        sums = summed(
            multipliers, y, bits, _PATIENCE * math.ceil(bits + rates.phase + local.links), local.noise
        )
        if sums is None:
            raise Obstacle("a series does not converge")
        rounding = math.log2(4 * local.links * (1 + 2 * rates.size)) + rates.growth
        return sums.values, log2_sum(math.log2(sums.residual), rounding) - math.log2(local.least_denominator)
