"""Numbers as people and spreadsheets type them."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from decimal import Decimal

from .._errors import BlockRankError, listing
from .label_text import label_key

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "<na>", "-", "–", "—", "−", "."})
_MINUS = str.maketrans("−–", "--")


def number_pattern(point: str) -> str:
    """A finite number in lower case, with this decimal mark; the other may group thousands."""
    grouping = "," if point == "." else "."
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping} '’][0-9]{{3}})+)"
    return rf"[+-]?(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:e[+-]?[0-9]{{1,4}})?"


_WITH_POINT, _WITH_COMMA = re.compile(number_pattern(".")), re.compile(number_pattern(","))


def is_missing(text: str) -> bool:
    return label_key(text).casefold() in MISSING


def is_word(cell: object) -> bool:
    """Text that is neither a number nor a mark for a missing one."""
    if not isinstance(cell, str) or is_missing(cell):
        return False
    return _readings(_body(cell).removesuffix("%").strip()) == (None, None)


def _body(text: str) -> str:
    return label_key(text).translate(_MINUS).lower()


def parse_numbers(
    texts: Sequence[str], name: Hashable, beside_numbers: bool
) -> list[Decimal | None]:
    """The column as a whole settles whether a comma is a decimal mark."""
    bodies = {text: _body(text) for text in texts if not is_missing(text)}
    readings = {text: _readings(body.removesuffix("%").strip()) for text, body in bodies.items()}
    unread = [text for text, found in readings.items() if found == (None, None)]
    if any(_body(text).startswith(("<", "≤")) for text in unread):
        raise BlockRankError(
            f"Column {name!r} has text that is not a number: {listing(sorted(unread))}. Give a "
            "value below a detection limit as two bounds, and pass interval=('left', 'right') in "
            "place of value=: for '<0.5', left is empty and right is 0.5; for a measured 1.2, "
            "both are 1.2; for '>100', left is 100 and right is empty."
        )
    if unread:
        raise BlockRankError(
            f"Column {name!r} has text that is not a number: {listing(sorted(unread))}. For a "
            "censored value such as '>100' or '12+', keep the number and mark the row in a column "
            "named by censor=. For grades such as 'mild', make the column an ordered categorical. "
            "For dates, use pd.to_datetime."
        )
    percentages = [text for text, body in bodies.items() if body.endswith("%")]
    bare = [text for text, body in bodies.items() if not body.endswith("%") and any(readings[text])]
    if percentages and (bare or beside_numbers):
        raise BlockRankError(
            f"Column {name!r} mixes percentages ({listing(percentages, most=2)}) with plain "
            "numbers, which may be shares or percentages. Write them all one way."
        )

    needs_point = any(comma is None for _, comma in readings.values())
    needs_comma = any(point is None for point, _ in readings.values())
    doubtful = [
        text for text, found in readings.items() if None not in found and len(set(found)) > 1
    ]
    if not needs_comma and not any("," in text for text in doubtful):
        needs_point = True
    if doubtful and needs_point == needs_comma:
        raise BlockRankError(
            f"Column {name!r} has the ambiguous {listing(sorted(doubtful), most=3)}: the mark may "
            "separate thousands or decimals, and nothing else in the column settles it. Read the "
            "file with thousands= or decimal=."
        )
    first, second = (1, 0) if needs_comma else (0, 1)
    numbers = {
        text: found[second] if found[first] is None else found[first]
        for text, found in readings.items()
    }
    return [numbers.get(text) for text in texts]


def _readings(body: str) -> tuple[Decimal | None, Decimal | None]:
    """The number with a decimal point, and with a decimal comma."""
    if body.lstrip("+-") in ("inf", "infinity", "∞") and not body[1:].startswith(("+", "-")):
        infinite = Decimal("-inf" if body.startswith("-") else "inf")
        return infinite, infinite
    digits = re.sub("[ '’]", "", body)
    return (
        Decimal(digits.replace(",", "")) if _WITH_POINT.fullmatch(body) else None,
        Decimal(digits.replace(".", "").replace(",", ".")) if _WITH_COMMA.fullmatch(body) else None,
    )
