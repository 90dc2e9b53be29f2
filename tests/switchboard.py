"""Force, shut and watch the package's fast paths, which fast_paths.py lists.

A path is forced through its constants. To shut it, or to see it taken, its function is compiled
again with a probe around the condition that chooses it.
"""

import ast
import contextlib
import functools
import importlib
import inspect
import types
from dataclasses import dataclass, field

import pytest

from pandas_blockrank._arrays import chunks


@dataclass(frozen=True, eq=False)
class Path:
    name: str
    where: str  # "module:function", within the package
    example: object  # small data that take it once it is forced
    force: dict = field(default_factory=dict)  # constants of that module
    when: str = ""  # words that only the condition which leads to it has...
    unless: str = ""  # ...or the one which leads past it. With neither, it is a split by `chunks`.
    changes_method: bool = False  # which permutations a seed gives, or what "auto" finds cheap

    @property
    def module(self):
        return importlib.import_module("pandas_blockrank." + self.where.partition(":")[0])

    @property
    def function(self):
        found = self.module
        for name in self.where.partition(":")[2].split("."):
            found = inspect.getattr_static(found, name)
        for holder in ("compute", "fget", "__func__", "__wrapped__"):
            found = getattr(found, holder, found)
        return found

    @property
    def is_split(self):
        return not (self.when or self.unless)


class Probe:
    def __init__(self, shut):
        self.shut, self.taken = {path.name for path in shut}, set()

    def opens(self, name):
        return name not in self.shut

    def takes(self, name):
        self.taken.add(name)
        return True

    def splitter(self, paths):
        """`chunks`, for the functions of these paths."""

        def split(total, size):
            caller = inspect.currentframe().f_back.f_code
            for path in paths:
                if _holds(path.function.__code__, caller):
                    size = size if self.opens(path.name) else total
                    if total > max(size, 1):
                        self.takes(path.name)
            return chunks(total, size)

        return split


def _holds(code, other):
    inner = (own for own in code.co_consts if isinstance(own, types.CodeType))
    return code is other or any(_holds(own, other) for own in inner)


@contextlib.contextmanager
def switched(forced=(), shut=(), watched=()):
    """Yields the names of the paths taken so far, among those given."""
    probe, paths = Probe(shut), list(dict.fromkeys([*forced, *shut, *watched]))
    with pytest.MonkeyPatch.context() as patch:
        for path in forced:
            for constant, value in path.force.items():
                patch.setattr(path.module, constant, value)
        for module, own in _grouped(paths, lambda path: path.module).items():
            patch.setattr(module, "_probe", probe, raising=False)
            if splits := [path for path in own if path.is_split]:
                patch.setattr(module, "chunks", probe.splitter(splits))
        branches = [path for path in paths if not path.is_split]
        for function, own in _grouped(branches, lambda path: path.function).items():
            patch.setattr(function, "__code__", _probed(function, frozenset(own)))
        yield probe.taken


def _grouped(paths, key):
    groups = {}
    for path in paths:
        groups.setdefault(key(path), []).append(path)
    return groups


def parsed(module):
    source = inspect.getsource(module)
    return source, ast.parse(source)


@functools.cache
def _probed(function, paths):
    code, (source, tree) = function.__code__, parsed(next(iter(paths)).module)
    (definition,) = (
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
        and min(own.lineno for own in [node, *node.decorator_list]) == code.co_firstlineno
    )
    choices = {
        node: ast.get_source_segment(source, node.test)
        for node in ast.walk(definition)
        if isinstance(node, ast.If | ast.IfExp)
    }
    for path in paths:
        fitting = [node for node, text in choices.items() if (path.when or path.unless) in text]
        assert fitting, f"{path.name}: no such condition in {path.where}. Mend fast_paths.py."
        for node in fitting:
            node.test = _around(node.test, path)
    return _find(compile(ast.fix_missing_locations(tree), code.co_filename, "exec"), code)


def _around(test, path):
    opens, takes = (f"_probe.{verb}({path.name!r})" for verb in ("opens", "takes"))
    text = f"{opens} and 0 and {takes}" if path.when else f"not {opens} or 0 or not {takes}"
    probed = ast.parse(text, mode="eval").body
    for node in ast.walk(probed):
        ast.copy_location(node, test)
    probed.values[1] = test
    return probed


def _find(code, like):
    if (code.co_name, code.co_firstlineno) == (like.co_name, like.co_firstlineno):
        return code
    inner = (_find(own, like) for own in code.co_consts if isinstance(own, types.CodeType))
    return next(filter(None, inner), None)
