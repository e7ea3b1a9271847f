"""The picture of one day, which opens notebook 1."""

import numpy as np
import pytest

import bubblemodel as bm


def test_the_loop_shows_a_day_that_was_worked_by_hand():
    # Of 3500 bulls 175 sell, and of 1500 bears 225 buy. The price grows by 1.692/1.652.
    figure = bm.plots.mechanism(bm.Params(kappa=0.25, r=0, r_f=0), opinion=0.4)
    words = {text.get_text() for text in figure.axes[0].texts}
    assert {"sell 5.0%, buy 15.0%", "0.400 → 0.420", "+2.4%", "0.00% → 0.12%"} <= words


@pytest.mark.parametrize(("opinion", "momentum"), [(0.4, 0), (-0.9, 0.03), (1, 0)])
def test_the_two_demands_cross_at_the_simulators_price(opinion, momentum):
    params = bm.Params(kappa=0.1, nu=3, x=0.4, r=0.01, r_f=0.002)
    ax = bm.plots.mechanism(params, opinion, momentum).axes[2]
    crowd, investors, _ = ax.lines
    gap = investors.get_ydata() - crowd.get_ydata()
    crossing = np.interp(0, gap[[0, -1]], crowd.get_xdata()[[0, -1]])
    assert crossing == pytest.approx(bm.deterministic(params, 1, opinion, momentum).returns[0])
    assert ax.get_xlim()[0] < crossing < ax.get_xlim()[1]


def test_a_variant_is_refused():
    with pytest.raises(ValueError, match="paper's rules only"):
        bm.plots.mechanism(bm.examples.Warned())
