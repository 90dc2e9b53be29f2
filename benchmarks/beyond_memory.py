"""50 million rows from Parquet, on a local cluster whose workers may use 2 GB each."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from harness import agree, duration, frame_of, row, table

import pandas_blockrank

if TYPE_CHECKING:
    from distributed import Worker

FILES, BLOCKS_PER_FILE, TREATMENTS = 50, 200_000, 5
CALLS = [("wittkowski", True), ("wittkowski", False), ("pairwise", True), ("summary", True)]


def write(folder: Path) -> float:
    """Returns Wittkowski's statistic, from sums that pandas took file by file."""
    totals, covariance = np.zeros(TREATMENTS), np.zeros((TREATMENTS, TREATMENTS))
    for number in range(FILES):
        frame = frame_of(BLOCKS_PER_FILE, TREATMENTS, missing=0.15, seed=number)
        frame["block"] += number * BLOCKS_PER_FILE
        frame.to_parquet(folder / f"{number:02}.parquet")
        sums = frame.blockrank.covariance()
        totals += sums.score_sum.to_numpy()[::TREATMENTS]
        covariance += sums.covariance.to_numpy().reshape(covariance.shape)
    return totals[1:] @ np.linalg.solve(covariance[1:, 1:], totals[1:])


def peak_gigabytes(dask_worker: Worker) -> float:
    """Resident memory, which the worker samples twice a second."""
    return max(dask_worker.monitor.quantities["memory"]) / 1e9


def run() -> None:
    import dask.dataframe as dd
    from distributed import Client, LocalCluster

    pandas_blockrank.register_dask()
    table("50,000,000 rows, 2 workers of 2 GB", "time", "largest worker's peak")
    with tempfile.TemporaryDirectory() as folder:
        expected = write(Path(folder))
        for method, whole in CALLS:
            options = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "2GB"}
            cluster = LocalCluster(
                host="127.0.0.1", dashboard_address=None, silence_logs=40, **options
            )
            with cluster, Client(cluster) as client:
                started = time.perf_counter()
                result = getattr(dd.read_parquet(folder).blockrank, method)(whole_blocks=whole)
                seconds = time.perf_counter() - started
                if method == "wittkowski":
                    agree(result.statistic[0], expected)
                peak = max(client.run(peak_gigabytes).values())
            row(
                f"`{method}`, {'`whole_blocks=True`' if whole else 'shuffled by block'}",
                duration(seconds),
                f"{peak:.2f} GB",
            )
