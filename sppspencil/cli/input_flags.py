"""The flags that give a command its problem, its request and its resources.

Each `add_*` function goes with the `read_*` function below it, if it has one.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ..errors import InputError, excerpt, warn
from ..runtime.limits import DEFAULT_MEMORY_MB
from . import EQUATION_FLAGS

if TYPE_CHECKING:
    from ..problems.problem import Problem
    from ..results.request import Request

_SELECTIONS = ("count", "disc", "rectangle", "index")


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    """PROBLEM, --example or --equation, and --set."""
    parser.add_argument("problem", nargs="?", metavar="PROBLEM", help="a problem file (TOML)")
    parser.add_argument("--example", metavar="NAME", help="a shipped example, in place of PROBLEM")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="set a parameter; may be repeated"
    )
    group = parser.add_argument_group("an equation, in place of PROBLEM")
    group.add_argument("--equation", metavar="TEXT", help="such as \"-u'' + x^4 u = lam u\"")
    group.add_argument("--interval", nargs=2, metavar=("A", "B"), help="its ends, which may be -inf and inf")
    group.add_argument(
        "--conditions", action="append", metavar="TEXT", help='such as "u\'(0) = 0"; may be repeated'
    )
    for end in ("left", "right"):
        group.add_argument(f"--{end}", metavar="TEXT", help="dirichlet, neumann or a condition at that end")
    group.add_argument("--boundary", metavar="TEXT", help="periodic or antiperiodic")
    for role in ("variable", "eigenvalue"):
        group.add_argument(f"--{role}", metavar="NAME", help=f"the {role}'s name, if that is unclear")


def read_problem(args: argparse.Namespace, swept: Mapping[str, str] | None = None) -> Problem:
    """The problem that the command line names, with its parameters set. An equation gains those `swept`."""
    from ..files.examples import example_path
    from ..files.problem_file import load_problem, problem_from_keys

    if [args.problem, args.example, args.equation].count(None) != 2:
        raise InputError("PROBLEM: give either a problem file or --example NAME or --equation TEXT")
    keys = {key: getattr(args, key) for key in EQUATION_FLAGS if getattr(args, key) is not None}
    changes: dict[str, str] = {}
    for setting in args.set:
        name, _, value = map(str.strip, setting.partition("="))
        if not value or name == "self":
            raise InputError(f"--set: expected NAME=VALUE such as s=0.95, got {excerpt(setting)}")
        if changes.get(name, value) != value:
            warn(f"--set: {name} is given more than once, and only the last, {value}, is used")
        changes[name] = value
    if args.equation is not None:
        if args.interval is None:
            raise InputError("--interval: an equation needs one, such as --interval 0 pi")
        return problem_from_keys(keys | {"parameters": {**(swept or {}), **changes}})
    for key in keys:
        raise InputError(f"--{key}: it goes with --equation; for a problem file, change the file")
    problem = load_problem(example_path(args.example) if args.problem is None else args.problem)
    return problem.with_parameters(**changes) if changes else problem


def add_find_arguments(parser: argparse.ArgumentParser, *, dps: bool = True) -> None:
    """The flags that override [find]."""
    group = parser.add_argument_group("what to find (overrides the file's [find])")
    if dps:
        group.add_argument("--dps", "--digits", metavar="N", help="correct digits")
        # It is short for --disc, although --digits starts with it too.
        group.add_argument("--di", dest="disc", nargs=2, help=argparse.SUPPRESS)
    group.add_argument("--count", metavar="N", help="the N eigenvalues nearest to --near")
    group.add_argument("--near", metavar="Z", help="a number such as 0, -1+2j or pi**2")
    group.add_argument("--disc", nargs=2, metavar=("CENTER", "RADIUS"), help="all in this closed disc")
    group.add_argument("--rectangle", nargs=2, metavar=("Z1", "Z2"), help="all between these corners")
    group.add_argument("--index", metavar="K ...", help="the K-th from below, from 0: 0 2 5, or 0..9")


def read_request(args: argparse.Namespace, problem: Problem) -> Request:
    """The problem's [find] with the flags laid over it. A new selection replaces the file's."""
    from ..problems.problem import FIND_KEYS
    from ..results.request import Request

    flags = {key: getattr(args, key) for key in FIND_KEYS if getattr(args, key, None) is not None}
    if "disc" in flags:
        flags["disc"] = dict(zip(("center", "radius"), flags["disc"], strict=True))
    if "index" in flags:
        words = flags["index"].replace(",", " ").split()
        flags["index"] = [re.sub(r"^([0-9]+)-([0-9]+)$", r"\1..\2", word) for word in words]
    kept: Sequence[str] = FIND_KEYS
    if flags.keys() & {"near", *_SELECTIONS}:
        kept = ["dps"] if flags.keys() & {"disc", "rectangle", "index"} else ["dps", "count", "near"]
    request = Request.from_dict({key: problem.find[key] for key in kept if key in problem.find} | flags)
    request.check_numbers(problem.parameters)
    return request


def _positive(text: str) -> int:
    if not re.fullmatch("0*[1-9][0-9]{0,11}", text):
        raise argparse.ArgumentTypeError(
            f"expected a whole number of at least 1, got {excerpt(text.strip())}"
        )
    return int(text)


def add_resource_arguments(parser: argparse.ArgumentParser) -> None:
    """--jobs, for the command to pass on, and --memory, which `main` applies."""
    group = parser.add_argument_group("resources")
    group.add_argument("--jobs", type=_positive, metavar="N", help="processes to use (default 1)")
    group.add_argument(
        "--memory", type=_positive, metavar="MB", help=f"the memory budget (default {DEFAULT_MEMORY_MB})"
    )
