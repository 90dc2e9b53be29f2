"""Plots. They draw on plain frames and arrays, and import matplotlib only when called."""
