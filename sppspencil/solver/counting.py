"""The counting function N(lam) of a self-adjoint problem, and how near to a threshold it can be had."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from gmpy2 import mpfr

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import Number, short_text
from ..errors import InputError, SppsError
from ..formulas.expression import ZERO
from ..problems.conditions import Coupled
from ..problems.symmetry import why_not_self_adjoint
from ..problems.system import LinearSystem
from ..series.ends.barrier import BarrierEnd
from .comparison import count_bounds
from .oscillation import count_below, counting_plan
from .search import Search
from .wkb_guesses import well_depth

_MOST_LEAPS = 200
_CLOSEST = 2.0**-120  # to a threshold, relative to the well's depth
_CLOSEST_ACCUMULATING = 2.0**-190  # the same where more are known to follow: the ladder ends soon after
RESOLUTION = 2.0**-40  # relative, of a double with some roundings in it
_MOST_RIPPLES = 3000  # radians of a coefficient's own waves that a count beside the threshold may follow
_LEAP = 2.0**8  # of the distance from the threshold, while it is too small


class Counter:
    """N(lam), the number of eigenvalues below lam. `known` keeps every value that has been paid for.

    Sturm's comparison theorem gives it quickly where enclosures decide, and a solution's zeros do elsewhere.
    """

    def __init__(self, search: Search) -> None:
        survey = search.function.survey
        reason = why_not_self_adjoint(survey)
        remedy = "use count and near, or a region"
        if not reason and not search.runs_upwards:
            reason = "the eigenvalues go down without end, as p w is not positive"
            remedy = f"write -lam for lam, or {remedy}"
        elif _has_one_weight(survey.system):
            remedy = f"write lam for the whole factor, such as k^2 or l(l+1), or {remedy}"
        if reason:
            raise InputError(
                f"index: it applies to self-adjoint Sturm-Liouville problems, but {reason}; {remedy}"
            )
        self.search = search
        self.threshold: Number = search.threshold
        self.known: dict[Number, int] = {}
        self._compared: set[Number] = set()  # where the comparison gave it
        self._is_coupled = isinstance(survey.system.conditions, Coupled)
        self._open_ends = [end for end in search.function.ends if isinstance(end, BarrierEnd)]
        for end in self._open_ends:
            if end.continuum_from is None:
                end.barrier(Circle(mpfr(0), mpfr(0)))  # raises if no solution decays there, whatever lam

    def __call__(self, lam: Number) -> int:
        if lam not in self.known:
            self.known[lam] = self.in_passing(lam)
        return self.known[lam]

    def in_passing(self, lam: Number) -> int:
        """N(lam), not kept as the edge of a bracket: a lam that the user chose may be an eigenvalue."""
        count = None if self._is_coupled else self._by_comparison(lam)
        self.search.progress.advance()
        return self._by_zeros(lam) if count is None else count

    def _by_zeros(self, lam: Number) -> int:
        return count_below(self.search.function, lam, self.search.flux_sign)

    def _by_comparison(self, lam: Number) -> int | None:
        for least, most, is_sampled in count_bounds(self.search.function, lam, self.search.flux_sign):
            if is_sampled:
                break
            if least == most:
                self._compared.add(lam)
                return int(least)
        return None

    def confirm(self, lams: Sequence[Number]) -> None:
        """Raise unless the two ways of counting agree on these ascending ends of brackets.

        The searches between them link their counts, so each way is checked once, where that costs least.
        """
        top, count = lams[-1], self(lams[-1])
        if compared := self._compared.intersection(lams):
            lam = min(compared)
            _require_agreement(lam, self._by_zeros(lam), self(lam), self(lam))
        if top not in self._compared:
            for least, most, _ in count_bounds(self.search.function, top, self.search.flux_sign):
                if least <= count <= most <= least + self._is_coupled:
                    return
            _require_agreement(top, count, least, most)

    @cached_property
    def depth(self) -> Number:
        """The scale of lam in the well below the threshold."""
        return mpfr(well_depth(self.search.function, float(self.threshold)))

    @property
    def least_gap(self) -> Number:
        """The distance from the threshold within which no count is tried."""
        return self.depth * (_CLOSEST_ACCUMULATING if self.accumulates else _CLOSEST)

    def reaches(self, lam: Number) -> bool:
        """Whether lam is far enough below the threshold for a count. This spares finding `closest`."""
        if self.threshold is None:
            return True
        return lam < self.threshold - self.least_gap and (lam in self.known or self._can_count(lam))

    @cached_property
    def closest(self) -> Number:
        """The least distance from the threshold at which eigenvalues can be counted."""
        gap = self.least_gap
        for step in range(_MOST_LEAPS):
            if self._can_count(self.threshold - gap * _LEAP**step):
                finer = (gap * _LEAP ** (step - k / 4) for k in range(3 if step else 0, -1, -1))
                return next(gap for gap in finer if self._can_count(self.threshold - gap))
        raise SppsError("index: no lam was found at which to count the oscillations; use a region")

    def _can_count(self, lam: Number) -> bool:
        try:
            cuts = counting_plan(self.search.function, Circle(lam, mpfr(0))).cuts
        except (Obstacle, InputError):
            return False
        return all(end.outward.ripples(cuts[end.side].s) <= _MOST_RIPPLES for end in self._open_ends)

    @property
    def is_resolved(self) -> bool:
        """Whether an eigenvalue above `threshold - closest` could not be told from a continuous spectrum."""
        return self.search.has_continuum and self.closest <= RESOLUTION * max(self.depth, abs(self.threshold))

    @cached_property
    def accumulates(self) -> bool:
        """Whether the eigenvalues are known to accumulate at the threshold, as in a Coulomb tail."""
        return any(
            end.thresholds == [self.threshold] and end.form.oscillates_at_threshold for end in self._open_ends
        )

    @property
    def total(self) -> int:
        """The number of eigenvalues that can be counted below the threshold."""
        return self(self.threshold - self.closest)


def _has_one_weight(system: LinearSystem) -> bool:
    """Whether lam enters as a polynomial of higher degree times one weight, as far as the form shows."""
    weights = {term for term in system.matrix[2][1:] if term != ZERO}
    return system.is_second_order and not system.is_linear_in_lam and len(weights) == 1


def _require_agreement(lam: Number, zeros: int, least: float, most: float) -> None:
    if not least <= zeros <= most:
        raise SppsError(
            f"index: the oscillations count {zeros} eigenvalues below {short_text(lam)}, but "
            f"bounds on the coefficients give {least:.0f} to {most:.0f}; search a region instead"
        )
