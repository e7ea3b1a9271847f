"""The tables that notebook 3 reads are what its study computes."""

import pandas as pd
import pytest

from scripts.studies import simulation


def test_the_first_runs_have_the_shapes_in_the_table():
    pd.testing.assert_frame_equal(simulation.shapes(2), pd.read_csv(simulation.RISES).head(4))


def test_one_setting_has_the_summary_in_the_table():
    saved = pd.read_csv(simulation.SETTINGS).query("n_noise == 1000 and sigma_kappa == 0.0096")
    fresh = simulation.summary(200, n_noise=1000, sigma_kappa=0.0096)
    assert saved.squeeze().dropna().to_dict() == pytest.approx(fresh)
