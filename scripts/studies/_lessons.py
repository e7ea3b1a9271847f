"""Lend a notebook's definitions to its large study, so that the two can't drift apart."""

import functools
import linecache
import sys
import types

import nbformat

from scripts.watcher import NOTEBOOKS, ROOT

RESULTS = ROOT / "notebooks" / "results"


@functools.cache
def definitions(number: str) -> types.ModuleType:
    """Run the cells of a notebook that are tagged "study", and return them as a module."""
    (path,) = (path for path in NOTEBOOKS if path.name.startswith(number))
    cells = nbformat.read(path, 4).cells
    source = "\n\n\n".join(c.source for c in cells if "study" in c.metadata.get("tags", []))

    module = types.ModuleType(f"lesson_{number}")
    module.__file__ = f"{path.name}, study cells"
    sys.modules[module.__name__] = module
    # A variant is compiled from its source, which Python looks up here.
    lines = f"{source}\n".splitlines(keepends=True)
    linecache.cache[module.__file__] = len(source), None, lines, module.__file__
    exec(compile(source, module.__file__, "exec"), module.__dict__)
    return module
