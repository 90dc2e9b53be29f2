"""Comparisons within blocks, on arrays alone."""
