"""Fitting the model to prices. ``calibrate.py`` is the way in."""
