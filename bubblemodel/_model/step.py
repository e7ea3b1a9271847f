"""One day of the market: the rules in their order, and the bookkeeping between them.

A day is ``switch``, ``trade`` and ``neutralize``, each of which returns WELL or what failed. They
are compiled into the loop over days, and translated for the browser, with each model's rules.
"""

import math
from typing import Any

from bubblemodel._model.binomial import switchers
from bubblemodel._model.rules import Day

# Each rule, with the names of what it returns, in the order of a day.
RULES = {
    "switching": ("sell", "buy"),
    "herding": ("kappa",),
    "interest": ("r_f",),
    "dividend": ("dividend",),
    "share": ("share",),
    "clearing": ("growth", "share"),
    "neutral_clearing": ("price",),
}
# A day ends well, or with the number of the rule at fault, or with the market's own failure.
SWITCHING, HERDING, INTEREST, DIVIDEND, SHARE, CLEARING, NEUTRAL_CLEARING = range(len(RULES))
WELL, MARKET = -1, -2

SMALLEST = 1e-150  # a level below this, or above its inverse, would overflow in ratios and squares

# What a day needs and leaves that is no business of the rules: the fields of ``books``.
BOOKS = (
    "lucky",  # 0 in a deterministic run, where the four normals below stay at 0
    "sellers_luck",
    "buyers_luck",
    "dividend_shock",
    "herding_shock",
    "bulls",
    "opinion",  # today's, while most rules still see yesterday's
    "clipped",  # 1 if a chance had to be clipped today
    "value",  # what the rule at fault gave
)


def switch(self: Any, day: Day, books: Any) -> int:
    """Let the crowd switch, and note its new opinion in the books."""
    chances = self.switching(day)
    sell = float(chances[0])
    buy = float(chances[1])
    books.clipped = 0
    if not (0 <= sell <= 1 and 0 <= buy <= 1):
        if math.isnan(sell) or math.isnan(buy):
            return _failed(books, SWITCHING, math.nan)
        books.clipped = 1
        sell = min(max(sell, 0.0), 1.0)
        buy = min(max(buy, 0.0), 1.0)

    if books.lucky:
        crowd = float(self.n_noise)
        sellers = switchers(books.bulls, sell, books.sellers_luck)
        buyers = switchers(crowd - books.bulls, buy, books.buyers_luck)
        books.bulls += buyers - sellers
        books.opinion = (2 * books.bulls - crowd) / crowd
    else:
        expected = day.opinion + buy * (1 - day.opinion) - sell * (1 + day.opinion)
        books.opinion = min(max(expected, -1.0), 1.0)  # it can round past ±1
    return WELL


def trade(self: Any, day: Day, books: Any) -> int:
    """Call the other rules in turn, and make yesterday's ``day`` into today's."""
    kappa = float(self.herding(day, books.herding_shock))
    r_f = float(self.interest(day))
    dividend = float(self.dividend(day, books.dividend_shock))
    if not math.isfinite(kappa + r_f + dividend):  # one test costs less than three
        if not math.isfinite(kappa):
            return _failed(books, HERDING, kappa)
        if not math.isfinite(r_f):
            return _failed(books, INTEREST, r_f)
        return _failed(books, DIVIDEND, dividend)

    before = day.opinion
    day.opinion = books.opinion
    day.kappa = kappa
    wanted = float(self.share(day))
    if not 0 < wanted < 1:
        return _failed(books, SHARE, wanted)

    cleared = self.clearing(day, before, wanted, r_f, dividend)
    growth = float(cleared[0])
    share = float(cleared[1])
    if not math.isfinite(share):
        return _failed(books, CLEARING, share)
    settle(self, day, before, growth, r_f, dividend)
    day.share = share

    lowest = min(day.price, day.wealth_rational, day.wealth_noise)
    total = day.price + day.wealth_rational + day.wealth_noise
    if lowest > SMALLEST and total < 1 / SMALLEST:
        return WELL
    return _failed(books, MARKET if 0 < growth < math.inf else CLEARING, growth)


def settle(self: Any, day: Day, before: float, growth: float, r_f: float, dividend: float) -> None:
    """Move the price, and pay each group for what it has held since yesterday."""
    bulls = (1 + before) / 2
    bears = (1 - before) / 2
    day.price *= growth
    day.wealth_rational *= day.share * (growth + dividend) + (1 - day.share) * (1 + r_f)
    day.wealth_noise *= bulls * (growth + dividend) + bears * (1 + r_f)
    day.momentum = self.theta * day.momentum + (1 - self.theta) * (growth - 1)
    day.returns = growth - 1
    day.dividend_yield = dividend


def neutralize(self: Any, day: Day, books: Any) -> int:
    """Note the neutral price of the day that has just closed."""
    day.neutral_price = float(self.neutral_clearing(day))
    if not 0 < day.neutral_price < math.inf:
        return _failed(books, NEUTRAL_CLEARING, day.neutral_price)
    return WELL


PARTS = switch, trade, neutralize


def _failed(books: Any, rule: int, value: float) -> int:
    books.value = value
    return rule
