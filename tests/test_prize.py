"""The search for a crowd that passes the exam, and its saved table."""

import numpy as np
import pytest

import bubblemodel as bm
from bubblemodel._studies.exam.questions import answers
from scripts.studies import prize
from scripts.studies._entrants import AsymmetricGarch, fitted_asymmetric_garch

NASDAQ = bm.load_index("nasdaq")
TABLE = prize.read()
AT_HOME = TABLE.loc["NASDAQ"]


def test_the_nervous_crowd_is_the_searchs_entry():
    assert prize.saved(AT_HOME, prize.entry(AT_HOME)) == bm.examples.Nervous()
    assert set(AT_HOME.tried.dropna().index) == set(prize.ENTRANTS)


def test_without_fear_or_doubt_the_nervous_crowd_is_the_papers():
    calm = bm.examples.Nervous(fear=0, doubt=0)
    shared = ("kappa", "eta", "sigma_kappa", "theta", "nu", "n_noise")
    papers = bm.Params(**{name: getattr(calm, name) for name in shared})
    assert np.array_equal(bm.simulate(calm, seed=1).opinion, bm.simulate(papers, seed=1).opinion)


def test_the_entrys_row_for_the_market_that_it_never_saw_is_current():
    sp500 = bm.load_index("sp500")
    saved = TABLE.loc["S&P 500"]
    model = prize.saved(saved, "nervous crowd")
    assert model == prize.carried(bm.examples.Nervous(), sp500)

    exam = bm.compare(sp500, {"nervous crowd": model}, prize.EXAM_RUNS, prize.EXAM_SEED)
    for column in "p_value", "width":
        np.testing.assert_allclose(exam.table[column], saved[column][exam.table.index], atol=0.003)
    # The dial is set on 200 runs, so this share has a standard error of 0.04.
    assert exam.statistics.below["nervous crowd", "volatility"] == pytest.approx(0.5, abs=0.12)


def test_a_market_beyond_the_dials_reach_is_refused():
    with pytest.raises(ValueError, match="No n_noise within a factor of 5"):
        prize.carried(bm.examples.Nervous(), NASDAQ[:600] ** 10)


def test_the_aim_punishes_both_width_and_a_miss():
    data = answers(NASDAQ.to_numpy(copy=True))
    luck = np.random.default_rng(1).standard_normal((200, len(data)))
    close = prize.likelihood(data, data * np.exp(0.05 * luck))
    assert close > prize.likelihood(data, data * np.exp(0.15 * luck)) + 10
    assert close > prize.likelihood(data, data * np.exp(0.05 * luck + 0.15)) + 10


def test_the_search_finds_a_known_setting(monkeypatch):
    monkeypatch.setattr(prize, "ROUNDS", 3)
    market = bm.simulate(bm.Params(kappa=0.1, n_noise=800), days=500, seed=1).to_frame().price
    found = prize.tuned(bm.Params(kappa=0.1), {"n_noise": (200, 50_000)}, market)
    assert found.n_noise == pytest.approx(800, rel=0.25)


def test_arch_recovers_the_rivals_parameters_from_its_run():
    truth = AsymmetricGarch(drift=0, fading=0.02, reaction=0.08, tilt=0.6, degrees=8)
    fit = fitted_asymmetric_garch(bm.simulate(truth, days=40_000, seed=1).to_frame().price)
    for name in "level", "fading", "reaction", "tilt", "degrees":
        assert getattr(fit, name) == pytest.approx(getattr(truth, name), rel=0.15), name
