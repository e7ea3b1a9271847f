"""Send a variant to another process, where it must compute what it computes here.

That process may be unable to import the class, or may find other values in its modules. So the
class goes by value where it has to, and the closed form goes with it and is what runs there.
"""

import os
import weakref
from typing import Any, NamedTuple

import cloudpickle

from bubblemodel._model.form import Form, edition, form_of

_PROCESS = os.urandom(16)


class Papers(NamedTuple):
    """What a variant's values travel with. It is plain data, which any release can unpickle."""

    home: tuple  # the process and the class that it came from
    model: bytes
    form: tuple[str, bytes] | None  # with the edition of the package that can read it


class _Guest(NamedTuple):
    papers: Papers
    form: Form


_sent: dict[tuple, type] = {}
_guests: dict[int, _Guest] = {}  # by id, as two equal variants may have brought different forms


def papers(params: Any) -> Papers:
    """Return a variant's papers. One that is away from home keeps those that it came with."""
    if id(params) in _guests:
        return _guests[id(params)].papers
    model = type(params)
    home = _PROCESS, os.getpid(), id(model)
    _sent[home] = model
    try:
        form = edition(), cloudpickle.dumps(form_of(model))
    except TypeError:  # it can be stored all the same, and whoever runs it is told why not
        form = None
    return Papers(home, cloudpickle.dumps(model), form)


def arrived(papers: Papers, values: dict[str, Any]) -> Any:
    """Return the variant. Back at home it gets the class that it left with, untouched."""
    at_home = papers.home[:2] == (_PROCESS, os.getpid())
    params = object.__new__(_sent[papers.home] if at_home else cloudpickle.loads(papers.model))
    vars(params).update(values)
    if not at_home and papers.form is not None and papers.form[0] == edition():
        _register(params, _Guest(papers, cloudpickle.loads(papers.form[1])))
    return params


def hand_on(original: Any, copy: Any) -> None:
    """Let a changed copy of a variant run the closed form that the original brought."""
    if id(original) in _guests:
        _register(copy, _guests[id(original)])


def form_brought(params: Any) -> Form | None:
    """Return the closed form with which a variant came to this process, if it did."""
    guest = _guests.get(id(params))
    return None if guest is None else guest.form


def _register(params: Any, guest: _Guest) -> None:
    _guests[id(params)] = guest
    weakref.finalize(params, _guests.pop, id(params))
