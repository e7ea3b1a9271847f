"""Notebook 9's two experiments, repeated at other settings with the notebook's own code.

``news.csv`` has the game of news or herding: a row for each setting and observer. ``bank.csv`` has
the bank's effects on 200 pairs of runs: a row for each curve, point on it and yardstick, with the
median change and the ends of the middle 90%.
"""

import warnings

import pandas as pd

import bubblemodel as bm
from scripts.studies._lessons import RESULTS, definitions

lesson = definitions("09")

GAMES = RESULTS / "news.csv"
BANKS = RESULTS / "bank.csv"
SEEDS = range(8000, 11_000)  # none is among the notebook's own
SETTINGS = {
    "later settings": lesson.LATER,
    "κ = 0.19": {"kappa": 0.19},
    "κ = 0.18": {"kappa": 0.18},
}
KAPPAS = 0.18, 0.19, 0.193, 0.196, 0.199, 0.202
LEANS = 0, 5, 15, 30, 60


def game(settings):
    """Let each observer practise on half of the big moves, and score her on the others."""
    moves = lesson.big_moves(lesson.newsy.replace(**settings), SEEDS)
    rows = {
        name: (len(moves), moves.herding.sum(), *lesson.sit(seen, moves[::2], moves[1::2]))
        for name, seen in lesson.OBSERVERS.items()
    }
    columns = ["moves", "herding", "false_alarms", "hits"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns)


def pairs():
    """Yield each point's curve and place, its market, and the market that it is compared with."""
    for kappa in KAPPAS:
        control = lesson.Bank(kappa=kappa, lean=0)
        yield "its money", kappa, control, lesson.Market(kappa=kappa)
        yield "its leaning", kappa, lesson.Bank(kappa=kappa), control
    for curve, settings in {"paper's settings": {}, "later settings": lesson.LATER}.items():
        for lean in LEANS:
            yield curve, lean, lesson.Bank(lean=lean, **settings), lesson.Bank(lean=0, **settings)


def effect(market, base):
    runs = lesson.measure(market)
    found = lesson.change(runs, lesson.measure(base))
    return found.assign(broken=runs.breakdown_day.count())


def main():
    with warnings.catch_warnings(action="ignore", category=bm.BreakdownWarning):
        games = {name: game(settings) for name, settings in SETTINGS.items()}
        effects = {(curve, x): effect(market, base) for curve, x, market, base in pairs()}
    games = pd.concat(games, names=["setting", "observer"])
    games.round(5).to_csv(GAMES, lineterminator="\n")
    effects = pd.concat(effects, names=["curve", "x", "yardstick"])
    effects.round(5).to_csv(BANKS, lineterminator="\n")


if __name__ == "__main__":
    main()
