"""A slice of the stress run in benchmarks/, and a check that its judge can say no."""

from dataclasses import replace

import mpmath
import pytest
from stress import fault_by_twin, fault_in, judged
from stress_far_problems import FAR_FAMILIES, Twins
from stress_high_problems import HIGH_FAMILIES, Ranked
from stress_open_problems import OPEN_FAMILIES
from stress_problems import FAMILIES, Trial

import sppspencil as spps


@pytest.mark.parametrize("seed", range(4 * len(FAMILIES)))
def test_a_hard_problem(seed):
    assert judged(seed) == ("right", "")


@pytest.mark.parametrize("seed", [16, 18, 20, 22, 31, 45, 51])  # quick ones, from seven families
def test_a_problem_with_far_features(seed):
    assert judged(seed, families=FAR_FAMILIES) == ("right", "")


@pytest.mark.parametrize("seed", [3, 11, 13, 17, 18])  # quick ones
def test_a_problem_far_up_the_spectrum(seed):
    assert judged(seed, families=HIGH_FAMILIES) == ("right", "")


@pytest.mark.parametrize(
    ("shift", "wanted", "fault"),
    [(1, [3], None), (0, [3], "is not the eigenvalue 3"), (1, [2], "not asked for"), (1, [3, 4], "missed")],
)
def test_the_judge_by_index(shift, wanted, fault):
    problem = spps.SturmLiouville((0, "pi"))
    trial = Ranked(problem, lambda k: (k + shift) ** 2, options={"index": wanted})
    with mpmath.workdps(60):
        verdict = trial.fault_in(spps.eigenvalues(problem, index=3, dps=20))
    assert fault in verdict if fault else verdict is None


@pytest.mark.parametrize("seed", [1, 2, 4, 6, 14, 16])
def test_a_problem_with_an_open_end_or_a_delta(seed):
    assert judged(seed, families=OPEN_FAMILIES) == ("right", "")


@pytest.mark.parametrize(
    ("potential", "options", "agrees"),
    [
        (0, {"index": [1]}, True),
        (0, {"region": spps.Disc(4, 1)}, True),
        ("1e-19", {"region": spps.Disc(4, 1)}, False),  # the last digit differs
        (-2, {"region": spps.Disc(4, 1)}, False),  # the twin has none there
        (-12, {"index": [1]}, False),  # 4 is an eigenvalue of the twin too, with another index
    ],
)
def test_the_judge_by_a_twin(potential, options, agrees):
    problem, twin = spps.SturmLiouville((0, "pi")), spps.SturmLiouville((7, "7 + pi"), V=potential)
    with mpmath.workdps(60):
        fault = fault_by_twin(
            spps.eigenvalues(problem, dps=20, **options), Twins(problem, twin, options, -20)
        )
    assert fault is None if agrees else "its twin has" in fault


@pytest.mark.parametrize(
    ("exact", "fault"),
    [
        (["1", "4", "9"], None),
        (["1", "4.00000000000000000001", "9"], "from an eigenvalue"),
        (["1", "9"], "from an eigenvalue"),
        (["1", "2", "4", "9"], "missed"),
        (["1", "4", "4", "9"], "missed"),
    ],
)
def test_the_judge(exact, fault):
    problem, options = spps.SturmLiouville((0, "pi")), {"region": spps.Disc(0, 5)}
    spectrum = spps.eigenvalues(problem, dps=20, **options)
    with mpmath.workdps(60):
        verdict = fault_in(spectrum, Trial(problem, exact), options)
        assert fault in verdict if fault else verdict is None
        if not fault:
            assert "too few digits" in fault_in(
                replace(spectrum, request=replace(spectrum.request, dps=30)), Trial(problem, exact), options
            )
