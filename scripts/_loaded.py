"""What every notebook's kernel would load. Not ipywidgets, which needs a kernel to be there."""

import gc
import importlib
import os

os.environ.setdefault("MPLBACKEND", "module://matplotlib_inline.backend_inline")  # as a kernel does
for name in (
    "bubblemodel.plots",
    "ipykernel.debugger",
    "ipykernel.kernelapp",
    "scipy.stats",
    "scripts.watcher",
):
    importlib.import_module(name)
importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
gc.freeze()
