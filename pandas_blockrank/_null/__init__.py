"""Exact and Monte Carlo laws of a statistic under permutation within blocks."""
