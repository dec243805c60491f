"""Which of another program's eigenvalues can be trusted."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

from gmpy2 import mpfr

from ..arithmetic.precision import (
    DOUBLE_BITS,
    Number,
    bits_for,
    from_mpmath,
    log2_abs,
    short_text,
    working_bits,
)
from ..errors import InputError, SppsError, excerpt
from ..limits import MAX_DPS
from ..problems.evaluate import constant
from ..problems.kinds import ScatteringProblem
from ..problems.problem import Problem, survey_of
from ..problems.values import Reader, Value, whole_number
from ..progress import Progress
from .atlas import Atlas, Box
from .candidates import candidate_texts, is_finite_text, significant_digits
from .matching import best_matching
from .parallel import Workers
from .request import Region, Request, read_number
from .search import Search
from .spectrum import Eigenvalue
from .verdicts import Verdict, Verification

DEFAULT_TOLERANCE = "1e-3"
_MAX_TOLERANCE = 0.5  # at 1, eigenvalues of any size would be within tolerance of every value
_MIN_DIGITS = 17  # a double's
_SPARE_DIGITS = 3  # the eigenvalues are this much better than the best value can be
_GUARD_BITS = 64
# An eigenvalue this far below the next cannot be told from 0 by a solver whose errors are 1e-13 of the next.
_ZERO_RATIO = 1e-10
_ORIGIN_COUNT = 3  # a double eigenvalue at 0, and the next


def verify(
    problem: Problem,
    values: Any,
    *,
    tolerance: Value = DEFAULT_TOLERANCE,
    digits: Value = None,
    count: Value = None,
    near: Value = None,
    region: Region | None = None,
    index: Value = None,
    jobs: Any = None,
) -> Verification:
    """Judge each of `values` as confirmed, spurious, duplicate or unchecked, and list what they miss.

    A value stands for an eigenvalue within the relative `tolerance`. `ok` also asks for `digits` correct
    digits, if given. Missed eigenvalues are those that `count`, `near`, `region` or `index` select, or else
    the problem's `find`, or else those in the square that the confirmed values span.

    >>> from sppspencil import SturmLiouville
    >>> report = verify(SturmLiouville((0, "pi")), [1.00000002, 2.5, 9.0005])
    >>> [(verdict.status, verdict.digits) for verdict in report]
    [('confirmed', 7), ('spurious', None), ('confirmed', 4)]
    >>> [float(eigenvalue.value) for eigenvalue in report.missed], report.ok
    ([4.0], False)
    """
    survey_of(problem)
    if count is None and near is None and region is None and index is None:
        request = expected_request(problem, Request.from_dict(problem.find))
    else:
        request = Request.from_options(count=count, near=near, region=region, index=index)
    return judge(problem, values, request, tolerance, digits, jobs)


def expected_request(problem: Problem, request: Request) -> Request | None:
    """`request` if it selects eigenvalues. For a scattering problem a bare [find] selects them all."""
    selects = request.count is not None or request.region is not None or request.index is not None
    return request if selects or (isinstance(problem, ScatteringProblem) and problem.find) else None


def judge(
    problem: Problem, values: Any, request: Request | None, tolerance: Value, digits: Value, jobs: Any
) -> Verification:
    """`verify`, for values that should hold the answer to `request`. Its `dps` is not used."""
    texts = candidate_texts(values)
    required = None if digits is None else whole_number("digits", digits, 1, MAX_DPS - _SPARE_DIGITS)
    relative = _read_tolerance(tolerance)
    wanted = (_MIN_DIGITS, required or 0, math.ceil(-math.log10(relative)), *map(significant_digits, texts))
    dps = min(max(wanted) + _SPARE_DIGITS, MAX_DPS)
    with working_bits(bits_for(dps) + _GUARD_BITS):
        trial = _Trial(Atlas(problem, dps, jobs), texts, relative)
        if request is not None:
            request.check_numbers(problem.parameters)
            trial.atlas.search(replace(request, dps=dps))
        expected = list(range(len(trial.atlas.eigenvalues)))
        trial.search_and_match()
        failure = ""
        if request is None:
            try:
                expected = trial.search_span()
            except SppsError as error:
                failure = str(error)
        return Verification(trial.verdicts(), trial.missed(expected), required, failure)


def _read_tolerance(tolerance: Value) -> float:
    with working_bits(DOUBLE_BITS):
        relative = float(constant(Reader().real("tolerance", tolerance)))
    if not 0 < relative <= _MAX_TOLERANCE:
        raise InputError(
            f"tolerance: expected a number from 1e-300 to {_MAX_TOLERANCE}, got {excerpt(tolerance)}"
        )
    return relative


class _Trial:
    """The values, and the eigenvalue that each is matched with. Both are known by their places."""

    def __init__(self, atlas: Atlas, texts: list[str], tolerance: float) -> None:
        self.atlas, self.texts, self.tolerance = atlas, texts, tolerance
        self.numbers = {
            place: read_number(f"values[{place}]", text, atlas.problem.parameters)
            for place, text in enumerate(texts)
            if is_finite_text(text)
        }
        self.points = {place: complex(number) for place, number in self.numbers.items()}
        self.spread = tolerance / (1 - tolerance)  # the tolerance is relative to the eigenvalue
        self.zero_scale: Number = mpfr(0)  # the size against which an eigenvalue 0 is judged
        self.failures: dict[complex, str] = {}
        self.rivals: dict[int, dict[int, float]] = {}  # value -> eigenvalue in tolerance -> correct digits
        self.matches: dict[int, int] = {}
        search = Search(survey_of(atlas.problem), atlas.dps, Workers(None), Progress("verifying"))
        self.is_self_adjoint, self.threshold = search.is_self_adjoint, search.threshold

    def _is_off_the_line(self, point: complex) -> bool:
        """Whether all eigenvalues are real, and no real number is within the tolerance."""
        return self.is_self_adjoint and abs(point.imag) > self.spread * abs(point)

    def _is_in_continuum(self, point: complex) -> bool:
        return self.threshold is not None and point.real + self.spread * abs(point) >= self.threshold

    def _is_worth_searching(self, point: complex) -> bool:
        """A dense solver puts hundreds of values in a continuum, and each would spoil a shared search."""
        return not (self._is_off_the_line(point) or self._is_in_continuum(point))

    def search_and_match(self) -> None:
        near = {k: z for k, z in self.points.items() if self.atlas.is_in_reach(z, len(self.texts))}
        self.failures = self.atlas.search_around(
            [z for z in near.values() if z and self._is_worth_searching(z)], self.spread
        )
        self._match()
        if self._is_in_continuum(0j):
            return
        smallest = min((abs(self.atlas.values[k]) for k in self.matches.values()), default=math.inf)
        if any(abs(z) <= self.tolerance * smallest for k, z in near.items() if k not in self.matches):
            self._search_origin()
            self._match()

    def _search_origin(self) -> None:
        """If an eigenvalue is 0, or as good as 0, take the size of the next as its scale."""
        found: Any = ()
        try:
            found = self.atlas.search(Request(self.atlas.dps, count=_ORIGIN_COUNT))
            if not any(found.values):
                found = self.atlas.search(Request(self.atlas.dps, count=found[0].multiplicity + 1))
        except SppsError as error:  # there may be fewer, or a continuous spectrum
            found = error.found or found
            self.atlas.record(found)
            self.failures[0j] = str(error)
        sizes = sorted(abs(from_mpmath(eigenvalue.value)) for eigenvalue in found)
        scales = [after for before, after in pairwise(sizes) if before < _ZERO_RATIO * after]
        self.zero_scale = scales[-1] if scales else mpfr(1 if sizes == [0] else 0)

    def _size(self, eigenvalue: int) -> Number:
        size = abs(self.atlas.values[eigenvalue])
        return self.zero_scale if size < _ZERO_RATIO * self.zero_scale else size

    def _rivals_of(self, place: int) -> dict[int, float]:
        point, rivals = self.points[place], {}
        if math.isfinite(abs(point / 2)):
            for k in self.atlas.near(point, 2 * self.spread * max(abs(point / 2), float(self.zero_scale))):
                distance, size = abs(self.numbers[place] - self.atlas.values[k]), self._size(k)
                if size and distance <= self.tolerance * size:
                    bound = distance + from_mpmath(self.atlas.eigenvalues[k].error)
                    rivals[k] = min(-log2_abs(bound / size) * math.log10(2), self.atlas.dps)
        return rivals

    def _match(self) -> None:
        """One to one, for the most correct digits in all. An eigenvalue has a seat for each copy."""
        self.rivals = {place: self._rivals_of(place) for place in self.numbers}
        owners = [k for k, e in enumerate(self.atlas.eigenvalues) for _ in range(e.multiplicity)]
        first = [0, *accumulate(e.multiplicity for e in self.atlas.eigenvalues)]
        seats = best_matching(
            [
                {seat: digits for k, digits in rivals.items() for seat in range(first[k], first[k + 1])}
                for rivals in self.rivals.values()
            ]
        )
        self.matches = {
            v: owners[seat] for v, seat in zip(self.rivals, seats, strict=True) if seat is not None
        }

    def search_span(self) -> list[int]:
        """The eigenvalues in the square that the confirmed ones span."""
        if not self.matches:
            return []
        span = self.atlas.search_span([complex(self.atlas.values[k]) for k in self.matches.values()])
        inside = [k for k, value in enumerate(self.atlas.values) if complex(value) in span]
        return sorted(inside, key=lambda k: (self.atlas.values[k].real, self.atlas.values[k].imag))

    def missed(self, expected: list[int]) -> tuple[Eigenvalue, ...]:
        taken, eigenvalues = Counter(self.matches.values()), self.atlas.eigenvalues
        return tuple(
            replace(eigenvalues[k], multiplicity=eigenvalues[k].multiplicity - taken[k])
            for k in expected
            if eigenvalues[k].multiplicity > taken[k]
        )

    def verdicts(self) -> tuple[Verdict, ...]:
        return tuple(self._verdict(place, text) for place, text in enumerate(self.texts))

    def _verdict(self, place: int, text: str) -> Verdict:
        if place not in self.numbers:
            return Verdict(text, "spurious", note="not a finite number")
        point, rivals = self.points[place], self.rivals[place]
        is_searched = math.isfinite(abs(point / 2)) and (
            self._is_off_the_line(point) or self.atlas.covers(Box.around([point], self.spread))
        )
        if place in self.matches or (rivals and is_searched):
            k = self.matches.get(place, max(rivals, key=rivals.__getitem__))
            note = "judged as 0" if self._size(k) > abs(self.atlas.values[k]) else ""
            digits, eigenvalue = max(math.floor(rivals[k]), 0), self.atlas.eigenvalues[k]
            return Verdict(
                text, "confirmed" if place in self.matches else "duplicate", digits, eigenvalue, note
            )
        if is_searched:
            return Verdict(text, "spurious", note="no eigenvalue within the tolerance")
        if self._is_in_continuum(point):
            note = f"in the continuous spectrum, which starts at lam = {short_text(self.threshold)}"
            return Verdict(text, "unchecked", note=note)
        return Verdict(text, "unchecked", note=self.failures.get(point, "too far out to check"))
