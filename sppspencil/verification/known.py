"""The eigenvalues around many given points, found in few searches."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from gmpy2 import mpc, mpfr

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import Number, from_mpmath
from ..errors import SppsError
from ..formulas.evaluate import constant
from ..problems.problem import Problem, survey_of
from ..results.request import Disc, Rectangle, Request, read_number
from ..results.spectrum import Eigenvalue, Spectrum
from ..roots.regions import Area, Box
from ..runtime.parallel import Workers
from ..runtime.progress import Progress
from ..series.ends import Cut
from ..series.forecast import growth
from ..series.origin import first_octave
from ..series.profile import Array, Profile
from ..solver.eigenvalues import area_of, solve
from ..solver.search import Search

REACH = 10_000  # radians from lam = 0: about the 3000th eigenvalue of a string
_NARROW_PHASE = 10  # radians across a point's own disc; this few are searched however far out
_FARTHEST_PHASE = 1e10  # beyond, a disc as narrow as doubles can place holds many eigenvalues
_PHASE_PER_POINT = 2 * math.pi  # points share a search if it holds at most some two eigenvalues for each
_FREE_PHASE = 30  # a search this wide costs little more than a narrower one
_HULL_PHASE = 2000  # a hull wider than this beyond its points hides hundreds of eigenvalues
_DOUBLE_SLACK = 1e-12  # relative; covers the rounding of positions that are held as doubles
# Of a point's distance from the threshold. Solutions decay ever more slowly beside the continuum, and
# closer than this a search takes seconds for each point.
_CLEARANCE = 0.125


def box_around(points: Sequence[complex], spread: float) -> Box:
    """The box that holds the disc of radius spread*|z| about each point z."""
    diagonal = (spread + _DOUBLE_SLACK) * (1 + 1j)
    return Box.spanning([z + side * abs(z) * diagonal for z in points for side in (-1, 1)])


class KnownSpectrum:
    """The eigenvalues found so far, and the regions in which they are all there is.

    Use it inside `working_bits`.
    """

    def __init__(self, problem: Problem, dps: int, jobs: Any) -> None:
        self.problem, self.dps, self.jobs = problem, dps, jobs
        self.eigenvalues: list[Eigenvalue] = []
        self.values: list[Number] = []
        self.positions = np.empty(0, complex)
        self._order: Array = np.empty(0, int)  # of the positions, by modulus
        self._moduli: Array = np.empty(0)
        self._areas: list[Area] = []
        self.solver = Search(survey_of(problem), dps, Workers(None), Progress("verifying"))

    def near(self, z: complex, distance: float) -> Array:
        """The indices of the eigenvalues within `distance` of z, and of any that doubles put in doubt."""
        size = abs(z)
        reach = distance + _DOUBLE_SLACK * size
        margin = reach + _DOUBLE_SLACK * size
        ring = self._order[
            self._moduli.searchsorted(size - margin) : self._moduli.searchsorted(size + margin, "right")
        ]
        return np.sort(ring[abs(self.positions[ring] - z) <= reach])

    def covers(self, box: Box) -> bool:
        """Whether every eigenvalue in the box is known."""
        return any(area.box.meets(box) and not any(map(area.distance, box.corners)) for area in self._areas)

    def is_in_reach(self, z: complex, points: int, spread: float) -> bool:
        """Whether z is near enough to search around. A long list or a small spread earns a longer reach."""
        if not math.isfinite(abs(z / 2)):
            return False
        reach = max(REACH, _PHASE_PER_POINT * points, min(_NARROW_PHASE / spread, _FARTHEST_PHASE))
        disc = Circle(mpfr(0), abs(mpc(z)))
        if not (swing := growth(self._core, disc).swing) <= reach:
            return swing <= min(REACH / spread, _FARTHEST_PHASE) and self.solver.far.serves(disc.radius)
        return not any(end.is_open for end in self.solver.function.ends) or self._swing(disc, z) <= reach

    @cached_property
    def _core(self) -> list[Profile]:
        """The profiles as far as the problem's own length, however fast the solutions decay."""
        function, cuts = self.solver.function, [Cut(0.5), Cut(0.5)]
        for side, span in ((end.side, end.span) for end in function.ends if not end.span.is_bounded):
            octave = first_octave(function.survey.pieces[-side], constant(span.origin), constant(span.scale))
            cuts[side] = Cut(2.0**octave)
        return function.profiles_within((cuts[0], cuts[1]))

    def _swing(self, disc: Circle, lam: Number) -> float:
        """The radians by which the solutions change over the disc, where those at lam have not decayed."""
        function = self.solver.function
        try:
            return growth(function.profiles_within(function.cuts(Circle(mpc(lam), mpfr(0)), 0)), disc).swing
        except Obstacle:
            return 0.0

    def is_by_continuum(self, z: complex, spread: float) -> bool:
        """Whether a continuous spectrum is within spread*|z|, or so near that a search would be slow."""
        if not math.isfinite(abs(z / 2)):
            return False
        clearance = _CLEARANCE * self.to_threshold(z)
        return self.solver.meets_continuum(box_around([z], spread).grown(clearance))

    def to_threshold(self, z: complex) -> float:
        """The distance from z to the nearest start of a continuous spectrum; 0 if there is none."""
        starts = [self.solver.threshold, *(t for end in self.solver.function.ends for t in end.thresholds)]
        return min((abs(z - complex(start)) for start in starts if start is not None), default=0)

    def around_origin(self, count: int) -> Request:
        """A request for the `count` nearest to 0, or for half way to a threshold if that holds about as few.

        A search for more than there are would creep up to the threshold, ever more slowly.
        """
        disc = Circle(mpfr(0), mpfr(self.to_threshold(0j) / 2))
        box = Box.around(disc)
        if disc.radius and not self.solver.meets_continuum(box) and not self._is_wasteful(box, count, 0):
            return Request(self.dps, region=Disc(0, disc.radius))
        return Request(self.dps, count=count)

    def search(self, request: Request) -> Spectrum:
        """Answer a request, and remember the answer."""
        spectrum = solve(self.problem, request, self.jobs, must_have_digits=False)
        self.record(spectrum)
        self._areas.append(self._area_of(spectrum))
        return spectrum

    def record(self, eigenvalues: Sequence[Eigenvalue]) -> None:
        """Add those that an earlier search has not found."""
        at_zero = self._error_at_zero()
        new = [e for e in eigenvalues if not (self.eigenvalues and self._is_known(e, at_zero))]
        self.eigenvalues += new
        self.values += [from_mpmath(eigenvalue.value) for eigenvalue in new]
        self.positions = np.append(self.positions, [complex(z) for z in self.values[len(self.positions) :]])
        self._order = np.argsort(abs(self.positions), kind="stable")
        self._moduli = abs(self.positions)[self._order]

    def _is_known(self, new: Eigenvalue, error_at_zero: float) -> bool:
        value, error = from_mpmath(new.value), from_mpmath(new.error)
        widest = float(error) + error_at_zero
        return any(
            abs(self.values[k] - value) <= error + from_mpmath(self.eigenvalues[k].error)
            for k in self.near(complex(value), widest + abs(complex(value)) * 10.0**-self.dps)
        )

    def _error_at_zero(self) -> float:
        """Only an eigenvalue 0 has an error that is not tiny beside it."""
        return max((float(self.eigenvalues[k].error) for k in self.near(0, 0)), default=0.0)

    def search_hull(self, points: Sequence[complex]) -> Box:
        """Search the square or the box that just holds the points, and return it."""
        box = box_around(points, 0)
        if self.solver.meets_continuum(box):
            continuum = self.solver.continuum
            raise SppsError(f"the confirmed values span part of {continuum}; give a region clear of it")
        if self.solver.meets_continuum(box.squared()):
            return self._cover(box)
        if not self.covers(box.squared()) and self._is_wasteful(box, len(points), _HULL_PHASE):
            raise SppsError(
                "the confirmed values span hundreds of other eigenvalues; "
                "say which are expected, with count, a region or index"
            )
        return self._search_box(box)

    def _search_box(self, box: Box) -> Box:
        """Search the square about the box or, where that meets a branch cut, the box. Returns which."""
        try:
            return self._cover(box.squared())
        except SppsError:
            if abs(box.excess_width) <= min(box.right - box.left, box.top - box.bottom):
                raise  # the box would fail the same way
        return self._cover(box)

    def _cover(self, box: Box) -> Box:
        if not self.covers(box):
            self.search(Request(self.dps, region=Rectangle(*box.corners[::2])))
        return box

    def search_around(self, points: Sequence[complex], spread: float) -> dict[complex, str]:
        """Search the disc of radius spread*|z| about each point z. Returns the causes of any failures."""
        failures = {}
        waiting = [list(dict.fromkeys(points))]
        while waiting:
            group = [z for z in waiting.pop() if not self.covers(box_around([z], spread))]
            if not group:
                continue
            box = box_around(group, spread)
            if len(group) > 1 and (
                self.solver.meets_continuum(box.squared()) or self._is_wasteful(box, len(group), _FREE_PHASE)
            ):
                waiting += _split(group)
                continue
            try:
                self._search_box(box)
            except SppsError as error:
                if len(group) > 1:
                    waiting += _split(group)
                else:
                    failures[group[0]] = str(error)
        return failures

    def _is_wasteful(self, box: Box, points: int, allowance: float) -> bool:
        width = 2 * self._swing(box.circle, box.circle.center)
        with suppress(Obstacle):  # towards a threshold, the solutions reach further than at the centre
            width = max(width, math.pi * self.solver.function.expected_zeros(box.circle))
        return width > allowance + _PHASE_PER_POINT * points

    def _area_of(self, spectrum: Spectrum) -> Area:
        """Where the spectrum is all there is."""
        request, values = spectrum.request, [complex(value) for value in spectrum.values]
        if request.region is not None:
            area = area_of(self.problem, request.region)
            return area if area.disc else Area(box_around(area.box.corners, 0))
        if request.count is not None:
            center = read_number("find", request.near, self.problem.parameters)
            return Area.of_disc(Circle(center, max(abs(value - center) for value in values)))
        low, high = -math.inf, math.inf
        if request.index is not None:  # eigenvalues are real, and an unbroken run of indices skips none
            is_run = request.index[-1] - request.index[0] == len(request.index) - 1
            low, high = values[0].real if request.index[0] else low, values[-1].real if is_run else low
        return Area(Box(low, high, -math.inf, math.inf))


def _split(points: list[complex]) -> list[list[complex]]:
    """Two groups, cut across the longer side at a gap that is wide and near the middle."""
    turn = 1 if Box.spanning(points).excess_width >= 0 else -1j
    ordered = sorted(points, key=lambda z: (z * turn).real)
    gaps = [((after - before) * turn).real for before, after in pairwise(ordered)]
    cut = 1 + max(range(len(gaps)), key=lambda k: gaps[k] * min(k + 1, len(gaps) - k))
    return [ordered[:cut], ordered[cut:]]
