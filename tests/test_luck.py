"""The compiled streams of normals, against NumPy's own."""

import numpy as np
import pytest

from bubblemodel._model.luck import draw, skip, stream


@pytest.mark.parametrize(("seed", "key"), [(0, ()), (6, (0, 0)), (2**64 + 5, (2**32 - 1,))])
def test_a_stream_gives_numpys_normals_bit_for_bit(seed, key):
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    expected = generator.standard_normal(300_000)
    assert (np.abs(expected) > 3.66).sum() > 30  # the ziggurat's tail, which is drawn another way

    source = stream(seed, *key)
    drawn = np.empty(100_000)
    draw(drawn, source)
    np.testing.assert_array_equal(drawn, expected[:100_000])
    skip(100_000, source)
    draw(drawn, source)
    np.testing.assert_array_equal(drawn, expected[200_000:])
