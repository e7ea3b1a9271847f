"""The explorer: sliders over a live picture, in a notebook or as a web page."""
