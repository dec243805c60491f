"""The problem files that ship with the package."""

from __future__ import annotations

from pathlib import Path

from ..errors import InputError, excerpt, suggestion

_FOLDER = Path(__file__).parents[1] / "examples"


def example_names() -> list[str]:
    """The names of the examples, sorted."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def example_path(name: str) -> Path:
    """The file of one example. Its first line is a comment that describes it."""
    stem = name.lower().removesuffix(".toml")
    if stem not in example_names():
        hint = suggestion(stem, example_names()) or "; `sppspencil example` lists them"
        raise InputError(f"example: there is none called {excerpt(name)}{hint}")
    return _FOLDER / f"{stem}.toml"
