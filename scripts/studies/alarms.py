"""Notebook 8's examination of the alarms, on 200 runs of each of five markets.

The alarms, the questions and the scores are the notebook's own. The table has a row for each
market, measure and alarm, with a value and its 95% interval. The measures are:

- each question: the hits at 5% false alarms;
- the same, with "false alarms": what that threshold really gives, since ties can leave fewer;
- the same, with "lead over PSY on rises": the paired difference in hits;
- "borrowed threshold": false alarms of a growing bubble, at the threshold of the paper's market;
- "gain": the yearly growth of wealth added by holding cash while the crash alarm rings;
- "calibration": how often the crash came. The "alarm" is the mean of the odds that were stated;
- "share of readings" whose answer to each question is yes, and the "runs" that broke down.
"""

import warnings

import numpy as np
import pandas as pd

import bubblemodel as bm
from scripts.studies._lessons import RESULTS, definitions

TABLE = RESULTS / "alarms.csv"
SEEDS = range(100, 300)  # none is among the notebook's own
COST = 0.005  # of each sale and each purchase
MARKETS = {
    "the paper's": bm.Params(),
    "slow herding": bm.examples.SlowHerding(),
    "two clocks": bm.examples.TwoClocks(),
    "without news": bm.examples.Dividends(),
    "with news": bm.examples.Dividends(sigma_d=0.03),
}

lesson = definitions("08")


def runs_of(params):
    with warnings.catch_warnings(action="ignore", category=bm.BreakdownWarning):
        return [bm.simulate(params, seed=seed) for seed in SEEDS]


def earned(run):
    """Return the asset's log return over cash in the next 20 days, or up to a breakdown."""
    daily = np.log((1 + run.returns + run.dividend_yield) / (1 + run.params.r_f))
    total = pd.Series(np.r_[0, daily.cumsum()])
    return total.shift(-20, fill_value=total.iloc[-1]) - total


def sheet_of(runs, read):
    """Return the readings of the runs that last until the first one."""
    lasting = [run for run in runs if run.days >= 764]
    return pd.concat([read(run).assign(earned=earned(run)) for run in lasting], ignore_index=True)


def gain(sheet, names):
    out = lesson.rings(sheet, "crash to come", names)
    was_out = out.shift(fill_value=False).mul(sheet.day > 764, axis=0)
    monthly = np.log(1 - COST) * (out != was_out) - out.mul(sheet.earned, axis=0)
    return monthly.mean() * 250 / 20


def false_alarms(sheet, question, names):
    return lesson.rings(sheet, question, names)[~sheet[question]].mean()


def lead(sheet, question, names):
    hits = lesson.hits(sheet, question, names)
    return hits - hits["PSY on rises"]


def borrowed(sheet, thresholds):
    return (sheet[thresholds.index] > thresholds)[~sheet["growing bubble"]].mean()


def scores(sheet, thresholds):
    """Return every measure of one market."""
    from_prices = [*lesson.ALARMS, "coin"]
    everyone = ["true odds", *from_prices]
    found = {}
    for question in lesson.QUESTIONS:
        names = everyone if question == "crash to come" else from_prices
        found[question] = lesson.with_interval(lesson.hits, sheet, question, names)
        found[f"{question}: false alarms"] = false_alarms(sheet, question, names).to_frame("value")
        paired = lesson.with_interval(lead, sheet, question, names)
        found[f"{question}: lead over PSY on rises"] = paired.drop("PSY on rises")
    found["borrowed threshold"] = lesson.with_interval(borrowed, sheet, thresholds)
    found["gain"] = lesson.with_interval(gain, sheet, everyone)
    if sheet["crash to come"].mean() > 0.02:  # or high odds are too rare for an interval
        came = lesson.with_interval(lesson.calibration, sheet)
        found["calibration"] = came.rename("{:.4f}".format)
    found["share of readings"] = sheet[lesson.QUESTIONS].mean().to_frame("value")
    return pd.concat(found)


def main():
    tables = {}
    thresholds = None
    for name, params in MARKETS.items():
        runs = runs_of(params)
        sheet = sheet_of(runs, lesson.with_odds)
        if thresholds is None:
            thresholds = sheet[list(lesson.ALARMS)][~sheet["growing bubble"]].quantile(0.95)
        broken = sum(run.breakdown_day is not None for run in runs)
        counts = pd.DataFrame({"value": {"all": len(runs), "broke down": broken}})
        tables[name] = pd.concat([scores(sheet, thresholds), pd.concat({"runs": counts})])
    table = pd.concat(tables, names=["market", "measure", "alarm"])
    table.round(4).to_csv(TABLE, lineterminator="\n")


if __name__ == "__main__":
    main()
