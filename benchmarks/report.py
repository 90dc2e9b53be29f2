"""Saving a report, against drawing its figures alone and against version 0.1.0.

For the second, name a folder that holds that version's package in BLOCKRANK_0_1.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import duration, frame_of, median_times, row, table

from pandas_blockrank import BlockRank
from pandas_blockrank._display.formats.figures import images

_TIMED_ELSEWHERE = """
import sys, time, pandas as pd, pandas_blockrank
frame = pd.read_parquet("frame.parquet")
frame.head(120).blockrank.report(value=sys.argv[1]).save("warm.html")
started = time.perf_counter()
frame.blockrank.report(value=sys.argv[1:]).save("report.html")
print(time.perf_counter() - started)
"""


def _with_effects(blocks: int, t: int, outcomes: int) -> pd.DataFrame:
    frame = frame_of(blocks, t).drop(columns="value")
    noise = np.random.default_rng(0).normal(size=(outcomes, len(frame)))
    effects = np.tile(np.linspace(0, 1.5, t), blocks)
    return frame.assign(**{f"y{k}": own + effects for k, own in enumerate(noise)})


def _released(frame: pd.DataFrame, values: list[str], folder: Path) -> float:
    if "BLOCKRANK_0_1" not in os.environ:
        return np.nan
    frame.to_parquet(folder / "frame.parquet")
    environment = {**os.environ, "PYTHONPATH": os.path.abspath(os.environ["BLOCKRANK_0_1"])}
    command = [sys.executable, "-c", _TIMED_ELSEWHERE, *values]
    return float(subprocess.check_output(command, cwd=folder, env=environment))


def _measure(blocks: int, t: int, outcomes: int, folder: Path) -> tuple[float, float, float]:
    """Seconds for the whole, for its figures, and for the whole in 0.1.0."""
    frame = _with_effects(blocks, t, outcomes)
    values = list(frame.columns[2:])
    study = BlockRank(frame, value=values)
    parts = study.report()._parts
    whole, figures = median_times(
        lambda: study.report().save(folder / "report.html"), lambda: images(parts, "png")
    )
    return whole, figures, _released(frame, values, folder)


def run() -> None:
    table("report().save()", "time", "its figures alone", "0.1.0", "goal", "ratio", "met")
    with tempfile.TemporaryDirectory() as name:
        for blocks, t, outcomes in ((112, 40, 1), (1400, 40, 1), (20, 4, 32)):
            whole, figures, released = _measure(blocks, t, outcomes, Path(name))
            goal, ratio, met = "3x faster than 0.1.0", released / whole, released >= 3 * whole
            if blocks == 112:
                goal, ratio, met = (
                    "within 1.5x of its figures",
                    whole / figures,
                    whole <= 1.5 * figures,
                )
            row(
                f"{blocks:,} x {t}" + (f", {outcomes} outcomes" if outcomes > 1 else ""),
                duration(whole),
                duration(figures) if outcomes == 1 else "",
                "not measured" if np.isnan(released) else duration(released),
                goal,
                *(("", "") if np.isnan(ratio) else (f"{ratio:.2g}x", "yes" if met else "no")),
            )


if __name__ == "__main__":
    run()
