import math

import pytest

from gridward.errors import SolverError
from gridward.solve.status import Certificate, Gap, weakest

PERCENT = Gap(0.01)


@pytest.mark.parametrize(
    ("certificate", "status", "upper"),
    [
        (Certificate(99.5, 100.0, PERCENT), "proven", 100.0),
        (Certificate(-100.5, -100.0, PERCENT), "proven", -100.0),
        (Certificate(97.0, 100.0, PERCENT), "limit", 100.0),
        (Certificate(0.0, 1e-4, Gap(0.01, 1e-3)), "proven", 1e-4),
        (Certificate(0.0, math.inf, PERCENT), "limit", math.inf),
        (Certificate(math.inf, math.inf, PERCENT), "limit", math.inf),
        (Certificate(99.5, 500.0, PERCENT, assumed_upper=100.0), "assumed", 100.0),
        (Certificate(90.0, 500.0, PERCENT, assumed_upper=100.0), "limit", 500.0),
        (Certificate(99.5, 500.0, PERCENT, assumed_upper=100.0, is_stopped=True), "limit", 500.0),
    ],
)
def test_status_follows_from_the_bounds_also_in_other_units(certificate, status, upper):
    assert (certificate.status, certificate.stated_upper) == (status, upper)
    assert (certificate.scaled(1e3).status, certificate.scaled(1e3).stated_upper) == (status, 1e3 * upper)
    assert (certificate.plus(1e4).status, certificate.plus(1e4).stated_upper) == (status, 1e4 + upper)


@pytest.mark.parametrize(("lower", "upper"), [(100.1, 100.0), (math.inf, 1.0), (math.nan, 1.0)])
def test_certain_bounds_that_cross_are_an_error_however_wide_the_gap(lower, upper):
    with pytest.raises(SolverError, match="lies above the upper bound"):
        Certificate(lower, upper, Gap(0.5))


def test_rounding_gives_way_to_the_value_that_was_reached():
    least = Certificate(100.00001, 100.0)
    worst = Certificate.of_worst_case(100.00001, 100.0, Gap())
    assert (least.lower, least.upper, least.status) == (100.0, 100.0, "proven")
    assert (worst.lower, worst.upper, worst.status) == (100.00001, 100.00001, "proven")


def test_a_lower_bound_above_the_assumed_upper_bound_withdraws_it():
    certificate = Certificate(101.0, 500.0, PERCENT, assumed_upper=100.0)
    assert (certificate.status, certificate.lower, certificate.assumed_upper) == ("limit", 101.0, 500.0)


def test_a_value_outside_the_bounds_is_an_error_or_withdraws_the_assumption():
    certificate = Certificate(99.5, 500.0, PERCENT, assumed_upper=100.0)
    assert certificate.including(120.0).status == "limit"
    for value in (99.0, 501.0):
        with pytest.raises(SolverError):
            certificate.collapsed(value)


def test_only_bounds_that_meet_collapse():
    assumed = Certificate(99.5, 500.0, PERCENT, assumed_upper=100.0).collapsed(99.8)
    assert (assumed.lower, assumed.assumed_upper, assumed.upper) == (99.8, 99.8, 500.0)
    assert Certificate(90.0, 100.0, PERCENT).collapsed(95.0) == Certificate(90.0, 100.0, PERCENT)


def test_the_weakest_status_speaks_for_several():
    assert (weakest(["proven", "assumed"]), weakest(["limit", "assumed"])) == ("assumed", "limit")
