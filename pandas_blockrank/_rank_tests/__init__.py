"""The tests, one to a file. A class with a `name` in any of these files is in the catalogue."""

from __future__ import annotations

import dataclasses
import importlib
import pkgutil
from collections.abc import Mapping, Sequence

from .._errors import UnknownKeywordError, listing, suggestion
from .._options import choice
from .._statistics.rank_test import RankTest

# Programs may rely on the order in which describe() lists these. Any other test follows them.
_LISTED_FIRST = """wittkowski friedman quade durbin skillings_mack gore patel gore_censored logrank
    page jonckheere page_extended jonckheere_extended best_rayner""".split()


def _declared() -> dict[str, type[RankTest]]:
    found: list[type[RankTest]] = [
        own
        for file in pkgutil.iter_modules(__path__)
        for own in vars(importlib.import_module(f"{__name__}.{file.name}")).values()
        if isinstance(own, type) and RankTest in own.__mro__ and "name" in vars(own)
    ]
    by_name = {own.name: own for own in found}
    return {name: by_name[name] for name in [*_LISTED_FIRST, *sorted(by_name)]}


TESTS = _declared()


def options_of(name: str) -> list[str]:
    return [field.name for field in dataclasses.fields(TESTS[choice("test", name, TESTS)])]


def build_tests(names: Sequence[str], options: Mapping[str, object]) -> list[RankTest]:
    """Each test takes the options it knows; an option that none knows is an error."""
    known = list(map(options_of, names))
    every = sorted({name for own in known for name in own})
    for option in options:
        if option not in every:
            raise UnknownKeywordError(
                f"Unexpected keyword {option!r}: it is no option of {listing(names)}, whose "
                f"options are {listing(every, most=10) or 'none'}.{suggestion(option, every)}"
            )
    # Among several tests, variance= is for those that have that variance.
    having = [options.get("variance") in TESTS[name].variances for name in names]
    if any(having):
        known = [
            [k for k in own if has or k != "variance"]
            for own, has in zip(known, having, strict=True)
        ]
    return [
        TESTS[name](**{option: value for option, value in options.items() if option in own})
        for name, own in zip(names, known, strict=True)
    ]
