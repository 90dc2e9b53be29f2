"""Many independent studies from a known model, told apart by the column `run`."""

import numpy as np
import pandas as pd


def studies(
    runs, shifts, blocks=None, *, layout=None, per_cell=1, interaction=0.0, serial=0.0, sd=1.0,
    heavy=False, levels=0, holes=0.0, censored=False, seed=0,
):  # fmt: skip
    """value = block effect + shift + error; `layout` marks the (blocks, t) cells that are used.

    `interaction` is the share of the error's variance that a cell's rows have in common, and
    `serial` the correlation between the errors of neighbouring treatments.
    """
    rng = np.random.default_rng(seed)
    shape = (runs, blocks or len(layout), len(shifts), per_cell)
    error = rng.standard_t(3, shape) if heavy else rng.normal(size=shape)
    for later in range(1, shape[2]) if serial else ():
        error[:, :, later] *= np.sqrt(1 - serial**2)
        error[:, :, later] += serial * error[:, :, later - 1]
    error *= np.sqrt(1 - interaction)
    error += np.sqrt(interaction) * rng.normal(size=(*shape[:3], 1))
    value = error * np.reshape(sd, (-1, 1)) + np.reshape(shifts, (-1, 1))
    value = (value + rng.normal(0, 0.5, (*shape[:2], 1, 1))).ravel()
    run, block, treatment, _ = np.indices(shape).reshape(4, -1)
    frame = pd.DataFrame({"run": run, "block": block, "treatment": treatment, "value": value})
    if levels:
        frame["value"] = (value - np.mean(shifts) + (levels - 1) / 2).round().clip(0, levels - 1)
    if censored:
        end = rng.normal(np.mean(shifts) + 1, 1, len(frame))
        frame = frame.assign(value=np.minimum(frame.value, end), censor=frame.value > end)
    used = True if layout is None else layout[block, treatment]
    return frame[(rng.random(len(frame)) >= holes) & used]


def cyclic(t, first_block):
    """Each block moves the one before it on by one treatment."""
    return np.array([np.isin((np.arange(t) - step) % t, first_block) for step in range(t)])


def _are_equal(pairs, shifts):
    return np.take(shifts, pairs.treatment_a.to_numpy(int)) == np.take(
        shifts, pairs.treatment_b.to_numpy(int)
    )


def familywise_error(pairs, shifts):
    return (pairs.reject & _are_equal(pairs, shifts)).groupby(pairs.run).any().mean()


def found_share(pairs, shifts):
    return pairs.reject[~_are_equal(pairs, shifts)].mean()
