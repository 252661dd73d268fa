from collections import Counter
from pathlib import Path

import pytest

import lfen

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture(scope="module")
def result():
    return lfen.evaluate(lfen.load(EXAMPLES / "port.csv"), [0.8, 0.2])


def test_days_follow_the_commitment_and_a_seed_repeats_them(result):
    days = result.sample(20_000, seed=1)
    assert days.count("Docks") / len(days) == pytest.approx(0.8, abs=0.01)
    assert days[:200] == result.sample(200, 1) != result.sample(200, 2)
    assert result.sample(200) != result.sample(200)


def test_each_day_of_a_coverage_uses_all_resources():
    covered = lfen.solve(lfen.coverage(EXAMPLES / "targets.csv", 2))
    days = covered.sample(20_000, 0)
    assert {len(set(day)) for day in days} == {2}
    counts = Counter(target for day in days for target in day)
    shares = [counts[target] / len(days) for target in covered.levers]
    assert shares == pytest.approx(covered.leader_strategy[:-1], abs=0.015)


@pytest.mark.parametrize("given", [(0,), (2.5,), (True,), (10**7,), (3, -1), (3, "x")])
def test_a_wrong_request_is_refused(result, given):
    with pytest.raises(lfen.InputError, match="must be a whole number"):
        result.sample(*given)


def test_quantities_have_no_roster():
    game = lfen.load(EXAMPLES / "port.csv").with_levers({"Docks": (0, 2)})
    with pytest.raises(lfen.InputError, match="no roster"):
        lfen.evaluate(game, {"Docks": 1}).sample(3)
