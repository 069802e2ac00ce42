"""Known terms come back, and clean gaps get none. Gaps are drawn by numpy and scipy.

An estimate may miss by 1.7 half-widths of its 95% interval: a false alarm once in a thousand.
"""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import headways as hw
from headways.numerics.discharge.fit import fit_discharge
from headways.numerics.fitting.sample import sample_of
from headways.numerics.traffic.queue import select_queue

TRUTH = {
    "sigma": 0.25,
    "scale": 1.6,
    "start_excess": 0.4,
    "start_decay": 1.5,
    "short_share": 0.03,
    "long_share": 0.08,
}


def agrees(fit, name, truth):
    estimate = fit.estimates[name]
    low, high = estimate + 1.7 * (np.array(fit.intervals[name]) - estimate)
    return low <= truth <= high


def faulty_gaps(rng, cycles, law=stats.lognorm(0.25), long_share=0.08):  # noqa: B008
    scales = 1.6 * (1 + 0.4 * np.exp(-np.arange(10) / 1.5)) / law.mean()
    gaps, hidden = scales * law.rvs((2, cycles, 10), random_state=rng)
    kind = rng.random(gaps.shape)
    gaps = np.where(kind > 1 - long_share, gaps + 0.2 + hidden, gaps)
    return np.where(kind < 0.03, rng.uniform(0.1, 0.8, gaps.shape), gaps), kind < 0.03


@pytest.fixture(scope="module")
def lane(queues_of):
    rng = np.random.default_rng(1)
    gaps, is_short = faulty_gaps(rng, 500)
    data, sample = queues_of(gaps, rng)
    found = fit_discharge(data, sample, ["nakagami", "lognormal", "gig", "exponential"])
    return data, sample, is_short, found


def test_every_term_comes_back_through_the_rounding_and_the_cut(lane):
    found = lane[-1]
    fit = found.fits["lognormal"]
    assert found.terms == ("position", "short", "long")
    assert [name for name, truth in TRUTH.items() if not agrees(fit, name, truth)] == []
    assert not agrees(fit, "sigma", 0.3)
    assert not agrees(fit, "start_excess", 0.2)
    assert found.fits["nakagami"].pvalue <= 0.001 < fit.pvalue
    assert {"lognormal", "gig"} <= {found.best.family, *found.ties}
    assert "exponential" not in found.ties
    assert found.ranking[-1] == "exponential"
    assert all(each.kept and each.gain > 0 for each in found.evidence.values())


def test_the_short_outliers_listed_are_the_planted_ones(lane):
    data, _, is_short, found = lane
    listed = found.outliers.query("kind == 'short'")
    planted = is_short[data["run"].values, data["position"].values - 2][data["position"] > 1]
    right = is_short[listed["run"], listed["position"] - 2]
    assert right.mean() > 0.9
    assert right.sum() > 0.8 * planted.sum()


def test_predictions_are_those_of_the_recorded_gaps(lane):
    data, sample, _, found = lane
    best, edges = found.best, np.arange(0.05, 4, 0.1)
    records = best.simulate(20, seed=2)
    assert (np.isnan(records) == np.isnan(data["clearance"].values)).all()
    drawn = records[~np.isnan(records)]
    assert drawn.max() == pytest.approx(3.8)
    assert drawn * 10 == pytest.approx(np.rint(drawn * 10))
    for gaps in (sample.values, drawn):
        # Kolmogorov's bound, with a false alarm once in a thousand.
        shares = np.mean(gaps[:, None] < edges, axis=0)
        assert np.abs(best.cdf(edges) - shares).max() < 1.95 / np.sqrt(gaps.size)
    assert best.cdf([-1, 3.85, np.inf]).tolist() == pytest.approx([0, 1, 1])
    table = best.by_position()
    errors = sample.values.std() / np.sqrt(table["count"])
    assert (np.abs(table["observed"] - table["expected"]) < 4 * errors).all()
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


def test_the_gain_is_the_true_models_advantage(fit_list):
    rng = np.random.default_rng(2)
    law, size = stats.gamma(20, scale=0.1), 20_000
    is_short = rng.random(size) < 0.05
    gaps = np.where(is_short, rng.uniform(0, 0.97, size), law.rvs(size, random_state=rng))
    found = fit_list(gaps, ["erlang"])
    true = np.log(0.95 * law.pdf(gaps) + 0.05 / 0.97 * (gaps < 0.97)).mean()
    alone = stats.nakagami.logpdf(gaps, *stats.nakagami.fit(gaps, floc=0)).mean()
    assert (found.baseline, found.terms) == ("nakagami", ("short",))
    assert found.best.gain == pytest.approx(true - alone, rel=0.05)  # cells lose a little


def test_a_family_keeps_a_term_that_the_winner_does_without(queues_of):
    """Nakagami's thick left tail can stand in for short outliers; GIG's β would then be halved."""
    rng, law, betas, lacking = np.random.default_rng(3), stats.geninvgauss(1, 5.9), [], 0
    for _ in range(8):
        found = fit_discharge(*queues_of(faulty_gaps(rng, 50, law, 0)[0], rng), replicates=19)
        betas.append(found.fits["gig"].params["beta"])
        lacking += "short" not in found.terms
    assert lacking
    assert stats.ttest_1samp(betas, 5.9 / 2 / law.mean()).pvalue > 0.001
    assert min(betas) > 1.5


def test_clean_gaps_seldom_gain_a_term_and_the_test_keeps_its_level(queues_of):
    rng, gained, rejected, covered = np.random.default_rng(4), 0, 0, 0
    for _ in range(20):
        data, sample = queues_of(rng.gamma(8, 0.25, (40, 8)), rng)
        best = fit_discharge(data, sample, ["erlang"], replicates=99, seed=rng).best
        gained += bool(best.terms)
        rejected += best.pvalue <= 0.05
        covered += best.intervals["omega"][0] <= 7 <= best.intervals["omega"][1]
    assert stats.binomtest(gained, 20, 0.1, "greater").pvalue > 0.001
    assert stats.binomtest(rejected, 20, 0.05).pvalue > 0.001
    assert stats.binomtest(covered, 20, 0.95).pvalue > 0.001


def test_intervals_allow_for_a_true_term_that_was_not_kept(queues_of):
    rng, law = np.random.default_rng(10), stats.lognorm(0.3)
    lanes = (queues_of(faulty_gaps(rng, 40, law, 0.06)[0], rng) for _ in range(16))
    fits = [fit_discharge(*lane, ["lognormal"], replicates=19).best for lane in lanes]
    ends = np.array([fit.intervals["sigma"] for fit in fits if "long" not in fit.terms])
    assert len(ends) >= 5
    for sigma, is_true in ((0.3, True), (0.4, False)):
        covered = int(np.sum((ends[:, 0] <= sigma) & (sigma <= ends[:, 1])))
        assert (stats.binomtest(covered, len(ends), 0.95, "less").pvalue > 0.001) == is_true


def test_a_list_has_outliers_in_any_unit_but_no_position(fit_list):
    gaps = faulty_gaps(np.random.default_rng(5), 150)[0][:, 4:].ravel()
    seconds, other = (fit_list(gaps * unit, ["lognormal"]) for unit in (1, 1e-7))
    assert seconds.terms == tuple(seconds.evidence) == ("short", "long")
    assert not seconds.notes
    assert other.best.estimates == pytest.approx(
        seconds.best.estimates | {"scale": seconds.best.scale * 1e-7}, rel=1e-3
    )


@pytest.mark.parametrize(
    ("family", "resolution", "bunched"),
    [("shifted_exponential", None, 0), ("cowan_m3", None, 0.3), ("cowan_m3", 0.1, 0.3)],
)
def test_moving_supports_and_atoms(fit_list, family, resolution, bunched):
    rng = np.random.default_rng(6)
    gaps = 1 + rng.exponential(1 / (1 - bunched), 1000) * (rng.random(1000) >= bunched)
    found = fit_list(np.round(gaps, 1) if resolution else gaps, [family, "gig"], resolution)
    assert (found.best.family, found.ties) == (family, ())
    assert agrees(found.best, "shift", 0.5)
    assert not bunched or agrees(found.best, "bunched", bunched)
    assert found.best.pvalue > 0.001


def test_a_users_law_with_two_parameters(fit_list):
    rng, law = np.random.default_rng(7), stats.gengamma(3, 2)
    gaps = np.where(
        rng.random(3000) < 0.04, rng.uniform(0, 0.8, 3000), law.rvs(3000, random_state=rng)
    )
    best = fit_list(gaps, [hw.from_scipy(stats.gengamma(2, 1))]).best
    assert "short" in best.terms
    assert agrees(best, "a", 3)
    assert agrees(best, "c", 2)


def test_capped_gaps_count_as_at_least_the_cap(fit_list):
    gaps = np.random.default_rng(8).gamma(3, 1, 2000)
    low, high = (np.where(gaps > 4, end, np.nan) for end in (4, np.inf))
    best = fit_list(np.minimum(gaps, 4), ["erlang"], gap_low=low, gap_high=high).best
    assert agrees(best, "omega", 2)
    assert agrees(best, "scale", 3)
    assert best.simulate().max() == 4


def test_few_queues_get_no_position_term_and_a_note(runs_of):
    data = runs_of(faulty_gaps(np.random.default_rng(9), 6)[0])
    found = fit_discharge(data, sample_of(data), ["gig"])
    assert "position" not in found.evidence
    assert "at least 10 queues" in found.notes[0]


@pytest.mark.parametrize(
    ("gaps", "options", "words"),
    [
        (np.arange(1.0, 40), {}, "at least 40 gaps"),
        (np.array([0.0] * 98 + [1, 3]), {"resolution": 1}, "too few different values"),
        (
            np.arange(50) + 0.5,
            {"gap_low": np.arange(50), "gap_high": np.arange(50) + 1},
            "only by bounds",
        ),
    ],
)
def test_unsuitable_gaps_are_refused(fit_list, gaps, options, words):
    with pytest.raises(hw.InputError, match=words):
        fit_list(gaps, ["gig"], **options)


def test_the_real_lane_against_a_separate_implementation(real_data):
    queue = select_queue(hw.read(real_data / "atspm" / "left_turn_lane.csv"))
    found = fit_discharge(queue.data, sample_of(queue.data, 0.1, None, queue.upper))
    fit = found.fits["lognormal"]
    assert (found.terms, found.baseline) == (("position", "short", "long"), "nakagami")
    assert (fit.params["sigma"], fit.start_excess, fit.start_decay, fit.short_share, fit.gain) == (
        pytest.approx((0.254, 0.389, 1.46, 0.020, 0.116), rel=0.1)
    )
    assert found.fits["gig"].params["beta"] == pytest.approx(6.89, rel=0.05)


def test_built_in_families_need_no_compiler_or_algebra():
    code = (
        "import sys, numpy as np\n"
        "from headways.numerics.discharge.fit import fit_discharge\n"
        "from headways.numerics.fitting.sample import sample_of\n"
        "from headways.numerics.data.schema import as_dataset\n"
        "data = as_dataset(np.random.default_rng(1).gamma(5, size=99))\n"
        "fit_discharge(data, sample_of(data))\n"
        "print(sorted({'numba', 'sympy'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "[]\n"


def test_pauses_among_the_gaps_trap_no_family_in_a_wide_law():
    rng = np.random.default_rng(3)
    gaps = 2 * np.exp(0.25 * rng.standard_normal(800))
    gaps[::9] = rng.uniform(90, 130, gaps[::9].size)
    found = hw.analyze(gaps, families=["lognormal", "erlang"], replicates=19).discharge
    # Five standard errors of σ from 711 gaps; a law that spans the pauses has σ above 1.
    assert found.fits["lognormal"].params["sigma"] == pytest.approx(0.25, abs=0.035)
    assert found.fits["erlang"].law.std() < 0.3
