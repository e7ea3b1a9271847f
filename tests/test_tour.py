"""What the page's tour reveals is true of the run on show, and as common as it says."""

import functools
import re
import tomllib
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest

import bubblemodel as bm
from tests.strategies import quietly

TOUR = Path(bm.__file__).parent / "_explorer" / "tour.toml"
STOPS = {stop["title"]: stop for stop in tomllib.loads(TOUR.read_text("utf-8"))["stops"]}
SEEDS, SHOWN, YEAR = 1000, 6, 250


def run_at(address, seed=SHOWN):
    changes = {k: float(v) for k, v in parse_qsl(address) if k not in ("from", "to")}
    return quietly(bm.simulate, bm.Params(**changes), seed=seed)


@functools.cache
def over_seeds(measure, address):
    return np.array([measure(run_at(address, seed)) for seed in range(SEEDS)])


def assert_evidence(stop, *outcomes):
    assert f"{SEEDS} seeds" in stop["evidence"]
    assert re.findall(r"\d+%", stop["evidence"]) == [f"{np.mean(each):.0%}" for each in outcomes]


def assert_answer(stop, truths):
    """Of the answers on offer, the one marked right is true of the run on show, and no other."""
    assert set(truths) == set(stop["answers"])
    assert [answer for answer, true in truths.items() if true] == [stop["answers"][stop["right"]]]


def gap(run):
    return run.price / run.neutral_price


def bubbly(run):
    return gap(run).max() >= 2


def excess_kept(stop):
    """The highest excess over the neutral price after the change, as a share of that before."""
    before = gap(run_at(stop["before"])).max() - 1
    after = gap(run_at(stop["after"])).max() - 1
    return after / before


def a_year_after_tripling(run):
    days = np.flatnonzero(gap(run)[:-YEAR] >= 3)
    return run.price[days[0] + YEAR] / run.price[days[0]] if len(days) else np.nan


def lock(run):
    """The longest spell with nine traders in ten on one side, and the crowd's mean opinion."""
    edges = np.flatnonzero(np.diff(abs(run.opinion) >= 0.8, prepend=False, append=False))
    return np.diff(edges)[::2].max(initial=0), run.opinion.mean()


def swings(run):
    """The share of days on which the majority changes sides."""
    return np.mean(np.diff(run.opinion > 0))


def spreads(run):
    return run.returns.std(), run.opinion.std()


def test_inside_a_bubble():
    stop = STOPS["Inside a bubble"]
    run, day = run_at(stop["before"]), stop["pause"]
    assert dict(parse_qsl(stop["before"]))["to"] == str(day + YEAR)
    assert round(gap(run)[day]) == 3
    year = run.price[day : day + YEAR + 1] / run.price[day]
    assert year.max() > 2
    assert_answer(
        stop,
        {
            "Higher still": year[-1] > 1.1,
            "About where it is": 0.9 <= year[-1] <= 1.1,
            "Far lower": year[-1] < 0.6,
        },
    )
    later = over_seeds(a_year_after_tripling, "")
    assert_evidence(stop, ~np.isnan(later), later[~np.isnan(later)] <= 0.75)


def test_take_the_news_away():
    stop = STOPS["Take the news away"]
    before, after = (gap(run_at(stop[when])) >= 2 for when in ("before", "after"))
    assert (before & after).sum() > 0.9 * (before | after).sum() > 0
    kept = excess_kept(stop)
    assert_answer(
        stop,
        {
            "The bubbles vanish": not after.any(),
            "They shrink by half": 0.3 < kept < 0.7,
            "They stay": kept > 0.9,
        },
    )
    assert_evidence(stop, over_seeds(bubbly, stop["before"]), over_seeds(bubbly, stop["after"]))


def test_calm_the_herd():
    stop = STOPS["Calm the herd"]
    before = gap(run_at(stop["before"]))
    after = gap(run_at(stop["after"]))
    assert_answer(
        stop,
        {
            "The bubbles vanish": after.max() < 1.3 and before.max() >= 2,
            "They shrink a little": 0.5 < excess_kept(stop) < 1,
            "They come later": np.argmax(after >= 2) > np.argmax(before >= 2),
        },
    )
    assert_evidence(stop, over_seeds(bubbly, stop["after"]), over_seeds(bubbly, stop["before"]))


def test_cross_the_line():
    stop = STOPS["Cross the line"]
    run = run_at(stop["after"])
    assert_answer(
        stop,
        {
            "It swings faster": swings(run) > swings(run_at(stop["before"])),
            "It sticks to one side for years": lock(run)[0] > 2 * YEAR,
            "It stays evenly split": abs(run.opinion).mean() < 0.2,
        },
    )
    assert run.breakdown_day
    assert run.opinion.mean() > 0.8
    assert run.wealth_noise[-1] > 100 * run.wealth_rational[-1]
    spells, leaning = over_seeds(lock, stop["after"]).T
    assert_evidence(stop, spells > 2 * YEAR, leaning > 0)


def test_restless_minds():
    stop = STOPS["Restless minds"]
    assert gap(run_at(stop["after"])).max() < 1.3
    wildness = run_at(stop["after"]).returns.std() / run_at(stop["before"]).returns.std()
    assert_answer(
        stop,
        {
            "It gets wilder": wildness > 1.25,
            "Little changes": 0.8 <= wildness <= 1.25,
            "It calms down": wildness < 0.8,
        },
    )
    assert_evidence(stop, over_seeds(bubbly, stop["after"]))


def test_give_the_herd_money():
    stop = STOPS["Give the herd money"]
    before, after = run_at(stop["before"]), run_at(stop["after"])
    assert np.corrcoef(before.opinion, after.opinion)[0, 1] > 0.98
    assert gap(after).max() > 2 * gap(before).max()
    price_growth, opinion_growth = np.divide(spreads(after), spreads(before)) - 1
    assert_answer(
        stop,
        {
            "Their opinion swings more": opinion_growth > 3 * abs(price_growth),
            "The price swings more": price_growth > 3 * abs(opinion_growth),
            "Both, about equally": 0 < price_growth / 2 < opinion_growth < 2 * price_growth,
        },
    )
    returns, opinion = (over_seeds(spreads, stop["after"]) / over_seeds(spreads, "") - 1).T
    assert_evidence(stop, abs(opinion) < returns / 3)


@pytest.mark.parametrize("title", STOPS)
def test_every_stop_is_checked_here(title):
    test = globals()[f"test_{title.lower().replace(' ', '_')}"]
    assert {"assert_answer", "assert_evidence"} <= set(test.__code__.co_names)
