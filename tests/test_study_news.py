"""Notebook 9's committed tables. The notebook itself checks the bank at the paper's settings."""

import pandas as pd

from scripts.studies import news
from scripts.studies.news import lesson
from tests.strategies import quietly


def test_the_table_of_games_holds_what_the_notebooks_code_gives():
    saved = pd.read_csv(news.GAMES, index_col=["setting", "observer"]).loc["κ = 0.18"]
    found = quietly(news.game, news.SETTINGS["κ = 0.18"])
    pd.testing.assert_frame_equal(found, saved, atol=1e-4, check_names=False)


def test_the_table_of_banks_holds_what_the_notebooks_code_gives():
    table = pd.read_csv(news.BANKS, index_col=["curve", "x", "yardstick"]).sort_index()
    found = news.effect(lesson.Bank(kappa=0.19), lesson.Bank(kappa=0.19, lean=0))
    saved = table.loc["its leaning", 0.19]
    pd.testing.assert_frame_equal(found, saved, atol=1e-3, check_names=False, check_like=True)
