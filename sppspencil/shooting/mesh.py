"""The kinds of step, and the cutting of a span into steps."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from ..arithmetic.local import Obstacle
from ..series.rational_form import rational_form
from ..series.spans import Span, by_halving
from .asymptotic_step import AsymptoticStep
from .fitted_step import FittedStep
from .rational_step import RationalStep
from .step import Step

_MOST_STEPS = 1000  # on one span; beyond, something is singular that only a disc's panels can follow
_MOST_HALVINGS = 60


def step_on(span: Span, start: Any, end: Any, lam: complex, bits: int) -> Step | None:
    """A step across the panel, or None if it is too long. Its kind is chosen here alone."""
    form = rational_form(span, bits)
    short = RationalStep.on(form, start, end, lam, bits) if form else None
    if short and short.rates.phase < bits / 2:  # too few wavelengths for an asymptotic series
        return short
    step = AsymptoticStep.on(span, start, end, lam, bits, is_rational=bool(form))
    return step or (short if form else FittedStep.on(span, start, end, lam, bits))


def steps_across(span: Span, start: Any, end: Any, lam: complex, bits: int) -> Iterator[Step]:
    """Steps from s = start on the left to s = end."""
    cross = partial(step_on, span, lam=lam, bits=bits)
    refusal = Obstacle("the steps are too many")
    return by_halving(start, end, cross, lambda _: refusal, _MOST_HALVINGS, _MOST_STEPS)
