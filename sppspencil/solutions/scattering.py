"""The scattering data of a Zakharov-Shabat or semiclassical problem."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from gmpy2 import mpfr
from numpy.typing import NDArray

from ..arithmetic.power_series import EXACT
from ..arithmetic.precision import (
    DOUBLE_BITS,
    MpNumber,
    Number,
    from_mpmath,
    short_text,
    to_mpmath,
    working_bits,
)
from ..errors import InputError, SppsError
from ..formulas.calculus import formula_text
from ..formulas.evaluate import constant
from ..formulas.expression import Expr
from ..formulas.inputs import Value, is_list
from ..problems.problem import Problem, survey_of
from ..problems.stand_ins import disturbed, require_quiet
from ..released import published
from ..results.request import Disc, read_dps
from ..results.spectrum import Eigenvalue
from ..series.characteristic import CharacteristicFunction
from .arguments import as_array, like, read_constant
from .estimate import UNIT, goal_for, refined, settled
from .function_of_x import FINER_DIGITS
from .jost import Jost
from .pointwise import Reading
from .sharpen import disc_of, sharpened

_shared_function = lru_cache(maxsize=2)(CharacteristicFunction)  # the points of a curve share their fits


@published
@dataclass(frozen=True, eq=False, repr=False)
class Scattering:
    """The data at one lam, each to `dps` digits. One that does not exist there raises SppsError when read."""

    problem: Problem
    dps: int
    _lam: Expr
    _eigenvalue: Eigenvalue | None  # if lam was given as one, and so stands for its true value
    _josts: dict[tuple[int, bool, bool], Jost] = field(default_factory=dict)
    _sharpened: dict[int, Eigenvalue] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scattering, (self.problem, self.dps, self._lam, self._eigenvalue)

    def __repr__(self) -> str:
        with working_bits(DOUBLE_BITS):
            lam, a = short_text(constant(self._lam)), short_text(self._a)
        return f"Scattering(lam={lam}, a={a}, dps={self.dps})"

    @property
    def a(self) -> MpNumber:
        """The limit of phi1 exp(-k x) at the right. Its zeros with Re k > 0 are the eigenvalues."""
        return self._quiet("a", self._a)

    @cached_property
    def a_prime(self) -> MpNumber:
        """The derivative of `a` in lam."""
        return self._quiet("a_prime", self._read(lambda accuracy: self._jost(accuracy).a_prime()))

    @cached_property
    def b(self) -> MpNumber:
        """The limit of phi2 exp(k x) at the right. Off the axis it needs a potential that decays fast."""
        return self._quiet("b", self._read(lambda accuracy: self._jost(accuracy, has_b=True).b()))

    @cached_property
    def reflection(self) -> MpNumber:
        """The reflection coefficient b/a."""
        if not self._a:
            raise SppsError("lam: a = 0 there, so the reflection coefficient has a pole; use residue")

        def reading(accuracy: int) -> Reading:
            jost = self._jost(accuracy, has_b=True)
            return jost.b().scaled(UNIT / jost.a().estimate)

        return self._quiet("reflection", self._read(reading))

    @cached_property
    def norming_constant(self) -> MpNumber:
        """At an eigenvalue, the number c with phi = c psi."""
        return self._quiet(
            "norming_constant",
            self._read(lambda accuracy: Reading(self._bound(accuracy).norming_constant(), EXACT)),
        )

    @cached_property
    def residue(self) -> MpNumber:
        """At a simple eigenvalue, the norming constant over a'."""

        def reading(accuracy: int) -> Reading:
            jost = self._bound(accuracy)
            if self._sharpened[accuracy].multiplicity > 1:
                raise SppsError("lam: it is a multiple eigenvalue, where a' = 0; use norming_constant")
            return Reading(jost.norming_constant() / jost.a_prime().estimate, EXACT)

        return self._quiet("residue", self._read(reading))

    @cached_property
    def _a(self) -> Number:
        if self._eigenvalue is None:
            return self._read(lambda accuracy: self._jost(accuracy).a())
        refined(self._bound, goal_for(self.dps))  # which raises unless it is this problem's
        return mpfr(0)

    @cached_property
    def _function(self) -> CharacteristicFunction:
        return _shared_function(survey_of(self.problem))

    @cached_property
    def _disturbed(self) -> list[Scattering]:
        digits = self.dps + FINER_DIGITS
        return [Scattering(other, digits, self._lam, self._eigenvalue) for other in disturbed(self.problem)]

    def _quiet(self, name: str, value: Number) -> MpNumber:
        """The value, unless noise from doubles spoils it. That is judged against 1 at least."""
        others = [from_mpmath(getattr(twin, name)) for twin in self._disturbed]
        require_quiet(self.problem, value, others, max(abs(value), 1), self.dps)
        return to_mpmath(value)

    def _read(self, reading: Callable[[int], Reading]) -> Number:
        def attempt(accuracy: int) -> Number:
            estimate, scale = reading(accuracy)
            return settled(estimate, goal_for(self.dps), scale)

        return refined(attempt, goal_for(self.dps))

    def _bound(self, accuracy: int) -> Jost:
        return self._jost(accuracy, is_bound=True)

    def _jost(self, accuracy: int, has_b: bool = False, is_bound: bool = False) -> Jost:
        key = accuracy, has_b, is_bound or self._eigenvalue is not None
        if key not in self._josts:
            lam = self._exact_eigenvalue(accuracy) if key[2] else constant(self._lam)
            self._josts[key] = Jost(self._function, lam, accuracy, has_b)
        return self._josts[key]

    def _exact_eigenvalue(self, accuracy: int) -> Number:
        if accuracy not in self._sharpened:
            slack = short_text(abs(constant(self._lam)) * mpfr(10) ** -self.dps or mpfr(10) ** -self.dps)
            disc = (
                Disc(formula_text(self._lam), slack)
                if self._eigenvalue is None
                else disc_of(self._eigenvalue)
            )
            found = sharpened(self.problem, disc, accuracy, "lam")
            if len(found) > 1:
                raise InputError(
                    f"lam: it stands for {len(found)} close eigenvalues; find them with more digits"
                )
            self._sharpened[accuracy] = found[0]
        return from_mpmath(self._sharpened[accuracy].value)


def _of_each(name: str) -> Any:
    return property(lambda self: like(self._lams, [getattr(data, name) for data in self._data]))


@published
@dataclass(frozen=True, eq=False, repr=False)
class ScatteringArray(Sequence[Scattering]):
    """The data at many lam. An item is a Scattering, and an attribute an array, of doubles if lam was."""

    _lams: NDArray[Any]
    _data: tuple[Scattering, ...]

    a, a_prime, b = _of_each("a"), _of_each("a_prime"), _of_each("b")
    reflection, norming_constant = _of_each("reflection"), _of_each("norming_constant")
    residue = _of_each("residue")

    def __len__(self) -> int:
        return len(self._data)

    def __getitem__(self, place: Any) -> Any:
        return self._data[place]

    def __repr__(self) -> str:
        return f"ScatteringArray({len(self)} values of lam)"


def scattering(problem: Problem, lam: Eigenvalue | Value, *, dps: Value = None) -> Any:
    """The scattering data of v1' = k v1 + P v2, v2' = -k v2 - Q v1, where k = lam.

    The solution phi ~ (exp(k x), 0) at the left is ~ (a exp(k x), b exp(-k x)) at the right, and
    psi ~ (0, exp(-k x)) at the right. Outside a finite interval the potential is 0. In a semiclassical
    problem k = -i lam/eps. `lam` is a number, or an entry of a spectrum. An array, a list or a whole
    spectrum gives a ScatteringArray.

    >>> from sppspencil import ZakharovShabat
    >>> data = scattering(ZakharovShabat((0, 1), Q="pi/3"), 0, dps=30)  # a = cos Q, b = -sin Q
    >>> float(data.a), round(float(data.b) ** 2, 12)
    (0.5, 0.75)
    """
    digits = read_dps(dps)
    if survey_of(problem, digits, counts_noise=True).system.jost_rate is None:
        raise InputError(
            "problem: it has no scattering data; give a ZakharovShabat or Semiclassical one, "
            "without boundary, which makes it periodic"
        )
    lams, found = as_array(lam if is_list(lam) else [lam]), list[Scattering]()
    for value in lams.flat:
        entry = value if isinstance(value, Eigenvalue) else None
        exact = read_constant(problem, "lam", value, digits if lams.dtype == object else 0)
        found.append(data := Scattering(problem, digits, exact, entry))
        vars(data)["_function"] = found[0]._function  # with its fits of the potential
        _ = data.a  # so that a request that cannot be met fails here
    return ScatteringArray(lams, tuple(found)) if is_list(lam) else found[0]
