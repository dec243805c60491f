"""The ways in which derivatives are written, brought to one, and the part that each name then plays."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..errors import InputError, excerpt, warn
from ..runtime.limits import MAX_TEXT_LENGTH
from .dialects import constant_named, function_named
from .functions import BRACKETS_OPTIONAL
from .tokens import tokens_of
from .typography import JOINT, clean

OPERATOR = "∂"  # d/dx, before its operand
_PRIMES = str.maketrans(
    dict.fromkeys("′’ʹ´", "'") | dict.fromkeys('″”ʺ"', "''") | {"‴": "'''", "⁗": "''''", "∂": " d"}
)
_NAME = r"(?<![^\W\d])[^\W\d]\w*+"
_ORDER = r"(?:\^|\*\*)(?:[1-9]|\([1-9]\)|\{[1-9]\})|[2-9]"
_BRACKET = r"\((?:[^()]|\((?:[^()]|\([^()]*+\))*+\))*+\)"  # with up to two more levels inside
_LEIBNIZ = re.compile(
    rf"(?<![^\W\d])d(?P<above>{_ORDER})? *+(?P<name>[^\W\d]\w*+)?(?P<bracket>{_BRACKET})?"
    rf" *+/ *+d *+(?P<variable>[^\W\d_]++)(?P<below>{_ORDER})?(?!\w)"
)
_SUBSCRIPT = re.compile(r"(?<![^\W\d])([^\W\d_]++)_\{?(?P<variable>[^\W\d_])((?P=variable)*+)\}?(?!\w)")
_PRIMED = re.compile(rf"({_NAME})(?:[(\[] *+{_NAME} *+[)\]])? *+'")
_LAST_IN_BRACKET = re.compile(rf"({_NAME})(?:\({_NAME}\))? *+[)\]] *+'")  # the u of (r u)''
_CHARGE = re.compile(r" e (?:(?:\^|\*\*) (?:2|\( 2 \)) |(?!\^|\*\*))")  # e or e^2, among spaced tokens
_CALLS = ("diff", "Derivative", "D")  # as sympy, MATLAB, Maple and Mathematica write a derivative
_KEYWORDS = {"and", "or", "not", "And", "Or", "Not", "True", "true", "False", "false"}
_KEYWORDS |= {"Piecewise", "piecewise", "inf", "oo", "infinity", "Infinity", "nan", *_CALLS}
_USUAL_VARIABLES = {*"xtrzsyξτρθφη", "xi", "tau", "rho", "theta", "phi", "eta"}
_RUN_TOGETHER = ("x", "t", "r", "z", "lam", "lambda", "E")  # as in xy'' or Eψ


@dataclass(frozen=True)
class Roles:
    """What the unknown, the variable and the eigenvalue are called."""

    unknown: str
    variable: str
    eigenvalue: str


def with_primes(text: str, given: Collection[str], doubts: list[str]) -> tuple[str, set[str]]:
    """`text` with du/dx and u_x as u', and d/dx as OPERATOR; and the variables that those named.

    `given` holds the names that have a value.

    >>> with_primes("u_tt + du/dt", (), [])
    (" u''  +  u' ", {'t'})
    """
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"it is longer than the limit of {MAX_TEXT_LENGTH} characters")
    text, variables = clean(text.translate(_PRIMES), given, doubts).replace(JOINT, " "), set()

    def leibniz(match: re.Match[str]) -> str:
        above, below = (int((match[order] or "1").strip("^*(){}")) for order in ("above", "below"))
        bracket, primes = _LEIBNIZ.sub(leibniz, match["bracket"] or ""), "'" * above
        if f"d{match['variable']}" in given:
            return match[0].replace(match["bracket"] or "", bracket)
        if above != below:
            raise InputError(f"the orders in {excerpt(match[0])} differ; write d^2u/dx^2, or u''")
        variables.add(match["variable"])
        if match["name"]:  # du(0)/dx
            return f" {match['name']}{primes}{bracket} "
        return f" {bracket}{primes} " if bracket else f" {OPERATOR * above} "

    def subscript(match: re.Match[str]) -> str:
        if match[0] in given or (match[1], match["variable"]) not in doubled:
            return match[0]
        variables.add(match["variable"])
        return f" {match[1]}{chr(39) * (1 + len(match[3]))} "

    doubled = {(match[1], match["variable"]) for match in _SUBSCRIPT.finditer(text) if match[3]}
    if "'" not in text:  # or one may be differentiated again, as in (x u_x)_x
        text, count = re.subn(r"(?<=[)\]])_[^\W\d_](?!\w)", "'", text)
        doubled |= {(match[1], match[2]) for match in _SUBSCRIPT.finditer(text) if count}
    return _SUBSCRIPT.sub(subscript, _LEIBNIZ.sub(leibniz, text)), variables


def parted(text: str, given: Collection[str], unknown: str = "") -> str:
    """`text` with a space between the unknown and a factor that has run into it.

    >>> parted("xy'' + mu y", ["m"])
    "x y'' + mu y"
    """
    words, primed = set(re.findall(_NAME, text)), {unknown, *_PRIMED.findall(text)}

    def split(match: re.Match[str]) -> str:
        word = match[0]
        if word not in (*given, "mu", "nu", "tau") and function_named(word) is None:
            for factor in (*given, *_RUN_TOGETHER):
                rest = word.removeprefix(factor)
                if rest and rest != word and (rest in primed or (word in primed and rest in words)):
                    return f"{factor} {rest}"
        return word

    return re.sub(_NAME, split, text)


def is_derivative_call(name: str, following: str, given: Collection[str]) -> bool:
    return name in _CALLS and name not in given and following in ("(", "[")


def unknown_of(text: str, given: Collection[str]) -> str:
    """The one name that is differentiated."""

    def may_be_unknown(token: str) -> bool:
        return token.isidentifier() and token not in (*given, *_CALLS, *BRACKETS_OPTIONAL)

    tokens = [*tokens_of(text), "", "", "", ""]
    names: set[str] = set(_PRIMED.findall(text))
    for place, token in enumerate(tokens[:-4]):
        if is_derivative_call(token, tokens[place + 1], given):
            names |= {tokens[place + 2]} if tokens[place + 3] in ",([" else set()
        elif token == OPERATOR:
            names.add(tokens[place + 1])
    names = {name for name in names if name.isidentifier() and name not in (*given, *_CALLS)}
    names = {name for name in names if function_named(name) is None} or names
    if not names and OPERATOR in tokens:  # it comes last in (-d²/dx² + x²) u
        terms = (term for term in _outer_terms(tokens) if OPERATOR in term)
        names = {name for term in terms for name in [*filter(may_be_unknown, term)][-1:]}
    names = names or set(_LAST_IN_BRACKET.findall(text)) - {*given}
    if not names:
        raise InputError(
            "it has no second derivative; give an equation of no higher order, as in -u'' + x u = lam u"
        )
    if len(names) > 1:
        raise InputError(
            f"it differentiates {' and '.join(sorted(names))}; give one equation for one unknown, with a "
            "space or * before it, and define any other function under coefficients"
        )
    return names.pop()


def _outer_terms(tokens: Sequence[str]) -> list[list[str]]:
    """The tokens of each term that stands outside all brackets."""
    terms, depth = [list[str]()], 0
    for token in tokens:
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if not depth and token in ("+", "-", "=", "=="):
            terms.append([])
        terms[-1].append(token)
    return terms


def roles_of(
    texts: Sequence[str], unknown: str, given: Collection[str], variables: set[str], eigenvalue: str | None
) -> Roles:
    """The roles in an equation and its conditions, given the `variables` that are known to be such."""
    tokens = [*tokens_of(" ; ".join(texts)), "", ""]
    argument = rf"(?<![^\W\d]){re.escape(unknown)}[' ]*+[(\[] *+({_NAME}) *+[)\]]"
    variables = variables or set(re.findall(argument, texts[0])) - {*given}
    if len(variables) > 1:
        raise InputError(f"equation: it has the variables {_listed(variables)}; it may have only one")
    free = set()
    for place, name in enumerate(tokens):
        if name.isidentifier() and name not in (*given, unknown) and _is_free(name, tokens[place + 1]):
            free.add("lam" if name == "lambda" else name)
    eigenvalue = eigenvalue or ("lam" if "lam" in free - variables else None)
    free -= {eigenvalue, "E"} if eigenvalue else set()
    variable = min(variables) if variables else _variable_among(free, eigenvalue is not None)
    free -= {variable}
    called = {
        name for name, *rest in zip(tokens, tokens[1:], tokens[2:], strict=False) if rest == ["(", variable]
    }
    free = free - called or free  # the V of V(x) is a function that lacks its definition
    if eigenvalue is None and len(free) != 1:
        raise InputError(
            f"eigenvalue: it may be {_listed(free, 'or')}; say which, and define the rest under parameters"
            if free
            else "eigenvalue: the equation has none; call it lam, as in -u'' = lam u, or give its name"
        )
    roles = Roles(unknown, variable, eigenvalue or free.pop())
    for key, name in (("variable", variable), ("eigenvalue", roles.eigenvalue)):
        if name in given or [unknown, variable, roles.eigenvalue].count(name) > 1:
            raise InputError(f"{key}: the name {name} stands for something else too; rename one of them")
    return roles


def _is_free(name: str, following: str) -> bool:
    """Whether a name has no meaning of its own. E is an energy more often than it is exp(1)."""
    if name in _KEYWORDS or name == "j" or (name != "E" and constant_named(name) is not None):
        return name == "D" and following not in ("(", "[")
    function = function_named(name)
    return function is None or (function not in BRACKETS_OPTIONAL and following not in ("(", "["))


def _variable_among(free: set[str], has_eigenvalue: bool) -> str:
    """x, or else the one name that variables usually have. Any other might be a parameter without a value."""
    usual = free & _USUAL_VARIABLES
    if "x" in free:
        return "x"
    if not free or (len(free) == 1 and not has_eigenvalue and not free & {"t", "r"}):
        return "the variable"  # it does not appear
    if len(usual) == 1:
        return usual.pop()
    if len(free) == 1:
        warn(
            f"equation: {min(free)} is read as the variable; say so with variable, or give it as a parameter"
        )
        return min(free)
    raise InputError(
        f'variable: it may be {_listed(free, "or")}; give it, as in variable = "{min(usual or free)}", '
        "and define any constant under parameters"
    )


def _listed(names: Collection[str], word: str = "and") -> str:
    return f" {word} ".join(sorted(names))


def constants_in_doubt(text: str, taken: Collection[str], is_equation: bool) -> list[str]:
    """Doubts about an E, or an equation's e, that is read as exp(1) but is more often an energy or a charge.

    >>> constants_in_doubt("u'' + e^2/r u", (), True), constants_in_doubt("u'' + e^x u", (), True)
    (['e is read as exp(1); write that, or give e as a parameter'], [])
    """
    doubts, tokens = [], tokens_of(text)
    if "E" in tokens and "E" not in taken:
        doubts.append("E is read as exp(1); write that, or give E as a parameter or as the eigenvalue")
    if is_equation and "e" not in taken and _CHARGE.search(f" {' '.join(tokens)} "):
        doubts.append("e is read as exp(1); write that, or give e as a parameter")
    return doubts
