"""The permutation covariance of sums over pairs of rows, G = sum of K[x, y] P[x, y].

P is the sign matrix of a block's data, and K an antisymmetric matrix set by the design.
"""

from __future__ import annotations

from .._arrays import Floats, ratio


def covariance_weights(
    size: Floats, compared: Floats, net_squares: Floats
) -> tuple[Floats, Floats]:
    """Cov(Ga, Gb) is the first times sum(Ka * Kb) plus the second times rowsums(Ka) . rowsums(Kb).

    `compared` is sum(P²), the ordered pairs that have a winner; `net_squares` is sum(u²).
    """
    pairs = size * (size - 1)
    of_row_sums = ratio(4 * (net_squares - compared), pairs * (size - 2))
    return 2 * compared / pairs - of_row_sums, of_row_sums
