import json

import pytest


def test_digits_on_request(command):
    finished = command("evaluate", "gig", "rigidity", 1, 2.5, "--beta", "2.3195", "--digits", 30)
    assert finished.code == 0
    assert finished.out.split() == [
        *("1", "0.315097661839706168177621384171"),
        *("2.5", "0.564843872394210600674107218938"),
    ]


def test_json_in_float64(command):
    finished = command("evaluate", "--omega=-0.5", "erlang", "asymptote", "--json")
    result = json.loads(finished.out)
    assert result["at"] == ["slope", "intercept"]
    assert result["values"] == pytest.approx([2, -0.5])


def test_counts_and_origins(command):
    finished = command("evaluate", "exponential", "count_pmf", 2, "--n", 3, "--origin", "vehicle")
    assert float(finished.out.split()[1]) == pytest.approx(0.1804470443, abs=1e-10)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("gigg pdf 1", "Did you mean 'gig'"),
        ("gig pdf 1", "needs --beta"),
        ("gig pdf 1 --beta", "beta must be a finite number"),
        ("gig pdf 1 --beta -1", "beta must be from 0"),
        ("gig pdf 1 --beta 1 --omega 2", "no option --omega"),
        ("gig3 pdf 1 --beta 1 --alpha -4", "cannot be scaled"),
        ("gig rigidty 1 --beta 1", "Did you mean 'rigidity'"),
        ("gig rigidity --beta 1", "needs at least one value"),
        ("gig rigidity -1 --beta 1", "T must be from 0"),
        ("gig pdf one --beta 1", "must be a finite number"),
        ("gig ppf 2 --beta 1", "probabilities"),
        ("gig count_pmf 2 --beta 1", "needs --count"),
        ("gig pdf 1 --beta 1 --digits 0", "digits must be"),
        ("exponential D", "has no D"),
    ],
)
def test_mistakes_get_one_message(command, words, cause):
    finished = command("evaluate", *words.split())
    assert (finished.code, finished.out) == (2, "")
    assert cause in finished.err
