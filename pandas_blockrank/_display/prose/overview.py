"""The opening of a report on several outcomes or groups."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._arrays import Bools, Ints
from ..._errors import counted
from ..._input.labels import label_text
from ..._statistics.scoring import GEHAN_SCORES
from ..analysis import Analysis, terms_of
from ..document import Column, Paragraph, Part, Table
from ..examination import Examination
from ..grammar import joined, listed, when
from ..numbers import BLANK, p_number
from .lead import extremes, is_known, median_amounts
from .trend import shape

MAX_ROWS = 60
MAX_NOTES = 8


def title_of(found: Examination, code: int) -> str:
    labels = found.study.labels
    outcome, place = labels.outcomes[code // labels.n_groups], found.place(code)
    if not place or len(labels.outcomes) == 1:
        return str(place or outcome)
    return f"{outcome} ({place})"


def _which(found: Examination, where: Bools) -> str:
    codes = found.order[where[found.order]]
    if len(codes) > 4:
        return f"{len(codes):,} analyses"
    return listed(title_of(found, code) for code in codes)


def overview(found: Examination, has_sections: bool) -> Iterator[Part]:
    yield Paragraph(_answer(found), "lead")
    if cautions := joined(*_cautions(found)):
        yield Paragraph(cautions, "lead")
    yield _table(found)
    if not has_sections:
        yield from _notes(found)
        yield Paragraph(
            "The report's frames hold the medians, ranks and pairs of every analysis. For a full "
            "page on one, call report() on its outcome or group alone.",
            "note",
        )


def _answer(found: Examination) -> str:
    alpha = found.request.alpha
    terms, p_value = terms_of(found.study, 0, alpha), found.column("test", "p_value")
    n, holding = np.count_nonzero(~np.isnan(p_value)), found.p_across <= alpha
    if not n:
        return "No analysis gave a p-value."
    of_all = f"the {n:,} analyses" if n > 1 else "the one analysis with a p-value"
    finding = "A trend was shown" if found.request.trend else f"The {terms.treatments} differ"
    none = (
        "No trend was shown"
        if found.request.trend
        else f"The {terms.treatments} were not shown to differ"
    )
    allowing = when(n > 1, ", allowing for their number")
    if holding.any():
        codes = found.order[holding[found.order]]
        names = when(len(codes) < n, f": {listed(title_of(found, code) for code in codes)}")
        how_many = f"{len(codes):,} of" if len(codes) < n else "each of"
        said = f"{finding} in {when(n > 1, f'{how_many} ')}{of_all}{allowing}{names}."
    else:
        said = f"{none} in any of {of_all}{allowing}."
    alone = (p_value <= alpha) & ~holding
    if not alone.any():
        return said
    return (
        f"{said} Taken alone, {_which(found, alone)} would {when(holding.any(), 'also ')}be "
        f"significant, but among {n:,} tests that may be chance."
    )


def _cautions(found: Examination) -> Iterator[str]:
    n, alpha = len(found.order), found.request.alpha
    for name, what in (
        ("test", "the overall p-value is"),
        ("pairwise", "some pairs' p-values are"),
    ):
        table = found.tables[name]
        unsafe = np.bincount(table.analysis, table.where(lambda own: own.unsafe), n) > 0
        if unsafe.any():
            yield f"Caution: for {_which(found, unsafe)}, {what} unsafe; the notes say why."
    other = found.alternative
    significant = found.column("test", "p_value") <= alpha
    changed = ~np.isnan(other.p_value) & (
        ((other.p_value <= alpha) != significant) | ~other.same_pairs
    )
    for reading, _, serves in found.readings:
        if (changed & serves).any():
            yield (
                f"For {_which(found, changed & serves)}, a verdict depends on what several values "
                f"in one cell are: they were read as replicates={reading!r}, and the other reading "
                "gives another."
            )


def _shown(found: Examination) -> Ints:
    p_value = found.column("test", "p_value")[found.order]
    return found.order[np.sort(np.argsort(p_value, kind="stable")[:MAX_ROWS])]


def _table(found: Examination) -> Table:
    labels, alpha, codes = found.study.labels, found.request.alpha, _shown(found)
    terms = terms_of(found.study, 0, alpha)
    analyses = [found.analysis(code) if found.usable[code] else None for code in codes]
    outcome, group = np.divmod(codes, labels.n_groups)
    columns = [
        Column(str(name), [label_text(own[place]) for place in group], True)
        for name, own in labels.groups.items()
    ]
    if len(labels.outcomes) > 1:
        columns.append(Column("outcome", labels.outcomes[outcome].tolist(), True))
    ends = [_ends(own) for own in analyses]
    words = terms.ends
    size = ("n_blocks", terms.blocks) if terms.block_column else ("n_obs", "values")
    columns += [
        Column(size[1], [f"{own:,}" for own in found.column("design", size[0])[codes]]),
        *(
            Column(f"ranks {word}", own, True)
            for word, own in zip(words, zip(*ends, strict=True), strict=True)
        ),
        Column("pairs that differ", [_pairs(own) for own in analyses]),
        Column("p", [p_number(own, alpha) for own in found.column("test", "p_value")[codes]]),
        Column("p across analyses", [p_number(own, alpha) for own in found.p_across[codes]]),
        Column("verdict", [_verdict(own) for own in analyses], True),
    ]
    cut = f"Shown are the {len(codes)} of {len(found.order):,} with the smallest p-values."
    caption = joined(
        "Overview of the analyses. In brackets are medians, which need not follow the ranks.",
        when(len(codes) < len(found.order), cut),
        "The verdict is that of the overall test, adjusted across the analyses. Pairs are adjusted "
        "within each analysis only, so one may differ where the verdict is not established.",
    )
    return Table(caption, columns)


def _ends(analysis: Analysis | None) -> list[str]:
    ends = None if analysis is None else extremes(analysis)
    if analysis is None or ends is None:
        return [BLANK, BLANK]
    amounts = median_amounts(analysis)
    return [
        analysis.naming(own, 3) + when(len(own) == 1 and is_known(median), f" ({amounts(median)})")
        for own in ends
        for median in own["median"].iloc[:1]
    ]


def _pairs(analysis: Analysis | None) -> str:
    if analysis is None or not analysis.pairs.p_adjusted.count():
        return BLANK
    return f"{np.count_nonzero(analysis.pairs.ahead):,} of {analysis.pairs.p_adjusted.count():,}"


def _verdict(analysis: Analysis | None) -> str:
    if analysis is None or np.isnan(analysis.p_across):
        return "no test"
    if analysis.p_across > analysis.terms.alpha:
        return "not established"
    return "differ" if analysis.test.trend is None else shape(analysis)


def _notes(found: Examination) -> Iterator[Paragraph]:
    """Of the overall tests, and the doubts about pairs."""
    said: dict[str, Bools] = {}
    for name in ("test", "pairwise"):
        table = found.tables[name]
        for finding, sentence, rows in table.notes:
            if finding.unsafe or (name == "test" and finding != GEHAN_SCORES):
                where = said.setdefault(sentence, np.zeros(len(found.order), bool))
                where[table.analysis[rows]] = True
    unsafe = {
        own.sentence
        for name in ("test", "pairwise")
        for own in found.tables[name].notes
        if own.finding.unsafe
    }
    first = sorted(said, key=lambda sentence: (sentence not in unsafe, -said[sentence].sum()))
    for sentence in first[:MAX_NOTES]:
        yield Paragraph(f"For {_which(found, said[sentence])}: {sentence}", "note")
    if more := len(first[MAX_NOTES:]):
        yield Paragraph(f"The frames' note columns hold {counted(more, 'more remark')}.", "note")
