"""Eigenvalues of Sturm-Liouville pencils and 2x2 systems, to any number of digits.

>>> import sppspencil as spps
>>> string = spps.Pencil((0, 1), r=[2, 1])  # u'' = (2 lam + lam**2) u
>>> complex(spps.eigenvalues(string, count=2, dps=20)[1].value)
(-1+2.9781881070693568j)
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import InputError, SppsError
    from .files.problems import load_problem
    from .files.spectra import load_spectrum
    from .files.sweeps import load_sweep
    from .problems.kinds import (
        DampedString,
        Dirac,
        Pencil,
        Semiclassical,
        SturmLiouville,
        System,
        ZakharovShabat,
    )
    from .studies.certify import certify
    from .studies.eigenvalues import eigenvalues
    from .studies.objects.characteristic import characteristic
    from .studies.objects.eigenfunction import eigenfunction
    from .studies.objects.formal_powers import formal_powers
    from .studies.objects.scattering import scattering
    from .studies.objects.solution import solution
    from .studies.request import Disc, Rectangle
    from .studies.spectrum import Eigenvalue, Spectrum
    from .studies.sweeping.coalescence import coalescence
    from .studies.sweeping.sweep import sweep
    from .studies.verifying.verify import verify

__version__ = "0.1.0"

__all__ = [
    "DampedString",
    "Dirac",
    "Disc",
    "Eigenvalue",
    "InputError",
    "Pencil",
    "Rectangle",
    "Semiclassical",
    "Spectrum",
    "SppsError",
    "SturmLiouville",
    "System",
    "ZakharovShabat",
    "certify",
    "characteristic",
    "coalescence",
    "eigenfunction",
    "eigenvalues",
    "formal_powers",
    "load_problem",
    "load_spectrum",
    "load_sweep",
    "scattering",
    "solution",
    "sweep",
    "verify",
]

# Names load on first use, so that `sppspencil --help` does not wait for the numerics.
_HOMES = {
    "errors": "InputError SppsError",
    "problems.kinds": "DampedString Dirac Pencil Semiclassical SturmLiouville System ZakharovShabat",
    "studies.certify": "certify",
    "studies.verifying.verify": "verify",
    "studies.sweeping.sweep": "sweep",
    "studies.sweeping.coalescence": "coalescence",
    "studies.objects.solution": "solution",
    "studies.objects.eigenfunction": "eigenfunction",
    "studies.objects.scattering": "scattering",
    "studies.objects.formal_powers": "formal_powers",
    "studies.objects.characteristic": "characteristic",
    "files.problems": "load_problem",
    "files.spectra": "load_spectrum",
    "files.sweeps": "load_sweep",
    "studies.eigenvalues": "eigenvalues",
    "studies.request": "Disc Rectangle",
    "studies.spectrum": "Eigenvalue Spectrum",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return globals().setdefault(name, getattr(import_module(f".{module}", __name__), name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
