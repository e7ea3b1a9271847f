"""Notebook 8's answers, odds and scores, and its study's committed table."""

import numpy as np
import pandas as pd
import pytest

import bubblemodel as bm
from scripts.studies import alarms
from scripts.studies.alarms import lesson
from tests.strategies import quietly

QUICK = ["two-year run-up", "three-month rise", "volatility"]


@pytest.mark.parametrize("market", ["slow herding", "with news"])
def test_the_table_holds_what_the_notebooks_code_gives_for_the_quick_alarms(market):
    table = pd.read_csv(alarms.TABLE, index_col=["market", "measure", "alarm"]).value.sort_index()
    quick = {name: lesson.ALARMS[name] for name in QUICK}
    runs = alarms.runs_of(alarms.MARKETS[market])
    sheet = alarms.sheet_of(runs, lambda run: lesson.readings(run, quick))
    found = {question: lesson.hits(sheet, question, QUICK) for question in lesson.QUESTIONS}
    found["gain"] = alarms.gain(sheet, QUICK)
    for measure, values in found.items():
        assert list(values) == pytest.approx(list(table[market, measure][QUICK]), abs=1e-3)


@pytest.mark.parametrize(("day", "odds"), [(1000, 0.012), (3826, 0.267), (3886, 0.949)])
def test_the_true_odds_are_those_of_a_plain_loop(day, odds):
    # The loop drew 40,000 futures with Generator.binomial.
    error = np.sqrt(odds * (1 - odds) * (1 / 10_000 + 1 / 40_000))
    found = lesson.crash_odds(bm.simulate(seed=6), day, runs=10_000)
    assert found == pytest.approx(odds, abs=3 * error)


def test_a_crash_to_come_is_a_fall_of_a_quarter_or_a_breakdown_within_60_days():
    run = quietly(bm.simulate, bm.Params(kappa=0.25), seed=1)
    assert run.breakdown_day is not None
    price = np.r_[run.price, np.zeros(60)]
    literal = [price[day + 1 : day + 61].min() <= 0.75 * price[day] for day in range(run.days + 1)]
    assert list(lesson.answers(run)["crash to come"]) == literal


def test_no_alarm_looks_ahead():
    price = pd.Series(bm.simulate(days=1000, seed=6).price)
    changed = price.where(price.index <= 900, 1.1 * price)
    for name, alarm in lesson.ALARMS.items():
        pd.testing.assert_series_equal(alarm(price).loc[:900], alarm(changed).loc[:900], obj=name)
