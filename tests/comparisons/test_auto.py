"""What "auto" chooses, how often it errs, and how much it finds."""

import numpy as np
import pandas as pd
import pytest
from frames import assert_same, long, random_frame
from simulated import cyclic, familywise_error, found_share, studies

TEAS = long([[4, 5, 8, 3], [3, 4, 9, 2], [5, 4, 7, 1], [2, 3, 6, 1], [6, 5, 8, 4]] * 2)
RING = np.tile(cyclic(8, [0, 1, 2]), (16, 1))


def graded(frame):
    return frame.assign(
        value=pd.Categorical.from_codes(frame.value.astype(int), list("vwxyz"), True)
    )


@pytest.mark.parametrize(
    ("frame", "procedure", "adjust"),
    [
        (random_frame(1, blocks=12), "stepwise", "closed"),
        (random_frame(1, blocks=30, missing=0.3), "stepwise", "closed"),
        (random_frame(1, blocks=20, censored=0.2), "stepwise", "closed"),
        (graded(random_frame(1, blocks=20, levels=5)), "stepwise", "closed"),
        (random_frame(1, blocks=25, t=13), "stepwise", "shaffer"),
        (studies(1, [0] * 7, layout=cyclic(7, [0, 1, 3])), "adjusted", "shaffer"),
    ],
)
def test_it_is_the_procedure_that_it_names(frame, procedure, adjust):
    pairs = frame.blockrank.pairwise("auto")
    assert set(zip(pairs.procedure, pairs.adjust, strict=True)) == {(procedure, adjust)}
    assert_same(pairs, frame.blockrank.pairwise(procedure, adjust), ["note"])


def test_on_numbers_it_is_aligned_ranks_with_a_tenth_of_each_level_kept_for_the_pairs():
    study = random_frame(1, blocks=12).blockrank
    pairs, plain = study.pairwise("auto"), study.pairwise("stepwise", test="aligned_ranks")
    assert_same(pairs, plain, ["p_adjusted"])
    assert (pairs.p_adjusted / plain.p_adjusted).max() == pytest.approx(1 / 0.9)


def test_few_blocks_get_dunn_behind_the_global_test():
    study = long([[1, 2, 3, 4]] * 4 + [[2, 1, 3, 4]]).blockrank
    pairs, dunn = study.pairwise("auto"), study.pairwise("dunn", method="exact")
    assert set(zip(pairs.procedure, pairs.adjust, strict=True)) == {("dunn", "shaffer")}
    np.testing.assert_allclose(pairs.p_value, dunn.p_value)
    overall = study.friedman(method="safe").p_value[0]
    assert pairs.p_adjusted[2] == pytest.approx(max(3 * dunn.p_value[2], overall))


@pytest.mark.parametrize("blocks", [4, 7, 12])
def test_the_choice_does_not_depend_on_who_has_which_value(blocks):
    frame = studies(40, np.arange(4.0), blocks, levels=5)
    shuffled = frame.assign(value=frame.groupby(["run", "block"]).value.transform(np.sort))
    assert_same(
        *(own.blockrank.pairwise("auto", by="run")[["procedure"]] for own in (frame, shuffled))
    )


def test_ten_wins_in_ten_are_established_and_the_default_points_here():
    assert TEAS.blockrank.pairwise("auto").reject.tolist() == [False, *[True] * 5]
    assert TEAS.blockrank.letters("auto").letters.tolist() == ["a", "b", "b", "c"]
    assert TEAS.blockrank.pairwise().note.str.contains("'auto'").all()


def test_a_verdict_against_the_count_of_wins_says_so():
    pair = long([[4, 3, 1, 2]] * 120 + [[1, 4, 2, 3]] * 80).blockrank.pairwise("auto").iloc[0]
    assert (pair.reject, pair.estimate < 0, pair.win_probability) == (True, True, 0.6)
    assert "ahead more often" in pair.note


@pytest.mark.parametrize(
    ("shifts", "design"),
    [
        ([0, 0, 0, 0], {"blocks": 5}),
        ([0, 0, 5, 5], {"blocks": 8}),
        ([0, 0, 0, 0, 1], {"blocks": 20, "sd": [5, 5, 1, 1, 1]}),
        ([0] * 14, {"blocks": 12, "sd": [6] * 4 + [1] * 10}),
        ([0, 0, 0, 1], {"blocks": 12, "per_cell": 3, "interaction": 0.5}),
        ([0, 0, 0, 3, 0, 3, 3, 6], {"layout": RING}),
    ],
)
def test_familywise_error(shifts, design):
    runs, roles = (
        6000 // len(shifts),
        {"replicates": "clustered"} if "interaction" in design else {},
    )
    pairs = studies(runs, shifts, **design).blockrank.pairwise("auto", by="run", **roles)
    assert familywise_error(pairs, shifts) <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / runs)


def test_ranks_alone_fail_in_uneven_company_and_say_so():
    shifts = [0, 0, 0, 3, 0, 3, 3, 6]
    pairs = studies(100, shifts, layout=RING).blockrank.pairwise("adjusted", by="run")
    assert familywise_error(pairs, shifts) > 0.2
    assert pairs.note.str.contains("unsafe").all()


def test_it_finds_about_what_tukeys_test_finds():
    from scipy import stats

    runs, shifts = 300, np.linspace(0, 2, 4)
    frame = studies(runs, shifts, 15)
    value = frame.value.to_numpy().reshape(runs, 15, 4)
    value = value - value.mean(axis=2, keepdims=True)
    means = value.mean(axis=1)
    error = np.sqrt(((value - means[:, None]) ** 2).sum(axis=(1, 2)) / 42 / 15)
    a, b = np.triu_indices(4, 1)
    bar = stats.studentized_range.ppf(0.95, 4, 42) * error[:, None]
    tukey = (np.abs(means[:, a] - means[:, b]) > bar).mean()
    assert found_share(frame.blockrank.pairwise("auto", by="run"), shifts) > 0.95 * tukey


def test_three_treatments_must_also_pass_the_robust_global_test():
    study = studies(3000, [0] * 3, 30, sd=[9, 1, 1]).blockrank(by="run")
    plain, guarded = study.pairwise("stepwise", test="aligned_ranks"), study.pairwise("auto")
    assert familywise_error(plain, [0] * 3) > 0.055 > familywise_error(guarded, [0] * 3)


def test_many_treatments_without_distances_get_dunn():
    pairs = graded(random_frame(1, blocks=60, t=13, levels=5)).blockrank.pairwise("auto")
    assert set(pairs.procedure) == {"dunn"}


def test_clustered_cells_on_a_coarse_scale_are_compared_by_their_wins():
    """Every block's own shift is 0, though B wins more often than A in all of them."""
    cells = {"A": [1, 2, 2, 2, 2], "B": [2, 2, 2, 2, 3], "C": [1, 2, 2, 2, 3]}
    rows = [(block, name, value) for block in range(12) for name in cells for value in cells[name]]
    study = pd.DataFrame(rows, columns=["block", "treatment", "value"]).blockrank
    assert study.pairwise("auto", replicates="clustered").p_adjusted[0] < 0.001


def trials(runs, shifts, blocks):
    """Each cell holds twelve answers, most of them right, so nearly every median is 1."""
    frame = studies(runs, shifts, blocks, per_cell=12, interaction=0.1)
    return frame.assign(value=frame.value > -1).blockrank(by="run", replicates="clustered")


def test_clustered_cells_whose_medians_tie_are_compared_by_their_wins():
    shifts = [0, 0, 0.8]
    pairs = trials(200, shifts, 20).pairwise("auto")
    assert found_share(pairs, shifts) > 0.9
    assert familywise_error(pairs, shifts) < 0.08


def test_tests_of_distances_say_when_medians_hide_wins():
    coarse = trials(1, [0, 0, 0.8], 20)
    fine = studies(1, [0, 0, 0.8], 20, per_cell=12).blockrank(replicates="clustered")
    for study, hidden in ((coarse, True), (fine, False)):
        results = study.quade(), study.aligned_ranks(), study.pairwise("signed_rank")
        assert [own.note.str.contains("medians").all() for own in results] == [hidden] * 3
        assert "medians" not in study.friedman().note[0]


@pytest.mark.parametrize("t", [3, 5])
def test_an_erratic_treatment_does_not_hide_a_clear_pair(t):
    frame = studies(50, [0, 2.5, *[0] * (t - 2)], 20, sd=[*[1] * (t - 1), 30])
    pairs = frame.blockrank.pairwise("auto", by="run")
    assert pairs.query("treatment_a == 0 and treatment_b == 1").reject.mean() > 0.9


@pytest.mark.parametrize("unit", [1e-300, 1e200, 1e307])
@pytest.mark.parametrize("design", [{"layout": RING[:40]}, {"blocks": 8, "per_cell": 4}])
def test_the_unit_of_the_values_does_not_matter(design, unit):
    frame = studies(1, np.arange(8.0), **design)
    scaled = frame.assign(value=frame.value * unit)
    assert_same(scaled.blockrank.pairwise("auto"), frame.blockrank.pairwise("auto"))


def test_a_group_without_pairs_names_no_procedure():
    frame = pd.concat([TEAS.assign(g=0), TEAS[:1].assign(g=1)])
    pairs = frame.blockrank.pairwise("auto", "holm", by="g")
    assert pairs.procedure.tolist() == [*["dunn"] * 6, ""]


def test_the_remedy_in_a_sparse_design_is_one_that_resamples():
    chain = studies(1, [0] * 4, layout=np.tile(cyclic(4, [0, 1])[:3], (2, 1))).blockrank
    assert "procedure='dunn' with" in chain.pairwise("auto").note[0]


@pytest.mark.parametrize(
    ("layout", "shifts"),
    [
        (np.tile(cyclic(21, [0, 1, 4, 10]), (2, 1)), [0, 3] * 10 + [0]),
        (np.tile([[1, 1, 1, 1, 0], [1, 1, 1, 0, 1]], (30, 1)) > 0, [0, 0, 2, 1, 1]),
    ],
)
def test_one_outlier_does_not_silence_a_design_whose_pairs_meet_unevenly(layout, shifts):
    frame = studies(40, shifts, layout=layout)
    frame.loc[frame.groupby("run").head(1).index, "value"] += 1000
    found = [
        found_share(frame.blockrank.pairwise(name, by="run"), shifts)
        for name in ("auto", "adjusted")
    ]
    assert found[0] > found[1] / 3 > 0.1


def test_outliers_among_replicates_do_not_move_the_centre_of_their_block():
    shifts = [0, 0, 1, 2]
    frame = studies(60, shifts, 4, per_cell=8)
    wild = np.random.default_rng(1).random(len(frame)) < 0.05
    study = frame.assign(value=frame.value + 1000 * wild).blockrank(by="run")
    pairs = study.pairwise("auto", method="asymptotic")
    assert found_share(pairs, shifts) > found_share(study.pairwise("dunn"), shifts)
    assert "aligned_ranks(align='median')" in pairs.note[0]
