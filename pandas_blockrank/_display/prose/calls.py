"""The Python that gives a report's tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..._arrays import Ints
from ..._input.roles import RoleKeywords
from ..._input.study import Study
from ..examination import Examination
from ..grammar import when
from ..sources import Call, Source, SourcedTable, as_code

LINE = 84
_ACROSS = """\
p = test.p_value.dropna().sort_values()
p_across = (p * p.rank(method="max", ascending=False)).cummax().clip(upper=1)"""


def calls(found: Examination, roles: Mapping[str, object], in_index: bool) -> str:
    """`in_index`: the treatments are a level of the frame's index."""
    lines = ["# df is the frame that report() was called on"]
    lines += _in_trend_order(found.study, in_index)
    lines.append(
        _written("study = df.blockrank(", Call("", _in_full(found.study, roles)).arguments(), ")")
    )
    for name, table in found.tables.items():
        if not found.refused(name):
            lines.append(_assignment(name, table))
        elif len(found.frame(name)):
            lines.append(f"# {name}() takes only the analyses in which every pair was compared")
    if found.usable.sum() > 1:
        lines.append(_ACROSS)
    return "\n".join(lines)


def _in_full(study: Study, given: Mapping[str, object]) -> dict[str, object]:
    """The roles in one order and spelling, with those that `from_wide` left on the frame."""
    found = study.source.roles
    implied = {"block": found.block, "treatment": [found.treatment], "value": found.values}
    roles = {
        **{
            k: own
            for k, own in implied.items()
            if own != [k] and not (k == "value" and found.interval)
        },
        **given,
    }
    if not found.by:
        roles.pop("by", None)
    if not roles.get("whole_blocks"):  # Dask's own, and there always bound
        roles.pop("whole_blocks", None)
    names = dict.fromkeys(
        [*(name for name in RoleKeywords.__annotations__ if name in roles), *roles]
    )
    return {name: _unwrapped(roles[name]) for name in names}


def _unwrapped(columns: object) -> object:
    return columns[0] if isinstance(columns, list) and len(columns) == 1 else columns


def _in_trend_order(study: Study, in_index: bool) -> list[str]:
    """Methods that take no order= must see the same treatments, in the same order."""
    found, order = study.source.treatment, study.labels.treatments
    if found.values.take(found.natural_order()).equals(order):
        return []
    name = as_code(study.source.roles.treatment)
    return [
        *[f"df = df.reset_index({name})"] * in_index,
        _written(
            "order = pd.CategoricalDtype([", list(map(as_code, order.tolist())), "], ordered=True)"
        ),
        f"df = df[df[{name}].isin(order.categories)].astype({{{name}: order}})",
    ]


def _assignment(name: str, table: SourcedTable) -> str:
    if len(table.sources) == 1:
        return _call(f"{name} = ", table.sources[0], "")
    parts = (_call("    ", own, f".iloc[{_ranges(own.rows)}],") for own in table.sources)
    return "\n".join([f"{name} = pd.concat([", *parts, "]).sort_index()"])


def _call(before: str, source: Source, after: str) -> str:
    call = source.call
    named = when(call.known_as, f".assign(test={call.known_as!r})")
    return _written(f"{before}study.{call.method}(", call.arguments(), f"){named}{after}")


def _written(opening: str, arguments: Sequence[str], closing: str) -> str:
    line = f"{opening}{', '.join(arguments)}{closing}"
    if len(line) <= LINE or not arguments:
        return line
    indent = " " * (len(opening) - len(opening.lstrip()))
    return "\n".join([opening, f"{indent}    {', '.join(arguments)}", indent + closing])


def _ranges(rows: Ints) -> str:
    runs = np.split(rows, (np.diff(rows) > 1).nonzero()[0] + 1)
    items = (
        f"*range({run[0]}, {run[-1] + 1})" if len(run) > 3 else str(run.tolist())[1:-1]
        for run in runs
    )
    return f"[{', '.join(items)}]"
