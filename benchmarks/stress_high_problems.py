"""Random problems far up the spectrum or behind deep barriers, where fitted and asymptotic panels meet.

The changes of variable of `stress_problems.py` bring bumps, jumps and poles that are too narrow for an
asymptotic series, and leave the spectrum in closed form.
"""

import math

import mpmath
from mpmath import pi, sqrt
from stress_problems import LINE, Trial, decimal, number, stretch

import sppspencil as spps

NEIGHBOURS = 40  # exact eigenvalues listed on each side of those asked for


def high_index(rng, octaves=20):
    return round(2 ** rng.uniform(5, octaves))


def around(n):
    return range(max(1, n - NEIGHBOURS), n + NEIGHBOURS)


def text(value):
    return f"{mpmath.nstr(mpmath.re(value), 30)} + {mpmath.nstr(mpmath.im(value), 30)}*I"


class Ranked(Trial):
    """`exact` is a function of the index. With few digits, an entry may hold neighbours of those wanted."""

    def fault_in(self, spectrum):
        """What is wrong, by the closed form; None if nothing is."""
        missed = set(self.options["index"])
        for entry in spectrum:
            held = range(entry.index, entry.index + entry.multiplicity)
            if missed.isdisjoint(held):
                return f"{entry!r} was not asked for"
            for index in held:
                if not abs((exact := self.exact(index)) - entry.value) <= entry.error:
                    return f"{entry!r} is not the eigenvalue {index}, {mpmath.nstr(exact, 20)}"
                if entry.error > mpmath.mpf(10) ** -spectrum.dps * abs(exact):
                    return f"{entry!r} has too few digits"
            missed.difference_update(held)
        return f"the eigenvalue {min(missed)} was missed" if missed else None


def warped_string(rng):
    """-u'' + c u = lam u in t = g(x), by index."""
    interval, slope, length, digits = stretch(rng)
    n, c, left = high_index(rng), rng.choice(["0", "7", "-1e6"]), rng.choice(["dirichlet", "neumann"])
    problem = spps.SturmLiouville(
        interval, p=f"1/({slope})", w=slope, V=f"{c}*({slope})/({length})**2", left=left
    )
    indices = [n, n + rng.randint(1, 9)]

    def exact(k):
        return (((k + 1 - (left == "neumann") / 2) * pi) ** 2 + number(c)) / number(length) ** 2

    return Ranked(problem, exact, most_digits=min(digits, 60), options={"index": indices})


def warped_damping(rng):
    """u'' = (2 a lam + lam**2) u in t = g(x), near a point far up."""
    interval, slope, length, digits = stretch(rng)
    n, a, size = high_index(rng), rng.choice(["1", "30", "(2 + 5*I)"]), number(length)
    problem = spps.DampedString(interval, a=f"{a}*({slope})/({length})", b=slope, c=f"1/({slope})")
    roots = (sqrt(mpmath.mpc(number(a) ** 2 - (k * pi) ** 2)) for k in around(n))
    exact = [(-number(a) + sign * root) / size for root in roots for sign in (1, -1)]
    options = {"count": rng.randint(1, 5), "near": text(exact[-NEIGHBOURS] + 0.3j / size)}
    return Trial(problem, exact, 1 / size, most_digits=min(digits, 40), options=options)


def many(rng):
    """Hundreds at once, perhaps under a weak ripple or bump that a series about infinity must not miss."""
    rate, ripple, waves = decimal(rng, 0.1, 3), f"1e-{rng.randint(3, 40)}", rng.choice([3, 40, 300])
    slope, length = rng.choice(
        [
            (f"1/(1 + {rate}*x)", f"log(1 + {rate})/{rate}"),
            (f"exp({rate}*x)", f"(exp({rate}) - 1)/{rate}"),
            (f"1 + {ripple}*cos({waves}*x)", f"1 + {ripple}*sin({waves})/{waves}"),
            (f"1 + {ripple}*sech({waves}*(x - 1/2))**2", f"1 + 2*{ripple}*tanh({waves}/2)/{waves}"),
        ]
    )
    count, size, keys = rng.randint(100, 300), number(length), {"p": f"1/({slope})", "w": slope}
    boundary, step, shift = rng.choice(
        [
            (None, 1, 0),
            ("periodic", 2, 0),
            ("antiperiodic", 2, pi),
            ([["exp(I/3)", 0, -1, 0], [0, "exp(I/3)", 0, -1]], 2, mpmath.mpf(1) / 3),
        ]
    )
    modes = range(-count, count) if boundary else range(1, count + 9)
    exact = [((step * k * pi + shift) / size) ** 2 for k in modes]
    problem = spps.SturmLiouville((0, 1), **keys, **({"boundary": boundary} if boundary else {}))
    return Trial(problem, exact, most_digits=25, options={"count": count})


def turning_points(rng):
    """Wells with closed forms, far up: two turning points, or one and a singular end."""
    n, ell, center = high_index(rng, 17), rng.randint(0, 3), rng.choice([0, 7, -300])
    interval, potential, exact = rng.choice(
        [
            (LINE, f"(x - {center})**2", lambda k: 2 * k + 1),
            ((0, "inf"), f"x**2 + {ell * (ell + 1)}/x**2", lambda k: 4 * k + 2 * ell + 3),
            ((0, "inf"), "x", lambda k: -mpmath.airyaizero(k + 1)),
            ((0, "inf"), f"{ell * (ell + 1)}/x**2 - 2/x", lambda k: -1 / mpmath.mpf(k + ell + 1) ** 2),
        ]
    )
    return Ranked(spps.SturmLiouville(interval, V=potential), exact, most_digits=30, options={"index": [n]})


def deep_barrier(rng):
    """An oscillator whose walls are thousands of e-foldings thick, perhaps with a complex frequency."""
    half, center = round(math.exp(rng.uniform(3.5, 7))), decimal(rng, -9, 9)
    frequency = rng.choice(["1", "1", "(1 + I/5)"])
    problem = spps.SturmLiouville((-half, half), V=f"{frequency}**2*(x - {center})**2")
    exact = [number(frequency) * (2 * k + 1) for k in range(NEIGHBOURS)]
    return Trial(problem, exact, most_digits=30, options={"count": rng.randint(1, 3)})


def warped_system(rng):
    """A free Dirac particle with a mass, in t = g(x)."""
    interval, slope, length, digits = stretch(rng)
    n, mass, size = high_index(rng), decimal(rng, 0, 9), number(length)
    upper, lower = (f"({slope})*({sign}lam + {mass}/({length}))" for sign in "+-")
    problem = spps.System(interval, A=[[0, upper], [lower, 0]], left="dirichlet", right="dirichlet")
    exact = [sqrt(number(mass) ** 2 + (k * pi) ** 2) / size for k in around(n)]
    options = {"count": rng.randint(1, 4), "near": text(exact[-NEIGHBOURS] + 0.3 / size)}
    return Trial(problem, exact, 1 / size, most_digits=min(digits, 40), options=options)


HIGH_FAMILIES = [warped_string, warped_damping, many, turning_points, deep_barrier, warped_system]
