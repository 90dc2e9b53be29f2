"""Find the hashes that several partitions hold, without one process holding them all."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from dask import delayed
from dask.delayed import Delayed

from .._arrays import Array, run_starts

ROWS_PER_BUCKET = 1 << 22
MAX_BUCKETS = 64  # every partition has a task for each


def clashes(parts: Sequence[Delayed], n_rows: int, most: int | None = None) -> Delayed:
    """The keys that come more than once, or with variants, in more than one variant.

    Each part is a uint64 array of (entries, 1) keys or of (entries, 2) keys and variants, from a
    frame of `n_rows`. Each bucket reports at `most` so many keys.
    """
    n_buckets = min(n_rows // ROWS_PER_BUCKET + 1, MAX_BUCKETS)
    split = [delayed(_split, pure=False)(own, n_buckets) for own in parts]
    found = [
        delayed(_clashing, pure=False)([own[bucket] for own in split], most)
        for bucket in range(n_buckets)
    ]
    return delayed(np.concatenate, pure=False)(found)


def _split(entries: Array, n_buckets: int) -> list[Array]:
    bucket = (entries[:, 0] % np.uint64(n_buckets)).astype(np.uint8)
    edges = np.bincount(bucket, minlength=n_buckets).cumsum()[:-1]
    return [own.copy() for own in np.split(entries[bucket.argsort(kind="stable")], edges)]


def _clashing(pieces: Sequence[Array], most: int | None) -> Array:
    entries = np.concatenate(pieces)
    if entries.shape[1] == 1:
        keys = np.sort(entries[:, 0])
    else:
        keys, variants = entries[np.lexsort(entries.T[::-1])].T
        keys = keys[run_starts(keys, variants)]
    return np.unique(keys[~run_starts(keys)])[:most]
