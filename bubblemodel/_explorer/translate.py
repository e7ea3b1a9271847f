"""A model's rules as JavaScript, for ``js/model/model.js`` to run."""

import json

import numpy as np

from bubblemodel._model.params import Params


class Untranslatable(TypeError):
    """A model has a rule that can't run in the browser."""


def translate(params: Params) -> str:
    """Return one JavaScript expression, a function to give to ``loadModel``."""
    if type(params) is not Params:
        raise Untranslatable(f"{type(params).__name__} is a variant, and those run in Python only.")
    ziggurat = [_layer_edge(layer) for layer in range(256)]
    return f"(runtime) => ({{ziggurat: {json.dumps(ziggurat)}}})"


def _layer_edge(layer: int) -> float:
    """Measure a layer of NumPy's ziggurat to the last bit, by asking for its smallest normal."""
    # From a state of 0, PCG64's next word is its increment: this layer, and 2⁻⁵² of its width.
    bits = np.random.PCG64(0)
    bits.state = {**bits.state, "state": {"state": 0, "inc": layer | 1 << 9}}
    return np.random.Generator(bits).standard_normal() * 2**52
