"""The work of `verify`: searching around the values, and matching them with what is found."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, dropwhile, pairwise
from typing import Any

import numpy as np
from gmpy2 import mpfr

from ..arithmetic.matching import best_matching
from ..arithmetic.precision import Number, from_mpmath, log2_abs, short_text
from ..errors import InputError, SppsError, warn
from ..formulas.inputs import as_text
from ..results.request import Request, read_number
from ..results.spectrum import Eigenvalue
from ..roots.regions import Box
from ..solver.eigenvalues import solve
from .candidates import is_finite_text, plain_number
from .known import KnownSpectrum, box_around
from .verdicts import Verdict

# An eigenvalue this far below the next cannot be told from 0 by a solver whose errors are 1e-13 of the next.
_ZERO_RATIO = 1e-10
_ORIGIN_COUNT = 3  # a double eigenvalue at 0, and the next
_NEAREST_SEARCHES = 12  # for spurious values, of which a discretisation has hundreds; each is a search
_NEAREST_DIGITS = 10  # enough to see how far off a value is
_FEW = 8  # eigenvalues within the tolerance, which are all compared at full precision
_DOUBLE_DOUBT = 1e-13  # of a relative distance in doubles
_FARTHEST = 1e100  # stands for the distance to an eigenvalue while none is known


class Judgement:
    """The values, and the eigenvalue that each is matched with. Both are known by their indices."""

    def __init__(self, known: KnownSpectrum, texts: list[str], tolerance: float) -> None:
        self.known, self.texts, self.tolerance = known, texts, tolerance
        self.numbers = {
            index: plain_number(text) or read_number(f"values[{index}]", text, known.problem.parameters)
            for index, text in enumerate(texts)
            if is_finite_text(text)
        }
        self.points = {index: complex(number) for index, number in self.numbers.items()}
        self.spread = tolerance / (1 - tolerance)  # the tolerance is relative to the eigenvalue
        self.zero_scale: Number = mpfr(0)  # the size against which an eigenvalue 0 is judged
        self.failures: dict[complex, str] = {}
        self.nearby: dict[int, dict[int, float]] = {}  # value -> eigenvalue in tolerance -> correct digits
        self.matches: dict[int, int] = {}
        self.nearest: dict[int, Eigenvalue] = {}  # to each spurious value, where that is certain
        self.has_real_spectrum = known.solver.has_real_spectrum
        if len(self.points) > 1 and all(map(self._is_off_the_line, self.points.values())):
            warn(
                f"values: all are read as complex, such as {texts[0]}, but this problem's eigenvalues are "
                "real; if they came in two columns or in pairs, give the eigenvalues alone"
            )

    def _is_off_the_line(self, point: complex) -> bool:
        """Whether all eigenvalues are real, and no real number is within the tolerance."""
        return self.has_real_spectrum and abs(point.imag) > self.spread * abs(point)

    def _is_too_far(self, point: complex) -> bool:
        return not self.known.is_in_reach(point, len(self.texts), self.spread)

    def search_request(self, request: Request) -> str:
        """Find the eigenvalues that the values should hold. Returns the cause if not all are found."""
        try:
            self.known.search(request)
        except InputError:
            raise
        except SppsError as error:
            self.known.record(self._finished(error.found or ()))
            return str(error)
        return ""

    def _finished(self, found: Sequence[Eigenvalue]) -> list[Eigenvalue]:
        """A search that fails also reports rough values, which are too poor to judge by."""
        digit = mpfr(10) ** -self.known.dps
        return [e for e in found if from_mpmath(e.error) <= digit * (abs(from_mpmath(e.value)) or 1)]

    def search_and_match(self) -> None:
        points = (z for z in self.points.values() if z and not self._is_off_the_line(z))
        clear = [z for z in points if not self.known.is_by_continuum(z, self.spread)]
        wanted = dropwhile(self._is_too_far, sorted(clear, key=lambda z: -abs(z / 2)))
        self.failures |= self.known.search_around(list(wanted), self.spread)
        self.match()
        if self.known.is_by_continuum(0j, self.spread):
            return
        smallest = min((abs(self.known.values[k]) for k in self.matches.values()), default=math.inf)
        unmatched = (z for k, z in self.points.items() if k not in self.matches)
        if any(abs(z / 2) <= self.tolerance * smallest / 2 and not self._is_too_far(z) for z in unmatched):
            self._search_origin()
            self.match()

    def _search_origin(self) -> None:
        """If an eigenvalue is 0, or as good as 0, its scale is the next one's size, or a threshold's."""
        found: Any = ()
        try:
            found = self.known.search(self.known.around_origin(_ORIGIN_COUNT))
            if found.request.count and not any(found.values):
                found = self.known.search(Request(self.known.dps, count=found[0].multiplicity + 1))
        except SppsError as error:  # there may be fewer, or a continuous spectrum
            found = self._finished(error.found or ()) or found
            self.known.record(found)
            self.failures[0j] = str(error)
        sizes = sorted(abs(from_mpmath(eigenvalue.value)) for eigenvalue in found)
        if (threshold := mpfr(self.known.to_threshold(0j))) > max(sizes, default=0):
            sizes.append(threshold)
        scales = [after for before, after in pairwise(sizes) if before < _ZERO_RATIO * after]
        self.zero_scale = scales[-1] if scales else mpfr(1 if sizes == [0] else 0)

    def _size(self, eigenvalue: int) -> Number:
        size = abs(self.known.values[eigenvalue])
        return self.zero_scale if size < _ZERO_RATIO * self.zero_scale else size

    def _nearby_of(self, index: int, only_best: bool = False) -> dict[int, float]:
        """The correct digits against each eigenvalue in tolerance. High up there are hundreds, so doubles
        serve for those that are clearly neither the best nor at the edge of the tolerance."""
        point = self.points[index]
        nearby: dict[int, float] = {}
        if not math.isfinite(abs(point / 2)):
            return nearby
        close = self.known.near(point, 2 * self.spread * max(abs(point / 2), float(self.zero_scale)))
        if len(close) > _FEW and abs(point / 2) > self.zero_scale:
            positions = self.known.positions[close]
            errors = abs(positions - point) / abs(positions)
            is_rough = errors > errors.min() + _DOUBLE_DOUBT
            if not only_best:
                is_rough &= errors < self.tolerance - _DOUBLE_DOUBT
                nearby.update(
                    zip(close[is_rough].tolist(), (-np.log10(errors[is_rough])).tolist(), strict=True)
                )
            close = close[~is_rough]
        for k in close.tolist():
            distance, size = abs(self.numbers[index] - self.known.values[k]), self._size(k)
            if size and distance <= self.tolerance * size:
                bound = distance + from_mpmath(self.known.eigenvalues[k].error)
                nearby[k] = min(-log2_abs(bound / size) * math.log10(2), self.known.dps)
        return nearby

    def match(self) -> None:
        """One to one, for the most correct digits in all. An eigenvalue counts once for each copy."""
        self.nearby = {index: self._nearby_of(index, only_best=True) for index in self.numbers}
        owners = [k for k, e in enumerate(self.known.eigenvalues) for _ in range(e.multiplicity)]
        first, indices = [0, *accumulate(e.multiplicity for e in self.known.eigenvalues)], list(self.nearby)

        def by_copy(nearby: dict[int, float]) -> dict[int, float]:
            return {copy: digits for k, digits in nearby.items() for copy in range(first[k], first[k + 1])}

        def whole_row(row: int) -> dict[int, float]:
            self.nearby[indices[row]] = self._nearby_of(indices[row])
            return by_copy(self.nearby[indices[row]])

        copies = best_matching(list(map(by_copy, self.nearby.values())), whole_row)
        self.matches = {
            v: owners[copy] for v, copy in zip(self.nearby, copies, strict=True) if copy is not None
        }

    def search_hull(self) -> list[int]:
        """The eigenvalues in the square that the confirmed ones span."""
        if not self.matches:
            return []
        points = [complex(self.known.values[k]) for k in self.matches.values()]
        hull = self.known.search_hull(points)
        inside = [k for k, value in enumerate(self.known.values) if not hull.distance(complex(value))]
        return sorted(inside, key=lambda k: (self.known.values[k].real, self.known.values[k].imag))

    def search_nearest(self) -> None:
        """Find the eigenvalue nearest to each spurious value. It is not recorded, so it is never "missed"."""
        spurious = [k for k in self.numbers if self._verdict(k, "", "").status == "spurious"]
        searches = _NEAREST_SEARCHES
        for index in sorted(spurious, key=lambda k: abs(self.points[k] / 2)):
            point = complex(self.points[index].real) if self.has_real_spectrum else self.points[index]
            best = self._nearest_known(index)
            distance = _FARTHEST if best is None else abs(complex(best.value) - point)
            reach = complex(distance, 0 if self.has_real_spectrum else distance)
            around = Box.spanning([point - reach, point + reach])
            if best is not None and self.known.covers(around):
                self.nearest[index] = best
            elif searches and not self._is_too_far(point):
                if not self.has_real_spectrum and self.known.solver.meets_continuum(around):
                    continue  # a search is slow beside it
                request = Request(_NEAREST_DIGITS, count=1, near=as_text(point))
                try:
                    self.nearest[index] = solve(self.known.problem, request, self.known.jobs)[0]
                    searches -= 1
                except SppsError:  # the verdicts stand without it, and the next search would fail as slowly
                    searches = 0

    def _nearest_known(self, index: int) -> Eigenvalue | None:
        if not self.known.values:
            return None
        with np.errstate(all="ignore"):
            rough = abs(self.known.positions / 2 - self.points[index] / 2)
            doubt = _DOUBLE_DOUBT * (rough.min() + abs(self.points[index] / 2))
            close = np.flatnonzero(~(rough > rough.min() + doubt)).tolist()
        return self.known.eigenvalues[
            min(close, key=lambda k: abs(self.known.values[k] - self.numbers[index]))
        ]

    def _spurious(self, index: int, text: str) -> Verdict:
        note = "no eigenvalue within the tolerance"
        nearest = self.nearest.get(index) or self._nearest_known(index)
        if nearest is not None:
            value = short_text(from_mpmath(nearest.value), _NEAREST_DIGITS)
            note += f"; the nearest{'' if index in self.nearest else ' that was found'} is {value}"
        return Verdict(text, "spurious", note=note, nearest=nearest)

    def missed(self, expected: list[int]) -> tuple[Eigenvalue, ...]:
        taken, eigenvalues = Counter(self.matches.values()), self.known.eigenvalues
        return tuple(
            replace(eigenvalues[k], multiplicity=eigenvalues[k].multiplicity - taken[k])
            for k in expected
            if eigenvalues[k].multiplicity > taken[k]
        )

    def verdicts(self, unsearched: str) -> tuple[Verdict, ...]:
        """`unsearched` is the note on a value around which no search was made."""
        return tuple(self._verdict(index, text, unsearched) for index, text in enumerate(self.texts))

    def _verdict(self, index: int, text: str, unsearched: str) -> Verdict:
        if index not in self.numbers:
            return Verdict(text, "spurious", note="not a finite number")
        point, nearby = self.points[index], self.nearby[index]
        is_searched = math.isfinite(abs(point / 2)) and (
            self._is_off_the_line(point) or self.known.covers(box_around([point], self.spread))
        )
        if index in self.matches or (nearby and is_searched):
            k = self.matches.get(index, max(nearby, key=nearby.__getitem__))
            note = "judged as 0" if self._size(k) > abs(self.known.values[k]) else ""
            digits, eigenvalue = max(math.floor(nearby[k]), 0), self.known.eigenvalues[k]
            return Verdict(
                text, "confirmed" if index in self.matches else "duplicate", digits, eigenvalue, note
            )
        if is_searched:
            return self._spurious(index, text)
        if self.known.is_by_continuum(point, self.spread):
            return Verdict(text, "unchecked", note=f"in or beside {self.known.solver.continuum}")
        return Verdict(text, "unchecked", note=self.failures.get(point, unsearched))
