"""Every path that is chosen by size, dtype or layout. A new one gets a line here."""

from math import inf
from typing import NamedTuple

import numpy as np
import pandas as pd
from public_calls import Call
from switchboard import Path


class Example(NamedTuple):
    """A call, and the kind of frame for it."""

    method: str = "wittkowski"
    options: tuple = ()
    blocks: int = 12
    t: int = 4
    replicates: int = 1
    missing: float = 0
    groups: int = 1
    levels: int | None = 9
    text: str | None = "string[pyarrow]"  # the labels' dtype; None for integers
    numbered_blocks: bool = False  # beside treatments in text
    shuffled: bool = False
    roles: tuple = ()

    def frame(self):
        rng = np.random.default_rng(0)
        cell = np.arange(self.blocks * self.t).repeat(self.replicates)
        cell = rng.permutation(cell) if self.shuffled else cell
        block, treatment = np.divmod(cell, self.t)
        value = rng.normal(size=len(cell)) + treatment / self.t / 2
        if self.levels:
            value = np.round(value * self.levels / 4)
        frame = pd.DataFrame({"block": block, "treatment": treatment, "value": value})
        frame.loc[rng.random(len(cell)) < self.missing, "value"] = np.nan
        if self.text:
            patterns = [("block", "patient-{:07}"), ("treatment", "T{}")]
            for name, pattern in patterns[self.numbered_blocks :]:
                names = [pattern.format(code) for code in range(frame[name].max() + 1)]
                frame[name] = pd.Series(
                    pd.array(names, self.text).take(frame[name]), dtype=self.text
                )
        return frame.assign(site=block % self.groups)

    def study(self):
        return self.frame().blockrank(by="site" if self.groups > 1 else None, **dict(self.roles))

    @property
    def call(self):
        return Call(self.method, dict(self.options))


PLAIN, NUMBERED, SHUFFLED = Example(), Example(text=None), Example(shuffled=True)
HOLES, GROUPS = Example(missing=0.15), Example(groups=3)
REPLICATED = Example(replicates=3, missing=0.15, shuffled=True)
PAGE, PAIRS = Example("page_extended"), Example("pairwise")
MANY = Example(groups=4, t=3, levels=None)
EXACT = (("method", "exact"),)
PERMUTED = (("method", "permutation"), ("rng", 0), ("n_resamples", 9999))
BOOTSTRAP = Example("concordance", (("rng", 0), ("n_resamples", 99)), groups=2, missing=0.1)

# fmt: off
INPUT = [
    Path("close integers", "_input.factorizing:factorize", NUMBERED,
         {"LEAST_CLOSE_INTEGERS": 1}, when="high - low"),
    Path("periodic text", "_input.factorizing:_code_text", PLAIN,
         {"LEAST_PATTERNED": 1}, when="_period("),
    Path("runs of text", "_input.factorizing:_code_text", PLAIN,
         {"LEAST_PATTERNED": 1}, when="_run_starts("),
    Path("ascending text", "_input.factorizing:_code_distinct_text", PLAIN,
         {"LEAST_PATTERNED": 1}, when="pc.less"),
    Path("short text", "_input.factorizing:_code_text", SHUFFLED,
         {"LEAST_SHORT_TEXT": 1}, when="code_short_text("),
    Path("objects by address", "_input.factorizing:code_objects", SHUFFLED._replace(text="object"),
         {"LEAST_BY_ADDRESS": 1}, when="map(id"),
    Path("screened text", "_input.labels:_tidied", PLAIN,
         {"LEAST_SCREENED": 1}, when="_plainly_tidy("),
]
ARRAYS = [
    Path("keys marked, not sorted", "_arrays:compact", GROUPS, unless="ALWAYS_MARKED"),
    Path("keys packed for sorting", "_arrays:stable_order", REPLICATED, unless="PACKED_BITS"),
    Path("16-bit products", "_arrays:column_dot", PLAIN, when="MAX_INT16_SLOTS"),
    Path("8-bit counts", "_arrays:column_count", HOLES, when="MAX_INT8_SLOTS"),
]
LAYOUT = [
    Path("a glance at the treatments", "_design.batching:treatments_in_analyses", HOLES,
         {"GLANCE_ROWS": 8}, when="n_groups == 1"),
    Path("one batch of all rows", "_design.batching:split_rows", PLAIN, when="len(groups) == 1"),
    Path("split batches", "_design.batching:group_analyses", GROUPS, {"MAX_MATRIX_ENTRIES": 20}),
    Path("grid", "_design.packing:pack", SHUFFLED,
         {"MAX_GRID_SLOTS_PER_ROW": inf}, when="MAX_GRID_SLOTS_PER_ROW"),
    Path("grid by reshaping", "_design.packing:_grid", PLAIN, unless="_in_grid_order("),
    Path("split grid", "_design.packing:_cut", PLAIN, {"TILE_SLOTS": 1}),
    Path("split ragged tiles", "_design.packing:_ragged", REPLICATED, {"TILE_SLOTS": 1}),
]
KERNELS = [
    Path("dense kernel", "_design.tile:wins_and_losses", Example(t=12),
         {"DENSE_BLOCKS_PER_SLOT": 0}, when="dense.MAX_SLOTS"),
    Path("one size for all blocks", "_design.tile:Tile.shared_size", PLAIN, when="self.complete"),
    Path("sums along a grid", "_design.tile_sums:TileSums.by_treatment", PLAIN, when="is_grid"),
    Path("pairs along a grid", "_design.tile_sums:TileSums.by_pair", PAIRS, when="is_grid"),
    Path("matrix products", "_design.tile_sums:TileSums.cross", HOLES._replace(groups=3, t=20),
         {"MAX_PAIR_BY_PAIR": 0}, when="MAX_PAIR_BY_PAIR"),
    Path("links of complete blocks", "_statistics.scoring:links", PLAIN, when="tile.complete"),
    Path("equicorrelated form", "_kernels.forms:quadratic_form", GROUPS, when="link.all()"),
    Path("all linked to the first", "_kernels.forms:components", HOLES._replace(groups=3),
         when="matrices[:, 0, 1:]"),
    Path("8-bit running counts", "_statistics.trend:rows_before_less_after", PAGE,
         when="MAX_INT8_CELLS"),
    Path("monotone coefficients", "_statistics.trend:spearman_terms", PAGE, when="steps > 0"),
    Path("shared coefficients", "_statistics.trend:cell_coefficients", PAGE, when="own[0]"),
    Path("split distances", "_design.scale:gaps", Example("quade"), {"CHUNK": 5}),
    Path("narrowed selection", "_kernels.pair_selection:_first_beyond", Example("shifts"),
         {"MAX_LISTED": 8, "ROWS_AT_ONCE": 7}),
]
NULL = [
    Path("shared laws", "_null.fingerprints:law_fingerprints", MANY._replace(options=EXACT),
         unless="SHARE_LAWS"),
    Path("merged draws", "_null.resampling:permuted_p_values", MANY._replace(options=PERMUTED),
         {"LEAST_SHARERS": 1}, when="merged"),
    Path("split measures", "_null.resampling:weight_as_extreme", MANY._replace(options=EXACT),
         {"MEASURES_AT_ONCE": 1}),
    Path("signed sums", "_null.resampling:_sign_flip_p_values",
         PAIRS._replace(options=(("procedure", "signed_rank"), *EXACT)), unless="wanted.any()",
         changes_method=True),
    Path("tabulated permutations", "_null.permutation:_sampler", Example(options=PERMUTED, t=3),
         unless="too_large", changes_method=True),
    Path("listed permutations", "_null.permutation:_shuffles",
         Example(options=PERMUTED, t=7, blocks=3), when="MAX_TABULATED", changes_method=True),
    Path("convolution on a line", "_null.convolution:convolution", PAGE._replace(options=EXACT),
         when="line_cost < cost", changes_method=True),
    Path("symmetric laws", "_null.convolution:_add_points", Example(options=EXACT, t=3),
         when="symmetric"),
    Path("split clouds", "_null.convolution:_add_points", Example(options=EXACT, t=3),
         {"CHUNK_POINTS": 50}),
]
RESULTS = [
    Path("split text", "_results.frames:_text", PAIRS, {"TEXT_CHUNK": 2}),
    Path("split intervals of wins", "_estimates.wins:win_probability", PAIRS, {"PAIRS_AT_ONCE": 4}),
    Path("bootstrap by elimination", "_estimates.bootstrap:_chi_square", BOOTSTRAP,
         when="MAX_ELIMINATED"),
    Path("split bootstraps", "_estimates.bootstrap:_lots", BOOTSTRAP, {"ENTRIES_AT_ONCE": 1}),
    Path("split subsets", "_comparisons.procedures.stepwise:_subset_p_values",
         PAIRS._replace(options=(("procedure", "stepwise"),)), {"VALUES_AT_ONCE": 100}),
]
# fmt: on
PATHS = INPUT + ARRAYS + LAYOUT + KERNELS + NULL + RESULTS
