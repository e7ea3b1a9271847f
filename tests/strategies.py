"""Generated parameters, shared by the property tests."""

import warnings
from unittest import mock

from hypothesis import strategies as st

import bubblemodel as bm
from bubblemodel.__main__ import main

params = st.builds(
    bm.Params,
    kappa=st.floats(0, 0.6),
    p=st.floats(0.01, 1),
    theta=st.floats(0, 0.999),
    nu=st.floats(0.01, 20),
    eta=st.floats(0.01, 1),
    sigma_kappa=st.floats(0, 0.05),
    n_noise=st.integers(1, 10**7),
    x=st.floats(0.02, 0.98),
    r=st.floats(0, 2e-3),
    sigma_r=st.floats(0, 5e-3),
    r_f=st.floats(-1e-3, 1e-3),
)
seeds = st.integers(0, 2**64)


def quietly(function, *args, **kwargs):
    """Call a function whose runs may break down."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bm.BreakdownWarning)
        return function(*args, **kwargs)


def command(*arguments):
    """Run the ``bubblemodel`` command in this process."""
    with mock.patch("sys.argv", ["bubblemodel", *map(str, arguments)]):
        main()
