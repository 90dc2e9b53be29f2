"""A progress bar for long runs, where tqdm is installed."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator

from ._arrays import chunks

PATIENCE_SECONDS = 2.0


def batches_with_progress(total: int, size: int, label: str) -> Iterator[int]:
    """Batch sizes that add up to `total`. A bar appears once the run has proved long."""
    started, bar, asked = time.monotonic(), None, False
    try:
        for part in chunks(total, size):
            if not asked and time.monotonic() - started >= PATIENCE_SECONDS:
                asked = True
                try:
                    with warnings.catch_warnings():
                        warnings.simplefilter("ignore")  # tqdm asks for ipywidgets in notebooks
                        from tqdm.auto import tqdm
                except ImportError:
                    pass
                else:
                    bar = tqdm(total=total, initial=part.start, desc=label, leave=False)
            yield part.stop - part.start
            if bar is not None:
                bar.update(part.stop - part.start)
    finally:
        if bar is not None:
            bar.close()
