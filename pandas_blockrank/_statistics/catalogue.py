"""The tests by name, for the methods that take `test=`."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .._errors import UnknownKeywordError, listing, suggestion
from .._options import choice
from . import best_rayner, gore, jonckheere, logrank, page, quadratic
from .framework import Test

TESTS: dict[str, Callable[..., Test]] = {
    builder.__name__: builder
    for builder in (
        quadratic.wittkowski,
        quadratic.friedman,
        quadratic.quade,
        quadratic.durbin,
        quadratic.skillings_mack,
        gore.gore,
        quadratic.patel,
        gore.gore_censored,
        logrank.logrank,
        page.page,
        jonckheere.jonckheere,
        page.page_extended,
        jonckheere.jonckheere_extended,
        best_rayner.best_rayner,
    )
}


def build_tests(names: Sequence[Any], options: Mapping[str, Any]) -> list[Test]:
    """Each test takes the options it knows; an option that none knows is an error."""
    builders = [TESTS[choice("test", name, TESTS)] for name in names]
    known = [inspect.signature(builder).parameters.keys() for builder in builders]
    for option in options:
        if not any(option in own for own in known):
            every = sorted({name for own in known for name in own})
            raise UnknownKeywordError(
                f"Unexpected keyword {option!r}: it is no option of {listing(names)}, whose "
                "options "
                f"are {listing(every, most=10) or 'none'}.{suggestion(option, every)}"
            )
    return [
        builder(**{name: value for name, value in options.items() if name in own})
        for builder, own in zip(builders, known, strict=True)
    ]
