"""Which column plays which role."""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict, get_args

import numpy as np
import pandas as pd

from .._errors import BlockRankError, UnknownKeywordError, listing, suggestion
from .._options import Best, Replicates, choice

Columns = Hashable | Sequence[Hashable]
CENSOR_LOOKALIKES = frozenset({"censor", "censored", "censoring", "event"})


class RoleKeywords(TypedDict, total=False):
    block: Columns | None
    treatment: Hashable
    value: Columns
    censor: Hashable | None
    event: Hashable | None
    by: Columns | None
    replicates: Replicates | None
    best: Best | None


@dataclass(frozen=True)
class Roles:
    block: list[Hashable]
    treatment: Hashable
    values: list[Hashable]
    flag: Hashable | None  # the censor or event column
    flag_is_event: bool
    by: list[Hashable]
    unused_flag: Hashable | None  # a column that looks like censoring but was not named
    replicates: Replicates | None
    best: Best | None

    @property
    def columns(self) -> list[Hashable]:
        flag = [] if self.flag is None else [self.flag]
        return list(dict.fromkeys([*self.by, *self.block, self.treatment, *self.values, *flag]))


def combine(bound: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The roles of one call: those given override those bound."""
    for name in given:
        if name not in RoleKeywords.__annotations__:
            known = list(RoleKeywords.__annotations__)
            raise UnknownKeywordError(
                f"Unexpected keyword {name!r}: it is neither an option of this method nor one of "
                f"the roles {listing(known, most=9)}.{suggestion(name, known)}"
            )
    if "censor" in given or "event" in given:  # two codings of one role
        bound = {name: column for name, column in bound.items() if name not in ("censor", "event")}
    return {**bound, **given}


def split_roles(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Options and roles."""
    roles = {name: own for name, own in keywords.items() if name in RoleKeywords.__annotations__}
    return {name: own for name, own in keywords.items() if name not in roles}, roles


def resolve(frame: pd.DataFrame, given: Mapping[str, Any]) -> Roles:
    censor, event = given.get("censor"), given.get("event")
    if censor is not None and event is not None:
        raise BlockRankError(
            f"censor={censor!r} and event={event!r} are two codings of one thing. Pass only one."
        )
    flag_unsaid = "censor" not in given and event is None
    if flag_unsaid and has_column(frame, "censor"):
        censor, flag_unsaid = "censor", False
    named = {
        "block": as_list(frame, given.get("block", "block")),
        "treatment": as_list(frame, given.get("treatment", "treatment")),
        "value": as_list(frame, given.get("value", "value")),
        "censor": as_list(frame, censor),
        "event": as_list(frame, event),
        "by": as_list(frame, given.get("by")),
    }
    _check(frame, named)
    flags = named["censor"] + named["event"]
    unused = None
    if flag_unsaid and len(frame.columns) > len(named["value"]) + len(named["block"]) + 1:
        others = set(frame.columns.to_numpy(object)).difference(*named.values())
        alike = (name for name in others if str(name).strip().casefold() in CENSOR_LOOKALIKES)
        unused = min(alike, key=str, default=None)
    return Roles(
        named["block"],
        named["treatment"][0],
        named["value"],
        flags[0] if flags else None,
        event is not None,
        named["by"],
        unused,
        _setting(given, "replicates", Replicates),
        _setting(given, "best", Best),
    )


def _setting(given: Mapping[str, Any], role: str, allowed: object) -> Any:
    """A role that names no column."""
    return None if given.get(role) is None else choice(role, given[role], get_args(allowed))


def column(frame: pd.DataFrame, name: Hashable) -> pd.Series:
    """A column, or else an index level."""
    if name not in frame.columns:
        return pd.Series(frame.index.get_level_values(list(frame.index.names).index(name)))
    found = frame[name]
    if isinstance(found, pd.DataFrame):
        raise BlockRankError(f"The frame has several columns named {name!r}. Rename all but one.")
    return found


def require_columns(frame: pd.DataFrame, role: str, names: Sequence[Hashable]) -> None:
    if len(names) > 20:  # one look-up for thousands of outcomes
        with contextlib.suppress(TypeError):
            if set(names).issubset(frame.columns.to_numpy(object)):
                return
    for name in names:
        try:
            hash(name)
        except TypeError:
            kind = type(name).__name__
            raise BlockRankError(f"{role}= takes column names, not a {kind}.") from None
        if not has_column(frame, name):
            present = [*frame.columns, *(level for level in frame.index.names if level is not None)]
            raise BlockRankError(
                f"No column {name!r} for the role {role}.{suggestion(name, present)} The frame has "
                f"{listing(present, most=12) or 'no columns'}. "
                + (_diagnosis(frame, role, name) or f"Name the column with {role}=.")
            )


def has_column(frame: pd.DataFrame, name: Hashable) -> bool:
    return name is not None and (name in frame.columns or name in frame.index.names)


def as_list(frame: pd.DataFrame, names: Any) -> list[Hashable]:
    if names is None:
        return []
    if isinstance(names, pd.Index | np.ndarray):
        return list(names.tolist())
    if isinstance(names, list | range) or (
        isinstance(names, tuple) and not has_column(frame, names)
    ):
        return list(names)
    return [names]


def _check(frame: pd.DataFrame, named: Mapping[str, list[Hashable]]) -> None:
    taken: dict[Hashable, str] = {}
    for role, names in named.items():
        if role in ("treatment", "value") and not names:
            raise BlockRankError(f"{role}= must name a column.")
        if role in ("treatment", "censor", "event") and len(names) > 1:
            raise BlockRankError(f"{role}= takes one column, not {listing(names)}.")
        require_columns(frame, role, names)
        if len(set(names)) < len(names):
            raise BlockRankError(f"{role}= names a column twice: {listing(names)}.")
        for name in taken.keys() & names:
            if (taken[name], role) != ("block", "by"):
                raise BlockRankError(
                    f"Column {name!r} is both {taken[name]} and {role}. Give each role its own."
                )
        taken.update(dict.fromkeys(names, role))


def _diagnosis(frame: pd.DataFrame, role: str, wanted: Hashable) -> str:
    """Why the column may be absent."""
    headers = [str(name) for name in frame.columns[:200]]
    if str(wanted).casefold() in (header.strip().casefold() for header in headers):
        return "Letter case and spaces count in column names."
    if headers and headers[0].lower().startswith("sep="):
        return (
            "Its first line is a spreadsheet's 'sep=' hint: read it with skiprows=1 and that sep=."
        )
    if any("\x00" in header or header.startswith("ÿþ") for header in headers):
        return "It looks read with the wrong encoding: try encoding='utf-16'."
    top = [str(cell) for cell in frame.head(10).iloc[:, :200].to_numpy(dtype=object).ravel()]
    top += [str(part) for key in frame.index[:10] for part in np.atleast_1d(np.array(key, object))]
    if len(headers) <= 2:
        for separator in ";\t|, ":
            fields = headers[0].split(separator) if headers else []
            if len(fields) > 2 and (separator not in ", " or str(wanted) in fields):
                return f"It looks read with the wrong separator: try sep={separator!r}."
    unnamed = sum(header.startswith("Unnamed: ") for header in headers)
    if str(wanted) in map(str.strip, top) or unnamed > max(1, len(headers) / 2):
        return (
            "It looks read with the wrong header row, as when a title stands above the names: "
            "try header= or skiprows=."
        )
    if role == "block" and (has_column(frame, "treatment") or has_column(frame, "value")):
        return "Name the column with block=, or pass block=None for independent samples."
    if sum(dtype.kind in "iuf" for dtype in frame.dtypes.iloc[:200]) >= max(2, len(headers) - 1):
        return (
            f"Name the column with {role}=. If the table is wide, with a column per treatment, "
            "call df.blockrank.from_wide(block=...) first."
        )
    return ""
