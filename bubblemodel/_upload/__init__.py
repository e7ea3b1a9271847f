"""The button that uploads a file of prices."""
