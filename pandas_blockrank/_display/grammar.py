"""Small pieces of English."""

from __future__ import annotations

from collections.abc import Iterable


def listed(items: Iterable[str], most: int = 8, conjunction: str = "and") -> str:
    """ "A, B and C". Semicolons part items that have commas or conjunctions of their own."""
    items = list(items)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    if len(items) < 2:
        return "".join(items)
    if any(", " in item or " and " in item for item in items):
        return f"{'; '.join(items[:-1])}; {conjunction} {items[-1]}"
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def capital(text: str) -> str:
    """For our own words only: a user's label keeps its case."""
    return text[:1].upper() + text[1:]


def agreeing(n: float, singular: str, plural: str) -> str:
    return singular if n == 1 else plural


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def when(condition: object, text: str) -> str:
    return text if condition else ""
