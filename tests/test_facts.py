import warnings
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats
from statsmodels.tsa.stattools import acf

import bubblemodel as bm

RUN = bm.simulate(seed=3)
TOOLS = [
    bm.stylized_facts,
    bm.autocorrelation,
    bm.tail,
    bm.fit_super_exponential,
    bm.fit_lppls,
    bm.calibrate,
]
ANY_SERIES = [*TOOLS, bm.find_bubbles, bm.backtest, bm.momentum_profits]


def compounded(returns):
    return np.r_[1, np.cumprod(1 + returns)]


def test_agrees_with_scipy_and_statsmodels():
    facts, r = bm.stylized_facts(RUN), RUN.returns
    assert facts.volatility == pytest.approx(stats.tstd(r))
    assert facts.excess_kurtosis == pytest.approx(stats.kurtosis(r))
    assert facts.acf_returns_1 == pytest.approx(acf(r)[1])
    assert facts.acf_abs_20 == pytest.approx(acf(np.abs(r), nlags=20)[20])
    curves = bm.autocorrelation(RUN, 300)
    np.testing.assert_allclose(curves.returns, acf(r, nlags=300)[1:], atol=1e-12)
    np.testing.assert_allclose(curves.absolute, acf(np.abs(r), nlags=300)[1:], atol=1e-12)


def test_the_tail_index_is_powerlaws_density_exponent_less_one():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import powerlaw

        sizes = np.sort(np.abs(bm.simulate(seed=1).returns))
        fit = powerlaw.Fit(
            sizes[-250:], xmin=sizes[-251], parameter_ranges={"alpha": [1, 20]}, verbose=0
        )
        density_exponent = fit.power_law.alpha
    assert density_exponent > 3  # beyond that package's default cap
    assert bm.stylized_facts(bm.simulate(seed=1)).tail_index == pytest.approx(
        density_exponent - 1, rel=1e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_notebook_4s_gain_from_a_cut_off_is_powerlaws(seed):
    book = nbformat.read(Path(__file__).parent.parent / "notebooks/04_stylized_facts.ipynb", 4)
    (source,) = (cell.source for cell in book.cells if "def gain_from_cut_off" in cell.source)
    names = {"np": np, "integrate": integrate, "optimize": optimize}
    exec(source, names)

    returns = bm.simulate(seed=seed).returns
    top = np.sort(np.abs(returns))[-251:]
    with warnings.catch_warnings(action="ignore"):
        import powerlaw

        limits = {"alpha": [1, 30]}
        fit = powerlaw.Fit(top[1:] / top[0], xmin=1, parameter_ranges=limits, verbose=0)
        log_ratio, _ = fit.distribution_compare("power_law", "truncated_power_law")
    assert names["gain_from_cut_off"](returns) == pytest.approx(-2 * log_ratio, abs=0.01)


@pytest.mark.parametrize("alpha", [2, 3, 8, 40])
def test_a_pareto_sample_gives_its_exponent_with_no_cap(alpha):
    rng = np.random.default_rng(alpha)
    returns = 1e-4 * (1 + rng.pareto(alpha, 100_000)) * rng.choice([-1, 1], 100_000)
    assert bm.stylized_facts(compounded(returns)).tail_index == pytest.approx(alpha, rel=0.05)


def test_a_normal_sample_has_no_stylized_facts():
    facts = bm.stylized_facts(compounded(np.random.default_rng(0).normal(0, 0.01, 100_000)))
    assert facts.volatility == pytest.approx(0.01, rel=0.01)
    assert abs(facts.excess_kurtosis) < 0.05
    assert facts[["acf_returns_1", "acf_abs_20"]].abs().max() < 0.01


def test_the_tail_table_holds_the_survival_curve_and_hills_estimate():
    table = bm.tail(RUN)
    assert table.tail_index[250] == pytest.approx(bm.stylized_facts(RUN).tail_index)
    assert table.survival[77] == np.mean(np.abs(RUN.returns) >= table["size"][77] * (1 - 1e-12))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("nasdaq", [0.0151, 3.20, 6.3, -0.019, 0.252]),
        ("sp500", [0.0115, 2.92, 10.4, -0.083, 0.228]),
    ],
)
def test_check_values_of_the_indices(name, expected):
    facts = bm.stylized_facts(bm.load_index(name))
    assert [round(v, d) for v, d in zip(facts, [4, 2, 1, 3, 3], strict=True)] == expected


def test_every_form_of_a_series_gives_the_same():
    dated = pd.Series(RUN.price, pd.bdate_range("2000-01-03", periods=5001))
    for form in (RUN.price, list(RUN.price), dated, dated.to_frame(), dated.astype("Float64")):
        assert bm.stylized_facts(form).equals(bm.stylized_facts(RUN))


@pytest.mark.parametrize("tool", ANY_SERIES)
@pytest.mark.parametrize(
    ("prices", "message"),
    [
        (np.where(np.arange(5001) == 70, np.nan, RUN.price), "nan at 70"),
        (np.ma.masked_where(np.arange(5001) == 70, RUN.price), "nan at 70"),
        (np.r_[RUN.price, np.inf], "inf at 5001"),
        (RUN.returns, "must be positive"),
        ([1.0], "too few"),
        ([], "too few"),
        (["1", "2"] * 999, "pd.to_numeric"),
        ("prices.csv", "read_prices"),
        (RUN.to_frame(), "one column"),
        (pd.concat([bm.load_index("sp500"), bm.load_index("nasdaq")]), "second price for 1994"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_prices_give_an_error_and_no_number(tool, prices, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tool(prices)


@pytest.mark.parametrize("tool", TOOLS)
def test_a_constant_series_gives_an_error(tool):
    with pytest.raises(ValueError, match=r"constant|no spread"):
        tool(np.full(600, 7.0))


def test_steady_growth_and_stale_prices_have_no_facts():
    with pytest.raises(ValueError, match="no spread"):
        bm.stylized_facts(1.001 ** np.arange(600))
    with pytest.warns(match="stale"), pytest.raises(ValueError, match="98% of them are zero"):
        bm.stylized_facts(np.repeat(RUN.price[:20], 50))
