"""Clusters of the zeros of polynomials whose roots are given."""

import gmpy2
import pytest
from gmpy2 import mpc, mpfr
from hypothesis import given, settings, strategies as st

from sppspencil.arithmetic.local import Circle, LocalSeries
from sppspencil.arithmetic.power_series import Series
from sppspencil.arithmetic.precision import working_bits
from sppspencil.roots import clusters
from sppspencil.roots.clusters import Cluster, best_contour, clusters_within, sharpened

BITS = 1000


@pytest.fixture(autouse=True)
def precision():
    with working_bits(3 * BITS):
        yield


def with_zeros(zeros):
    coefficients = [mpfr(1)]
    for zero in [*zeros, mpfr(3), mpfr(-2)]:  # so that the factor is not the whole polynomial
        coefficients = [a - zero * b for a, b in zip([0, *coefficients], [*coefficients, 0], strict=True)]
    return LocalSeries(Circle(mpfr(0), mpfr(1)), Series.from_numbers(coefficients, BITS), BITS)


def around(*offsets):
    return [mpfr(1) / 3 + mpfr("1e-6") * offset for offset in offsets]


def found_in(zeros):
    local = with_zeros(zeros)
    return clusters_within(local, best_contour(local, 0.8))


def assert_enclosed(found, zeros, bits):
    assert sum(cluster.count for cluster in found) == len(zeros)
    for cluster in found:
        assert cluster.radius < 2.0**-bits
        assert sum(abs(zero - cluster.center) <= cluster.radius for zero in zeros) == cluster.count


@pytest.mark.parametrize("offsets", [(-1, 1), (1j, -1j), (0, 1, 1j), (-2, 1, 3, 1 + 1j, 1 - 1j)])
def test_polyroots_gives_the_digits_of_a_cluster(offsets, monkeypatch):
    zeros = around(*offsets)
    assert_enclosed(found_in(zeros), zeros, 0.9 * BITS)
    monkeypatch.setattr(clusters, "polyroots", lambda factor, starts, bits, extra: starts)
    assert found_in(zeros) is None


def test_lone_zeros_need_only_newtons_method(monkeypatch):
    monkeypatch.delattr(clusters, "polyroots")
    zeros = [mpfr(1) / 3, mpc(1, 2) / 7]
    assert_enclosed(found_in(zeros), zeros, 0.9 * BITS)


def test_a_close_pair_and_a_double_zero_inside_a_cluster():
    zeros = around(0, mpfr("1e-30"), 1, 1, -1)
    found = found_in(zeros)
    assert sorted(cluster.count for cluster in found) == [1, 1, 1, 2]
    assert_enclosed(found, zeros, 0.4 * BITS)


def test_a_cluster_of_more_zeros_than_power_sums_can_locate():
    zeros = around(*(gmpy2.cos(mpfr(k) / 4) for k in range(1, 13)))
    assert_enclosed(sharpened(with_zeros(zeros), Cluster(mpfr(1) / 3, mpfr("1e-4"), 12, 32)), zeros, BITS / 2)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3), st.integers(0, 3)), min_size=2, max_size=5))
def test_every_zero_lies_in_one_disc(parts):
    zeros = around(*(mpc(x, y) / 10 ** (3 * depth) for x, y, depth in parts))
    assert_enclosed(found_in(zeros), zeros, BITS / 6)


def test_a_disc_holds_its_zero_though_its_centre_has_fewer_bits_than_the_series():
    zero = mpfr(1) / 3
    local = with_zeros([zero])
    with working_bits(BITS // 4):
        found = clusters_within(local, best_contour(local, 0.8))
    assert_enclosed(found, [zero], BITS // 5)
