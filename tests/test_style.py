"""The package's style leaves the user's Matplotlib settings alone, and keeps their font."""

import threading

import matplotlib as mpl
import pytest
from matplotlib import font_manager

from bubblemodel.plots._style import new_figure, styled

# A letter that Matplotlib's STIX font has and its default one lacks, as with a Chinese name.
RARE = "\N{HIRAGANA LETTER NO}"


def test_overlapping_threads_leave_the_settings_as_they_were():
    entered, overlapped, left = (threading.Event() for _ in range(3))

    @styled
    def first():
        entered.set()
        overlapped.wait(0.3)  # in vain, if the second thread has to wait its turn

    @styled
    def second():
        overlapped.set()
        left.wait()

    with mpl.rc_context({"font.size": 17}):
        before = dict(mpl.rcParams)
        other = threading.Thread(target=lambda: entered.wait() and second())
        other.start()
        first()
        left.set()
        other.join()
        assert dict(mpl.rcParams) == before


@styled
def titled(text):
    figure = new_figure(1)
    figure.suptitle(text)
    return figure


@pytest.mark.parametrize("key", ["font.family", "font.sans-serif"])
def test_the_users_font_draws_what_the_default_cannot(key):
    with mpl.rc_context({key: ["STIXGeneral"]}):
        figure = titled(RARE)
        figure._repr_png_()  # a missing glyph warns, and so fails
        assert "STIXGeneral" in font_manager.findfont(figure.texts[0].get_fontproperties())


def test_greek_survives_a_users_font_that_lacks_it():
    with mpl.rc_context({"font.family": "cmss10"}):
        figure = titled("κ − p")
        figure._repr_png_()
    assert figure.texts[0].get_fontfamily()[:2] == ["cmss10", "DejaVu Sans"]
