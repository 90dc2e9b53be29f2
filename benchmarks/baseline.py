"""Time the same work under release 0.1.0, which is taken from this repository's history."""

from __future__ import annotations

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

RELEASE = "6611862"
TIMER = """
import pickle, sys, time, warnings, pandas_blockrank
warnings.simplefilter("ignore")
frame, call = pickle.load(sys.stdin.buffer)
eval(call, {"frame": frame.iloc[:WARM_UP_ROWS]})
started = time.perf_counter()
eval(call, {"frame": frame})
print(time.perf_counter() - started)
"""


@contextmanager
def released() -> Iterator[Callable[[pd.DataFrame, str, int], float]]:
    """Gives a function that times an expression in `frame`, after a run on its first rows."""
    root = Path(__file__).parent.parent
    tree = subprocess.check_output(["git", "archive", RELEASE, "pandas_blockrank"], cwd=root)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(tree)) as archive:
        archive.extractall(folder, filter="data")

        def seconds(frame: pd.DataFrame, call: str, warm_up_rows: int) -> float:
            timer = [sys.executable, "-c", TIMER.replace("WARM_UP_ROWS", str(warm_up_rows))]
            given, environment = pickle.dumps((frame, call)), {**os.environ, "PYTHONPATH": folder}
            return float(subprocess.check_output(timer, input=given, cwd=folder, env=environment))

        yield seconds
