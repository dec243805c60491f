"""A problem that is stated as its equation."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Unpack

from ..errors import InputError, excerpt, muted, warn
from ..formulas.calculus import formula_text
from ..formulas.equation_parser import EquationParser
from ..formulas.expression import LAM, Expr, X
from ..formulas.inputs import (
    Reader,
    Value,
    as_text,
    blaming,
    is_list,
    is_sympy,
    parameter_name,
    review_symbols,
)
from ..formulas.notation import Roles, constants_in_doubt, parted, roles_of, unknown_of, with_primes
from ..formulas.tokens import names_in
from ..released import published
from .conditions import BOUNDED_WORDS, Conditions, Separated, read_conditions, refuse_boundedness
from .deltas import with_deltas_apart
from .kinds import System
from .problem import OptionsWithConditions, Problem
from .reduction import FluxForm, Reduction, flux_form, normal_form, reduction
from .survey import Survey, survey
from .system import Matrix
from .written_conditions import (
    SIDES,
    Condition,
    condition_keys,
    listed_conditions,
    only_looks_singular,
    written_conditions,
)

_CONDITION_KEYS = ("conditions", *SIDES, "boundary")
_BELOW_INFINITY = re.compile(r"< *\+?(?:inf|oo|∞)", re.IGNORECASE)
_ARROW = re.compile("->|→")  # a condition holds in the limit anyway
_CALLED_VARIABLE = re.compile(r"\b(?:diff|Derivative|D) *[(\[].*?, *[({]?([^\W\d]\w*) *[,)\]]")


@published
class Equation(Problem):
    """A linear homogeneous second-order equation that is polynomial in its eigenvalue, as text or from sympy.

    The unknown is the name that is differentiated. The eigenvalue is lam, or else the one name left that
    is no parameter. `conditions` are written like the equation; `coefficients` names functions of the
    variable, such as tables. It is solved as the most special kind that fits.

    >>> hermite = Equation("-y'' + 2 t y' = lam y", ("-inf", "inf"))
    >>> hermite.reduced
    SturmLiouville(interval=['-inf', 'inf'], p='exp(-x**2)', V='0', w='exp(-x**2)')
    >>> Equation("u'' + k^2 u = 0", (0, 1), conditions="u'(1) + k u(1) = 0").reduced
    DampedString(interval=['0', '1'], a='0', b='-1', c='1', right=['lam', '1'])
    """

    kind = "equation"
    _reserved = ()

    _form: FluxForm
    _reduction: Reduction
    _given_conditions: list[Condition]
    _condition_keys: dict[str, Any]
    _functions: dict[str, Expr]

    def __init__(
        self,
        equation: Value = None,
        interval: Value = None,
        *,
        conditions: Value = None,
        variable: Value = None,
        eigenvalue: Value = None,
        coefficients: Mapping[Any, Value] | None = None,
        **options: Unpack[OptionsWithConditions],
    ) -> None:
        keys = {"equation": equation, "conditions": conditions, "coefficients": coefficients}
        super().__init__(interval, keys | {"variable": variable, "eigenvalue": eigenvalue}, options)
        for side, key in enumerate(SIDES):
            if self._condition_keys.keys().isdisjoint((key, "boundary")) and only_looks_singular(
                self._survey, side
            ):
                warn(
                    f"{key}: every solution is bounded at this singular point, so it needs a condition, and "
                    "u = 0 is taken; write that, or u' = 0 for p u' = 0, which Chebyshev's polynomials meet"
                )

    def _as_saved(self, reader: Reader, key: str, value: Value) -> Any:
        if key in ("variable", "eigenvalue"):
            if not (name := parameter_name(value)).isidentifier():
                raise InputError(f"{key}: expected a name, got {excerpt(value)}")
            return "lam" if name == "lambda" else name
        if key == "coefficients":
            if not isinstance(value, Mapping) or not all(parameter_name(n).isidentifier() for n in value):
                raise InputError('coefficients: expected a table of names such as { V = "x**2" }')
            saved = super()._as_saved
            return {parameter_name(n): saved(reader, f"{key}.{n}", item) for n, item in value.items()}
        if key in ("conditions", "boundary") and is_list(value) and not any(map(is_list, value)):
            return tuple(_written(reader, key, item) for item in value)
        if key in ("equation", "conditions") or (key in _CONDITION_KEYS and is_sympy(value)):
            return _written(reader, key, value)
        return super()._as_saved(reader, key, value)

    def _matrix(self, reader: Reader) -> Matrix:
        named = self._keys.get("coefficients", {})
        for name in named.keys() & reader.names.keys():
            raise InputError(f"coefficients: {name} is a parameter too; rename one of them")
        for name in reader.names.keys() & {"lam", "lambda"}:
            reader.names.update(dict.fromkeys(["lam", "lambda"], reader.names[name]))
        roles, (text, *condition_texts) = self._notation(reader, {*reader.names, *named})
        reader.names[roles.variable] = X
        functions = _read_coefficients(reader, named, roles, [text, *condition_texts])
        interval = reader.interval or (None, None)
        with blaming("equation"):
            parser = EquationParser(text, roles, reader.names, functions, interval)
            equation, *others = parser.equations()
            if others:
                raise InputError("it holds more than one equation; list the others in conditions")
            form = flux_form(reader.unfolded(equation, parser.doubts), interval)
            reduced = reduction(form, interval)
        reader.record("equation", text, parser.doubts)
        reader.sources["equation"] = equation
        reader.names[roles.eigenvalue] = LAM
        given = self._all_conditions(reader, parser, condition_texts, form.written)
        if "lam" not in equation.variables.union(*(entry.variables for c in given for entry in c.row)):
            raise InputError(f"eigenvalue: nothing depends on {roles.eigenvalue}; put it in the equation")
        self.__dict__.update(_form=form, _reduction=reduced, _given_conditions=given, _functions=functions)
        self.__dict__.update(
            _variable=roles.variable,
            _condition_keys=condition_keys(given, reduced, interval) | self._outgoing(given),
        )
        return reduced.matrix

    def _all_conditions(
        self, reader: Reader, equation: EquationParser, texts: list[str], p: Expr
    ) -> list[Condition]:
        """The names and rows, which act on (u, p u'), and then the written conditions, given as `texts`."""
        keys = [key for key, _ in self._written_conditions()]
        found = listed_conditions(reader, {k: v for k, v in self._keys.items() if k not in keys}, p)
        for key, text in zip(keys, texts, strict=True):
            found += written_conditions(reader, key, text, equation)
        return found

    def _outgoing(self, others: list[Condition]) -> dict[str, str]:
        """The ends that are outgoing, which no change of the unknown affects."""
        written = dict(self._written_conditions())
        named = {
            key: self._keys[key]
            for key in SIDES
            if isinstance(self._keys.get(key), str) and key not in written
        }
        ends = [key for key, flag in zip(SIDES, _read_keys(named).outgoing, strict=True) if flag]
        for key in ends:
            if any(SIDES.index(key) in condition.sides for condition in others):
                raise InputError(f"{key}: the end is outgoing and has another condition too; remove one")
        return dict.fromkeys(ends, "outgoing")

    def _written_conditions(self) -> list[tuple[str, str]]:
        """Each condition that is text to be parsed, after its key."""
        found = []
        for key in _CONDITION_KEYS:
            value = self._keys.get(key, ())
            if isinstance(value, str):
                found += [(key, value)] * (key == "conditions" or bool(re.search(r"[(\[=]", value)))
            elif key not in SIDES and is_list(value) and all(isinstance(item, str) for item in value):
                found += [(key, item) for item in value]
        return found

    def _notation(self, reader: Reader, given: set[str]) -> tuple[Roles, list[str]]:
        """The roles of the names, and the equation and its written conditions with primes."""
        texts, variables, unknown = list[str](), set[str](), ""
        chosen = {self._keys[key] for key in ("variable", "eigenvalue") if key in self._keys}
        written = [("equation", self._required("equation"))]
        words = BOUNDED_WORDS - given - chosen - set(re.findall(r"\w+", written[0][1]))
        for key, typed in self._written_conditions():
            if _BELOW_INFINITY.search(typed) or words.intersection(re.findall(r"\w+", typed)):
                refuse_boundedness(key)
            written.append((key, _ARROW.sub("=", typed)))
        for key, typed in written:
            doubts: list[str] = []
            with blaming(key):
                text, named = with_primes(typed, given, doubts)
                texts.append(parted(text, given | chosen, unknown))
                unknown = unknown or unknown_of(texts[0], given | chosen | named)
                if unknown not in names_in(texts[-1]):
                    raise InputError(
                        f"it says nothing of the unknown; write a condition such as {unknown}(0) = 0, or "
                        "give a name such as periodic or neumann as boundary, left or right"
                    )
            variables |= named | set(_CALLED_VARIABLE.findall(text)[:1]) - given
            reader.record(key, "", doubts)
        variables |= {self._keys["variable"]} if "variable" in self._keys else set()
        rows = [self._keys[key] for key in SIDES if is_list(self._keys.get(key))]
        entries = [entry for row in rows for entry in row if isinstance(entry, str)]
        roles = roles_of([*texts, *entries], unknown, given, variables, self._keys.get("eigenvalue"))
        taken = {*given, unknown, roles.variable, roles.eigenvalue}
        for (key, _), text in zip(written, texts, strict=True):
            reader.record(key, "", constants_in_doubt(text, taken, key == "equation"))
        return roles, texts

    def _conditions(self, reader: Reader) -> Conditions:
        return _read_keys(self._condition_keys)

    @cached_property
    def _spectral_survey(self) -> Survey:
        """A system has no index and no singular ends, but its normal form has, and the same eigenvalues."""
        interval, conditions = (self._system.start, self._system.end), self._given_conditions
        is_plain = not self._functions and all(len(condition.sides) == 1 for condition in conditions)
        if self._reduction.kind is System and is_plain and (normal := normal_form(self._form, interval)):
            keys = condition_keys(conditions, normal, interval) | self._outgoing(conditions)
            system = replace(self._system, matrix=normal.matrix, conditions=_read_keys(keys), deltas=())
            return survey(with_deltas_apart(system))
        return self._survey

    def _reduced_keys(self, text_of: Callable[[Expr], Any]) -> dict[str, Any]:
        def plain(value: Any) -> Any:
            return list(map(plain, value)) if isinstance(value, list) else text_of(value)

        ends = zip((self._system.start, self._system.end), ("-inf", "inf"), strict=True)
        keys = {"interval": [text if end is None else formula_text(end) for end, text in ends]}
        keys |= {key: plain(value) for key, value in self._reduction.coefficients.items()}
        points = list(map(formula_text, self._system.breakpoints))
        return keys | self._condition_keys | ({"breakpoints": points} if points else {})

    @cached_property
    def reduced(self) -> Problem:
        """The same problem as the kind that it is solved as, in x and lam, with its parameters' values."""
        with blaming("coefficients"), muted():
            keys = self._reduced_keys(formula_text)
            return self._reduction.kind(**keys)

    @property
    def form(self) -> str:
        """That kind and its keys, as text."""

        def text_of(expr: Expr) -> str:
            for name, function in self._functions.items():
                if function.op in ("table", "callable"):
                    expr = expr.replace(function, Expr(f"{name}(x)"))
            return formula_text(expr)

        keys = ", ".join(f"{key}={value!r}" for key, value in self._reduced_keys(text_of).items())
        return f"{self._reduction.kind.__name__}({keys})"

    def __repr__(self) -> str:
        return f"{super().__repr__()}  # solved as {self.form}"


def _read_coefficients(
    reader: Reader, named: Mapping[str, Value], roles: Roles, texts: list[str]
) -> dict[str, Expr]:
    """The named functions of the variable. `texts` are the equation and its written conditions."""
    functions, used = {}, names_in(" ; ".join(texts))
    for name, value in named.items():
        key = f"coefficients.{name}"
        functions[name] = reader.coefficient(key, value)
        if name not in used:
            warn(f"{key}: the equation does not use it, so it has no effect")
        if isinstance(value, str) and roles.eigenvalue in names_in(value):
            warn(
                f"{key}: {roles.eigenvalue} does not stand for the eigenvalue here; write the terms with the "
                "eigenvalue in the equation itself"
            )
    return functions


def _read_keys(keys: Mapping[str, Any]) -> Conditions:
    with muted():
        found = read_conditions(Reader(), *map(keys.get, (*SIDES, "boundary")))
    return replace(found, is_written=True) if isinstance(found, Separated) else found


def _written(reader: Reader, key: str, value: Value) -> str:
    """An equation as text. In sympy's, a symbol E and an undefined function are what one expects."""
    if isinstance(value, str):
        return value
    if not is_sympy(value) or not (value.is_Equality or hasattr(value, "as_coeff_add")):
        raise InputError(f"{key}: expected an equation, as text or from sympy, got {excerpt(value)}")
    for symbol in value.free_symbols:
        review_symbols(key, symbol, [*reader.parameters, "E"])
    rounded: list[str] = []
    with blaming(key):
        text = " = ".join(as_text(side, rounded) for side in (value.args if value.is_Equality else [value]))
    reader.rounded.update(dict.fromkeys([key], rounded[0]) if rounded else {})
    return text
