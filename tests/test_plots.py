import io

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import bubblemodel as bm

RUN = bm.simulate(seed=6)


def labelled(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


def test_a_run_has_six_panels_that_keep_its_extremes():
    run = bm.simulate(bm.Params(kappa=0.19), 50_001, seed=1)
    figure = run.plot()
    assert len(figure.axes) == 6
    drawn = figure.axes[0].lines[1]
    assert len(drawn.get_xdata()) < run.days / 4
    assert (drawn.get_ydata().min(), drawn.get_ydata().max()) == (run.price.min(), run.price.max())
    np.testing.assert_array_equal(drawn.get_ydata(), run.price[drawn.get_xdata()])


def test_a_window_shades_exactly_the_days_above_p():
    (spells,) = RUN.plot(window=(3800, 4000)).axes[0].collections
    edges = [path.vertices[:, 0] for path in spells.get_paths()]
    shaded = [day for day in range(3800, 4001) if any(x.min() < day < x.max() for x in edges)]
    assert shaded == [day for day in range(3800, 4001) if RUN.kappa[day] > 0.2]


def test_the_neutral_price_lies_under_the_price_and_herding_has_its_mean_so_far():
    price, _, herding, *_ = RUN.plot().axes
    np.testing.assert_array_equal(labelled(price, "neutral price").get_ydata(), RUN.neutral_price)
    means = labelled(herding, "50-day mean").get_ydata()
    np.testing.assert_allclose(means[49:], np.convolve(RUN.kappa, np.full(50, 1 / 50), "valid"))
    low, high = herding.get_ylim()
    assert 0.8 * (high - low) < np.ptp(means) < high - low


def test_drawing_changes_no_global_setting():
    before = dict(mpl.rcParams)
    assert Image.open(io.BytesIO(RUN.plot()._repr_png_())).width == 900
    assert dict(mpl.rcParams) == before


def test_the_fitted_tail_lies_on_its_data():
    rng = np.random.default_rng(0)
    returns = 0.002 * (1 + rng.pareto(3, 20_000)) * rng.choice([-1, 1], 20_000)
    data, law = bm.plots.stylized_facts(np.cumprod(1 + returns)).axes[0].lines
    (x, y), (law_x, law_y) = np.log(data.get_data()), np.log(law.get_data())
    tail = (y > np.log(0.003)) & (y < np.log(0.05))
    assert np.abs(np.interp(x[tail], law_x, law_y) - y[tail]).max() < 0.25


@pytest.mark.parametrize("name", [r"$\nosuch$ in US$", "_close", "<b>50%</b>"])
def test_a_users_column_name_stays_text(name):
    figure = bm.plots.bubbles(bm.load_index("sp500").rename(name))
    figure.savefig(io.BytesIO())
    (text,) = (text for text in figure.axes[0].get_legend().texts if text.get_text() == name)
    assert not text.get_parse_math()


def test_a_heat_map_puts_each_summary_in_its_cell():
    table = bm.sweep(runs=5, days=200, seed=1, kappa=[0.1, 0.15, 0.19], nu=[0.5, 2])
    (ax,) = bm.plots.heatmap(table, "volatility").axes
    cell = table[(table.kappa == 0.19) & (table.nu == 0.5)]
    assert ax.images[0].get_array()[0, 2] == cell.volatility.median()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("mean herding κ", "wealth ratio ν")
    assert {text.get_text() for text in bm.plots.heatmap(table, "breakdown_day").axes[0].texts} == {
        "0%"
    }
    with pytest.raises(ValueError, match="name a column"):
        bm.plots.heatmap(table)


def test_the_nullcline_of_opinion_is_the_closed_form():
    s, h = labelled(
        bm.plots.phase_portrait(bm.Params(kappa=0.18)).axes[0], "s is at rest"
    ).get_data()
    assert np.isfinite(s).sum() > 20
    np.testing.assert_allclose(h, s * 0.02 / 0.18, atol=1e-9)


def test_bubbles_are_aligned_at_their_peaks():
    (ax,) = bm.plots.dotcom(RUN).axes
    peak = bm.find_bubbles(RUN).set_index("peak").rise.idxmax()
    days, path = labelled(ax, "the run's largest bubble").get_data()
    np.testing.assert_allclose(path, RUN.price[peak + days] / RUN.price[peak])
    assert labelled(ax, "NASDAQ, March 2000").get_ydata()[days == 647] == 1114.11 / 5048.62


def test_a_pinned_run_lies_beside_a_band_too():
    (ax,) = bm.plots.dotcom([bm.simulate(seed=1), bm.simulate(seed=2)], pinned=RUN).axes
    alone = labelled(bm.plots.dotcom(RUN).axes[0], "the run's largest bubble").get_ydata()
    assert any(np.array_equal(line.get_ydata(), alone, equal_nan=True) for line in ax.lines)


def test_dotcom_takes_a_series_and_an_axes():
    figure, (left, _) = bm.plots.panels()
    assert bm.plots.dotcom(bm.load_index("nasdaq")[:"2004"], title="Twice", ax=left) is figure
    assert left.get_title("left") == "Twice"
    np.testing.assert_array_equal(*(line.get_ydata() for line in left.lines))


def test_the_facts_of_two_series_are_drawn_under_their_names():
    sp500, nasdaq = bm.load_index("sp500"), bm.load_index("nasdaq")
    ax = bm.plots.stylized_facts(sp500, beside=nasdaq, among=[RUN]).axes[3]
    for label, prices in ((sp500.name, sp500), (nasdaq.name, nasdaq), ("median of 1 runs", RUN)):
        expected = bm.autocorrelation(prices, 99).absolute
        np.testing.assert_allclose(labelled(ax, label).get_ydata(), expected)


def test_intervals_put_rows_of_one_name_on_one_line():
    june = pd.DataFrame({"value": [2, 5], "low": [1, 3], "high": [4, 6]}, ["rain", "sun"])
    july = pd.DataFrame({"high": [9, 3], "value": [8, 1], "low": [7, 0]}, ["sun", "hail"])
    (ax,) = bm.plots.intervals({"June": june, "July": july}, marks={"usual": 3}).axes
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["rain", "sun", "hail"]
    for table, dots, bars in zip([june, july], ax.lines[:2], ax.collections, strict=True):
        assert [names[round(y)] for y in dots.get_ydata()] == list(table.index)
        assert list(dots.get_xdata()) == list(table.value)
        ends = np.array(bars.get_segments())
        assert (ends[:, :, 0] == table[["low", "high"]].to_numpy()).all()
        assert (ends[:, 0, 1] == dots.get_ydata()).all()
    assert [text.get_text() for text in ax.get_legend().texts] == ["June", "July", "usual"]


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({}, "nothing to draw"),
        ({"a": pd.DataFrame({"value": [1]})}, "'a' must be a table with the columns"),
        ({"a": pd.DataFrame({"value": [1], "low": np.nan, "high": 2})}, "'a' holds values"),
    ],
)
def test_intervals_refuse_what_they_could_not_draw(groups, message):
    with pytest.raises(ValueError, match=message):
        bm.plots.intervals(groups)


def test_a_histogram_refuses_to_drop_values():
    with pytest.raises(ValueError, match="'a'"):
        bm.plots.histograms({"a": [1, np.nan]})
