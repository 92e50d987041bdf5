"""A quick sample of the planted problems; ``python -m tests.soak`` runs many more."""

import warnings

import pytest

from tests.soak.cases import generate
from tests.soak.judge import FAILURES, UNDECIDED
from tests.soak.running import report, run
from tests.soak.spaces import LARGE

SEED, COUNT = 0, 200
SECONDS = 120  # only against a hang: no result here may depend on the machine's speed


@pytest.fixture(scope="module")
def outcomes():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the grids are coarse on purpose
        small = [i for i in range(COUNT) if generate(SEED, i).planted.space.n <= LARGE]
    return [run(SEED, index, SECONDS) for index in small]


def test_no_answer_is_false(outcomes):
    failures = [report(SEED, each) for each in outcomes if each.finding.grade in FAILURES]
    assert not failures, "\n".join(failures)


def test_most_cases_are_decided(outcomes):
    assert sum(each.finding.grade == UNDECIDED for each in outcomes) < 0.1 * COUNT


@pytest.mark.parametrize("case", [(1223, 5410), (1223, 14966), (1225, 5986), (1232, 3426)])
def test_a_false_wedge_of_rounded_cuts_gives_no_nearest_point(case):
    assert run(*case, SECONDS).finding.grade not in FAILURES


def test_an_ill_conditioned_gram_matrix_does_not_empty_a_set():
    assert run(1226, 15062, SECONDS).finding.grade not in FAILURES


def test_the_rounding_of_a_singular_operator_closes_no_gap():
    assert run(1230, 1207, SECONDS).finding.grade not in FAILURES


def test_a_projection_does_not_stop_short_of_a_thin_wedge_in_silence():
    assert run(1232, 6299, SECONDS).finding.grade not in FAILURES


@pytest.mark.parametrize("case", [(1234, 472), (1234, 16134)])
def test_steps_at_the_level_of_rounding_raise_nothing(case):
    assert run(*case, SECONDS).finding.grade not in FAILURES


def test_a_composition_inherits_the_rounding_of_a_huge_set():
    assert run(1227, 14031, SECONDS).finding.grade not in FAILURES


@pytest.mark.parametrize("case", [(1223, 9203), (1228, 925)])
def test_short_steps_in_a_barriers_corner_are_not_convergence(case):
    assert run(*case, SECONDS).finding.grade not in FAILURES


@pytest.mark.parametrize("case", [(1221, 1398), (1224, 9891), (21, 5605), (21, 13604)])
def test_one_sets_rounding_excuses_no_violation_of_another(case):
    assert run(*case, SECONDS).finding.grade not in FAILURES
