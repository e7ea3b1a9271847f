"""What the fan of futures draws, read back from the figure."""

import numpy as np
import pandas as pd
import pytest

import bubblemodel as bm

RUN = bm.simulate(days=200, seed=1)


def ladder(day=100, days=10):
    """Return 101 futures, of which number k ends at 1 + k/100 times the day's price."""
    growth = np.outer(np.linspace(0, 1, days + 1), np.arange(101) / 100)
    return pd.DataFrame(RUN.price[day] * (1 + growth), range(day, day + days + 1))


def drawn(futures):
    (ax,) = bm.plots.fan(RUN, futures).axes
    return ax, {artist.get_label(): artist for artist in (*ax.lines, *ax.collections)}


def edges(band, day):
    corners = band.get_paths()[0].vertices
    heights = corners[corners[:, 0] == day, 1]
    return np.array([heights.min(), heights.max()])


def test_the_bands_and_the_median_are_the_futures_quantiles():
    ax, parts = drawn(ladder())
    start = RUN.price[100]
    assert edges(parts["the middle half"], 110) / start == pytest.approx([1.25, 1.75])
    assert edges(parts["the middle 90%"], 110) / start == pytest.approx([1.05, 1.95])
    assert parts["the median future"].get_ydata() / start == pytest.approx(np.linspace(1, 1.5, 11))
    assert ax.get_title("left") == "101 futures of day 100"
    assert ax.get_ylim()[1] > 1.95 * start


def test_the_run_is_solid_up_to_the_day_and_dashed_after_it():
    _, parts = drawn(ladder())
    for label, days in ("the run", range(80, 101)), ("what followed", range(100, 111)):
        assert list(parts[label].get_xdata()) == list(days)
        assert list(parts[label].get_ydata()) == list(RUN.price[days])
    assert parts["what followed"].get_linestyle() == "--"
    assert "what followed" not in drawn(ladder(day=200))[1]


def test_broken_futures_are_counted_and_rank_below_all_others():
    futures = ladder()
    futures.iloc[5:, -10:] = np.nan  # the ten highest
    ax, parts = drawn(futures)
    assert ax.get_title("left").endswith("(10 broke down)")
    assert parts["the median future"].get_ydata()[-1] == pytest.approx(1.4 * RUN.price[100])
    assert edges(parts["the middle 90%"], 110)[0] < ax.get_ylim()[0]


def test_futures_of_another_run_or_no_table_are_refused():
    with pytest.raises(ValueError, match="don't start from this run's price on day 100"):
        bm.plots.fan(bm.simulate(days=200, seed=2), ladder())
    with pytest.raises(TypeError, match="a Run and a ndarray"):
        bm.plots.fan(RUN, ladder().to_numpy())
