"""The main task: the eigenvalues that a request asks for, to its digits."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from gmpy2 import mpfr

from ..arithmetic.local import Circle, Obstacle
from ..arithmetic.precision import bits_for, working_bits
from ..errors import InputError, Interrupted, SppsError, warn
from ..formulas.inputs import Value, review_symbols
from ..problems.problem import Problem, noisy_keys, spectral_survey_of, survey_of
from ..results.request import Disc, Region, Request, read_jobs, read_number
from ..results.spectrum import Spectrum
from ..roots.clusters import Cluster
from ..roots.regions import Area, Box
from ..runtime.limits import require_memory
from ..runtime.parallel import Jobs, Workers
from ..runtime.progress import Progress
from .by_index import by_index, from_far_below, nearest_bound_states
from .by_region import Unmet, in_area, nearest_to, whole_area
from .lower import has_lower
from .noise import with_noise
from .ordering import by_position, printed
from .search import Search, geometry_bits

_AFFORDABLE_DPS = 1000  # below this, the forecast would cost more than an early refusal saves
_BYTES_PER_DIGIT = 6  # of an eigenvalue: its text, its binary value and its cluster


def eigenvalues(
    problem: Problem,
    *,
    count: Value = None,
    near: Value = None,
    region: Region | None = None,
    index: Value = None,
    dps: Value = None,
    jobs: Jobs = None,
) -> Spectrum:
    """The eigenvalues of `problem`, each with a relative error under 10**-dps.

    Ask for the `count` nearest to `near` (0 by default), for all in a closed `region`, or, if the
    problem is self-adjoint, for those with a given `index` from below. With none of these, the
    problem's own `find` is answered; failing that, a scattering problem gives its whole spectrum.
    `dps` defaults to `mpmath.mp.dps`. `jobs` is a number of processes or an Executor.

    A request that cannot be met raises SppsError, whose `found` holds what was found.

    >>> from sppspencil import SturmLiouville
    >>> mathieu = SturmLiouville((0, "pi"), V="2*cos(2*x)")
    >>> print(eigenvalues(mathieu, count=2, dps=18)[1].real_text[:18])
    3.9170247729984711
    """
    survey_of(problem)
    review_symbols("near", near, problem.parameters)
    request = request_for(problem, dps, count=count, near=near, region=region, index=index)
    return _answer(problem, request, jobs, is_users=True)


def request_for(problem: Problem, dps: Value, **selection: Any) -> Request:
    """The request that these options make; if they select nothing, the problem's own."""
    if problem.find and all(option is None for option in selection.values()):
        request = Request.from_dict({**problem.find, **({} if dps is None else {"dps": dps})})
    else:
        request = Request.from_options(**selection, dps=dps)
    survey_of(problem, request.dps, counts_noise=True)  # here, so that its warnings come before the work
    return request


def solve(
    problem: Problem,
    request: Request,
    jobs: Jobs = None,
    *,
    must_have_digits: bool = True,
    is_users: bool = False,
) -> Spectrum:
    """`eigenvalues`, for a request that has been read already.

    Unless they `must_have_digits`, eigenvalues may come back with a larger error from a callable's noise.
    An empty answer is remarked on only if the request `is_users` own.
    """
    survey_of(problem, request.dps, counts_noise=True)
    return _answer(problem, request, jobs, must_have_digits, is_users)


def _answer(
    problem: Problem, request: Request, jobs: Jobs, must_have_digits: bool = True, is_users: bool = False
) -> Spectrum:
    if noisy_keys(problem):
        with working_bits(geometry_bits(request.dps)):
            return with_noise(problem, request, partial(_answer, jobs=jobs), must_have_digits)
    request.check_numbers(problem.parameters)
    require_memory(_BYTES_PER_DIGIT * request.dps * (request.count or len(request.index or "1")))
    with (
        working_bits(geometry_bits(request.dps)),
        Workers(read_jobs(jobs)) as workers,
        Progress("solving") as progress,
    ):
        search = Search(spectral_survey_of(problem), request.dps, workers, progress)

        def incomplete(clusters: list[Cluster]) -> Spectrum:
            return Spectrum(
                tuple(printed(c, search, request.dps) for c in clusters), problem, request, complete=False
            )

        def so_far() -> Spectrum:
            area = area_of(problem, request.region) if request.region else None
            known = [c for c in search.found() if area is None or area.distance(c.center) <= c.radius]
            return incomplete(by_position(known, search))

        try:
            _require_affordable(search, request.dps)
            numbered = _find(search, problem, request)
        except InputError:
            raise
        except Unmet as error:
            hint = "" if error.clusters or request.index else _resonance_hint(search)
            raise SppsError(str(error) + hint, incomplete(error.clusters)) from None
        except SppsError as error:
            raise SppsError(str(error), so_far()) from None
        except KeyboardInterrupt:
            raise Interrupted(so_far()) from None
        is_off_axis = request.region and area_of(problem, request.region).box.circle.center.imag
        if is_users and is_off_axis and not numbered and (hint := _resonance_hint(search)):
            warn(f"find: the region holds no eigenvalue whose function decays{hint}")
        found = tuple(printed(c, search, request.dps, index) for index, c in numbered)
        near, clusters = read_number("near", request.near, problem.parameters), [c for _, c in numbered]
        are_lower = request.count is not None and has_lower(search, near, clusters)
        return Spectrum(found, problem, request, has_lower=are_lower)


def _resonance_hint(search: Search) -> str:
    """The end of a message, if waves could leave through an end that asks for decay."""
    keys = [end.key for end in search.function.ends if end.thresholds and not end.is_outgoing]
    settings = " and ".join(f'{key} = "outgoing"' for key in keys)
    return f"; for resonances, leaky or quasinormal modes, set {settings}" if keys else ""


def _require_affordable(search: Search, dps: int) -> None:
    """Refuse before the search, not after it, if even one value at these digits is too large."""
    if dps < _AFFORDABLE_DPS:
        return
    try:
        cost = search.function.forecast(Circle(mpfr(0), search.goal.floor), bits_for(dps))
    except (Obstacle, InputError):
        return  # 0 is no place to judge by; each expansion is still checked before it starts
    require_memory(cost.bytes)


def _find(search: Search, problem: Problem, request: Request) -> Sequence[tuple[int | None, Cluster]]:
    if request.index is not None:
        return by_index(search, request.index)
    if request.count is not None:
        near = read_number("near", request.near, problem.parameters)
        if search.threshold is not None:
            clusters = nearest_bound_states(search, near, request.count)
        else:
            clusters = from_far_below(search, near, request.count) or nearest_to(search, near, request.count)
    elif request.region is not None:
        clusters = in_area(search, area_of(problem, request.region))
    elif search.rate is not None:
        clusters = in_area(search, whole_area(search))
    else:
        raise InputError(
            "find: say which eigenvalues you want, with count, a region (disc or rectangle) or index"
        )
    return [(None, cluster) for cluster in clusters]


def area_of(problem: Problem, region: Region) -> Area:
    if isinstance(region, Disc):
        center, radius = (
            read_number("disc", text, problem.parameters) for text in (region.center, region.radius)
        )
        return Area.of_disc(Circle(center, radius))
    first, second = (read_number("rectangle", text, problem.parameters) for text in (region.z1, region.z2))
    return Area(Box.spanning([first, second]))
