"""Figures. Each function takes data and returns a Matplotlib figure, which a notebook shows."""

from bubblemodel.plots._bubbles import bubble_close_up, bubbles
from bubblemodel.plots._charts import histograms, intervals, lines, panels
from bubblemodel.plots._facts import stylized_facts
from bubblemodel.plots._fan import fan
from bubblemodel.plots._heatmap import heatmap
from bubblemodel.plots._mechanism import mechanism
from bubblemodel.plots._peaks import dotcom
from bubblemodel.plots._theory import bifurcation, phase_portrait, stability_map

__all__ = [
    "bifurcation",
    "bubble_close_up",
    "bubbles",
    "dotcom",
    "fan",
    "heatmap",
    "histograms",
    "intervals",
    "lines",
    "mechanism",
    "panels",
    "phase_portrait",
    "stability_map",
    "stylized_facts",
]
