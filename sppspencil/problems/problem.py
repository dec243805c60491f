"""What all kinds of problem share: immutable data, read and checked once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import partial
from types import MappingProxyType
from typing import Any, ClassVar, Self, TypedDict, cast

from ..arithmetic.precision import short_text, working_bits
from ..errors import InputError, excerpt, muted, suggestion, warn
from ..formulas.evaluate import constant
from ..formulas.expression import Expr
from ..formulas.inputs import (
    ROUNDED_FLOAT_DIGITS,
    Reader,
    Value,
    blaming,
    infinite_sign,
    is_list,
    parameter_name,
)
from ..formulas.parser import VARIABLES
from ..tabular.interpolant import Interpolant, interpolant_of
from ..tabular.samples import Samples, as_samples, source_file
from .callables import MAX_DIGITS_IN_DOUBLES, WRITE_A_FORMULA, computes_in_doubles, review_callable
from .conditions import Conditions, read_conditions
from .deltas import with_deltas_apart
from .survey import Survey, stretches, survey
from .system import LinearSystem, Matrix

FIND_KEYS = ("dps", "count", "near", "disc", "rectangle", "index")
_COMPARISON_BITS = 256


class Options(TypedDict, total=False):
    """The keys that every kind takes."""

    parameters: Mapping[Any, Value] | None  # named constants
    breakpoints: Value  # where a callable jumps or has a kink
    find: Mapping[str, Any] | None  # the default request, as in a problem file's [find]


class ScatteringOptions(Options, total=False):
    """The keys of the kinds whose conditions are Jost's, unless they join the two ends."""

    boundary: Value


class OptionsWithConditions(Options, total=False):
    """The keys of the kinds that take boundary conditions."""

    left: Value
    right: Value
    boundary: Value


class Problem:
    """An eigenvalue problem. Each key can be read back as an attribute, in the form it is saved in."""

    kind: ClassVar[str]
    _options: ClassVar[frozenset[str]] = OptionsWithConditions.__optional_keys__
    _reserved: ClassVar[Collection[str]] = tuple(VARIABLES)  # names that no parameter may have

    _variable = "x"  # what the user calls it
    _keys: dict[str, Any]
    _find: dict[str, Any]
    _rounded: dict[str, str]
    _callables: list[tuple[str, Expr]]
    _interpolants: list[tuple[str, Interpolant]]  # of the callables that compute in doubles, with their keys
    _unused: list[str]  # parameters
    _system: LinearSystem
    _survey: Survey

    def __init__(self, interval: Value, coefficients: dict[str, Value], options: Mapping[str, Any]) -> None:
        for key in sorted(options.keys() - self._options):
            known = ["interval", *coefficients, *sorted(self._options)]
            hint = suggestion(key, known) or f"; its keys are {', '.join(known)}"
            raise InputError(f"{key}: {self._title} has no such key{hint}")
        find = options.get("find")
        if not isinstance(find, Mapping | None):
            raise InputError("find: expected a table such as [find] with count = 5")
        own_keys = {"interval", *coefficients, *self._options}
        reader = _parameter_reader(options.get("parameters"), own_keys)
        for name in reader.parameters.keys() & self._reserved:
            raise InputError(f"parameters: {name!r} cannot be a parameter's name; choose another")
        given = {"interval": interval, **coefficients, **options, "parameters": None, "find": None}
        keys = {key: self._as_saved(reader, key, value) for key, value in given.items() if value is not None}
        self.__dict__.update(_keys=keys | {"parameters": reader.parameters}, _find=dict(find or {}))
        start, end = reader.interval = _read_interval(reader, self._required("interval"))
        breakpoints = _read_breakpoints(reader, keys.get("breakpoints", ()))
        self.__dict__.update(_interpolants=[])
        reader.stand_in = partial(self._stand_in, start, end, breakpoints)
        matrix = self._matrix(reader)
        system = LinearSystem(
            start,
            end,
            matrix,
            sources=tuple((key, expr) for key, expr in reader.sources.items() if "x" in expr.variables),
            conditions=self._conditions(reader),
            breakpoints=breakpoints,
            jost_rate=self._jost_rate(reader),
            is_one_equation=self.kind == "equation",
        )
        system = with_deltas_apart(system)
        self.__dict__.update(_system=system, _rounded=reader.rounded, _survey=survey(system))
        self.__dict__.update(_callables=reader.callables, _unused=reader.unused_parameters(_texts_in(find)))
        for name in self._unused:
            remedy = _misplacement(name, own_keys) or "use it in a formula, or remove it"
            warn(f"parameters.{name}: nothing in the problem uses it, so it has no effect; {remedy}")

    def _stand_in(
        self, start: Expr | None, end: Expr | None, breakpoints: tuple[Expr, ...], key: str, call: Expr
    ) -> Expr | None:
        """The interpolant of a callable that computes in doubles."""
        with working_bits(_COMPARISON_BITS):
            smooth = stretches(start, end, list(breakpoints))
        found = next((known for _, known in self._interpolants if known.function is call.value), None)
        if found is None and computes_in_doubles(call, smooth):
            self._interpolants.append((key, found := interpolant_of(call.value, smooth)))
        return found.expression_on((start, end)) if found else None

    def _as_saved(self, reader: Reader, key: str, value: Value) -> Any:
        """The value of a key as data that can be saved."""
        return reader.plain(key, _with_tables(key, value))

    def _matrix(self, reader: Reader) -> Matrix:
        """A in Y' = A Y."""
        raise NotImplementedError

    def _conditions(self, reader: Reader) -> Conditions:
        return read_conditions(reader, *map(self._keys.get, ("left", "right", "boundary")))

    def _jost_rate(self, reader: Reader) -> Expr | None:
        return None

    @property
    def _spectral_survey(self) -> Survey:
        return self._survey

    @property
    def _title(self) -> str:
        return "an equation" if self.kind == "equation" else f"a {self.kind} problem"

    def _read(self, reader: Reader, *keys: str) -> list[Expr]:
        return [reader.coefficient(key, self._required(key)) for key in keys]

    def _required(self, key: str) -> Any:
        if key not in self._keys:
            raise InputError(f"{key}: {self._title} needs this key; add it")
        return self._keys[key]

    @property
    def parameters(self) -> Mapping[str, str]:
        """The named constants."""
        return MappingProxyType(self._keys["parameters"])

    @property
    def find(self) -> Mapping[str, Any]:
        """The request that `eigenvalues` answers when it is given none."""
        return MappingProxyType(self._find)

    def with_parameters(self, **values: Value) -> Self:
        """The same problem with new values for some parameters."""
        values = {parameter_name(name): value for name, value in values.items()}
        for name in sorted(values.keys() - self.parameters.keys()):
            hint = suggestion(name, self.parameters) or "; define it under parameters"
            raise InputError(f"parameters: the problem has no parameter {name!r}{hint}")
        keys = self._keys | {"parameters": {**self.parameters, **values}}
        Reader(keys["parameters"]).review_parameters(values)
        return cast(Self, _rebuild(type(self), keys, self._find))

    def as_dict(self) -> dict[str, Any]:
        """The keys of its problem file, without [find]. A callable stays a callable."""
        keys = {key: _thawed(value) for key, value in self._keys.items() if value != {}}
        return {"kind": self.kind, **keys}

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("_keys", ()):
            return self._keys[name]
        if name in self._options:
            return None
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a problem is immutable; make a new one, or use with_parameters")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.as_dict() == other.as_dict()

    def __hash__(self) -> int:
        return hash((self.kind, self._keys["interval"]))

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self._keys, self._find)

    def __repr__(self) -> str:
        shown = {key: _thawed(value, keeps_tables=True) for key, value in self._keys.items() if value != {}}
        keys = ", ".join(f"{key}={value!r}" for key, value in shown.items())
        return f"{type(self).__name__}({keys})"


def _rebuild(kind: Callable[..., Any], keys: dict[str, Any], find: dict[str, Any]) -> Any:
    with muted():
        return kind(**keys, find=find)


def _parameter_reader(parameters: Any, own_keys: set[str]) -> Reader:
    try:
        reader = Reader(parameters)
    except InputError as error:
        name = str(error).partition(":")[0].removeprefix("parameters.")
        if name != "parameters" and (remedy := _misplacement(name, own_keys)):
            raise InputError(f"{error}; or, {remedy}") from None
        raise
    reader.review_parameters(parameters or {})
    return reader


def _misplacement(name: str, own_keys: set[str]) -> str:
    """The remedy for a parameter that is named like a key. Each line below [parameters] is one."""
    if name in own_keys:
        return f"to set the problem's {name}, move it out of parameters (in a file, above [parameters])"
    return f"to ask for that {name}, move it to [find]" if name in FIND_KEYS else ""


def _texts_in(value: Any) -> list[str]:
    if isinstance(value, Mapping | list | tuple):
        items = value.values() if isinstance(value, Mapping) else value
        return [text for item in items for text in _texts_in(item)]
    return [str(value)] if isinstance(value, str) or hasattr(value, "free_symbols") else []


def _with_tables(key: str, value: Value, depth: int = 2) -> Value:
    if depth and isinstance(value, list | tuple):
        return [_with_tables(key, item, depth - 1) for item in value]
    with blaming(key):
        return as_samples(value) or value


def _thawed(value: Any, keeps_tables: bool = False) -> Any:
    if isinstance(value, Samples):
        return value if keeps_tables else value.as_dict()
    if isinstance(value, tuple):
        return [_thawed(item, keeps_tables) for item in value]
    return (
        {key: _thawed(item, keeps_tables) for key, item in value.items()}
        if isinstance(value, dict)
        else value
    )


def survey_of(
    problem: Problem, dps: int = 0, *, is_fitted: bool = True, counts_noise: bool = False
) -> Survey:
    """The problem as the solver sees it. Warns of floats that would spoil `dps` digits.

    Noise in a callable is refused if the coefficients are to be fitted, rather than sampled on a grid.
    That of doubles is accepted for the digits that they may have, if the task `counts_noise`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem: expected a problem such as Pencil(...), got {excerpt(problem)}")
    for key in noisy_keys(problem) if dps > MAX_DIGITS_IN_DOUBLES * (counts_noise or not is_fitted) else ():
        cause = f"{key}: the callable computes in doubles, "
        cause += (
            "which give about 12 digits" if counts_noise or not is_fitted else "which this task cannot take"
        )
        message = f"{cause}; for {dps} digits {WRITE_A_FORMULA}" + ", or else set dps=12" * counts_noise
        if is_fitted:
            raise InputError(message)
        warn(message)
    if dps > ROUNDED_FLOAT_DIGITS:
        for key, text in problem._rounded.items():
            warn(
                f"{key}: the float {text} is taken as that exact decimal, but looks rounded; "
                f'for {dps} digits give a formula such as "pi" or "1/3"'
            )
    for key, call in problem._callables if dps else ():
        review_callable(key, call, problem._survey, dps, is_fitted)
    return problem._survey


def spectral_survey_of(problem: Problem) -> Survey:
    """The survey in which to look for eigenvalues. Its solutions may be the problem's times a factor."""
    survey_of(problem)
    return problem._spectral_survey


def noisy_keys(problem: Problem) -> list[str]:
    """The keys of the coefficients that are computed in doubles."""
    return [key for key, _ in problem._interpolants]


def table_files(problem: Problem) -> list[str]:
    """The files that its tables were read from."""
    files, waiting = [], list(problem._keys.values())
    while waiting:
        value = waiting.pop()
        waiting += value.values() if isinstance(value, dict) else value if isinstance(value, tuple) else []
        files += [source_file(value)] if isinstance(value, Samples) else []
    return [file for file in files if file]


def is_used(problem: Problem, name: str) -> bool:
    """Whether anything in the problem depends on this parameter."""
    return name not in problem._unused


def _read_interval(reader: Reader, interval: Any) -> tuple[Expr | None, Expr | None]:
    if not is_list(interval) or len(interval) != 2:
        raise InputError(f"interval: expected two ends such as [0, 1], got {excerpt(interval)}")
    if infinite_sign(interval[0]) > 0 or infinite_sign(interval[1]) < 0:
        raise InputError("interval: it is reversed or empty; give the smaller end first")
    start, end = (None if infinite_sign(text) else reader.real("interval", text) for text in interval)
    if start is not None and end is not None:
        with working_bits(_COMPARISON_BITS):
            length = constant(end - start)
            if length <= 0:
                fault = "reversed" if length else "empty"
                ends = f"[{short_text(constant(start))}, {short_text(constant(end))}]"
                raise InputError(f"interval: {ends} is {fault}; give a smaller end, then a larger one")
    return start, end


def _read_breakpoints(reader: Reader, points: Any) -> tuple[Expr, ...]:
    return tuple(reader.real("breakpoints", point) for point in (points if is_list(points) else [points]))
