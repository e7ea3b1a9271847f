"""Notebook 9's committed tables. The notebook itself checks the bank at the paper's settings."""

import pandas as pd
import pytest

from scripts.studies import news
from tests.strategies import quietly


def test_the_table_of_games_holds_what_the_notebooks_code_gives():
    saved = pd.read_csv(news.GAMES, index_col=["setting", "observer"]).loc["κ = 0.18"]
    found = quietly(news.game, news.SETTINGS["κ = 0.18"])
    pd.testing.assert_frame_equal(found, saved, atol=1e-4, check_names=False)


@pytest.mark.parametrize("point", [("its leaning", 0.199), ("later settings", 60)], ids=str)
def test_the_table_of_banks_holds_what_the_notebooks_code_gives(point):
    table = pd.read_csv(news.BANKS, index_col=["curve", "x", "yardstick"]).sort_index()
    (markets,) = (pair[2:] for pair in news.pairs() if pair[:2] == point)
    found = quietly(news.effect, *markets)
    saved = table.loc[point]
    pd.testing.assert_frame_equal(found, saved, atol=1e-3, check_names=False, check_like=True)
