"""Labels of blocks, treatments and groups, as integer codes."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._arrays import Ints, compact
from .._errors import BlockRankError, listing, warn
from .._findings import Finding, Findings
from .short_text import LEAST_ROWS, code_short_text

MANY_LABELS = 200  # from here on, text is screened by Arrow before Python looks at it
MERGED_LABELS = Finding("Labels in {column} that differ only by {how} count as one: {labels}.")
_NUMBER = re.compile(r"((?:(?<![^\s(=:])[-−])?(?:\d+(?:\.\d+)?|(?<![^\s(=:−-])\.\d+))")


@dataclass(frozen=True)
class Labels:
    codes: Ints  # intp, -1 where missing
    values: pd.Index
    has_own_order: bool = False  # a categorical's, which sorting keeps
    ordered: bool = False
    findings: Findings = field(default_factory=Findings)

    def recoded(self, new_code: Ints, values: pd.Index) -> Labels:
        return replace(self, codes=np.append(new_code, -1)[self.codes], values=values)

    def natural_order(self) -> Ints:
        """Category order, else natural sort."""
        return np.arange(len(self.values)) if self.has_own_order else _natural_sort(self.values)

    def sorted(self) -> Labels:
        order = self.natural_order()
        if (order[1:] > order[:-1]).all():
            return self
        return self.recoded(order.argsort(), self.values.take(order))


def label_text(label: Any) -> str:
    """A label in words, the same whichever dtype held it."""
    if isinstance(label, float) and label.is_integer() and abs(label) < 1e15:
        return str(int(label))
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return str(label)


def clean_text(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip().strip("\ufeff\u200b").strip())


def label_key(label: Any) -> str:
    """The same for labels that count as one. Raised and lowered characters stay: 10² is not 102."""
    text = clean_text(label_text(label))
    if text.isascii():
        return text
    return "".join(
        char
        if unicodedata.decomposition(char).startswith(("<su", "<fraction"))
        else unicodedata.normalize("NFKC", char)
        for char in text
    )


def split_numbers(text: str) -> list[str]:
    """Text and numbers by turns. A hyphen after a letter is no minus sign."""
    return _NUMBER.split(text)


def _natural_sort(values: pd.Index) -> Ints:
    """T2 before T10, and a before B."""
    if values.dtype.kind != "O" or not len(values) or not isinstance(values[0], str):
        return np.asarray(values.argsort())

    def key(text: str) -> tuple[list[Any], str]:
        parts: list[Any] = split_numbers(text.casefold())
        parts[1::2] = [float(number.replace("−", "-")) for number in parts[1::2]]
        return parts, text

    keys = [key(text) for text in values.tolist()]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.intp)


def as_categorical(column: pd.Series) -> pd.Series:
    """Arrow's dictionary type as pandas' own; any other column as it is."""
    dtype = column.dtype
    if isinstance(dtype, pd.ArrowDtype) and pa.types.is_dictionary(dtype.pyarrow_dtype):
        return pa.chunked_array([pa.array(column.array)]).to_pandas()
    return column


def read_labels(column: pd.Series, name: Hashable) -> Labels:
    # The order of an unordered Arrow dictionary is an accident of the rows.
    declared = isinstance(column.dtype, pd.CategoricalDtype)
    column = as_categorical(column)
    dtype = column.dtype
    if isinstance(dtype, np.dtype) and dtype.kind == "i" and len(column):
        numbers = column.to_numpy()
        low, high = int(numbers.min()), int(numbers.max())
        if high - low <= 4 * len(numbers):  # close together: no hashing needed
            shifted = numbers.astype(np.intp, copy=False)
            codes, used = compact(shifted - low if low else shifted, high - low + 1)
            return Labels(codes, pd.Index(used.astype(np.int64) + low, copy=False))
    if isinstance(dtype, pd.CategoricalDtype):
        shifted = column.cat.codes.to_numpy().astype(np.intp) + 1
        seen = np.zeros(len(dtype.categories) + 1, bool)
        seen[shifted] = True
        seen[0] = False
        values = _plain(dtype.categories[seen[1:]])
        labels = Labels(
            (seen.cumsum() - 1)[shifted], values, declared or dtype.ordered, dtype.ordered
        )
    else:
        try:
            codes, distinct = _factorized(column.array)
        except (TypeError, pa.ArrowException):
            raise BlockRankError(
                f"Column {name!r} holds things that cannot be labels, such as "
                f"{listing(column.dropna().iloc[:1].tolist())}. Use text or numbers."
            ) from None
        labels = Labels(codes.astype(np.intp, copy=False), _plain(distinct))
    if labels.values.dtype.kind == "f" and labels.values.hasnans:  # Arrow's NaN is not its null
        real = np.asarray(labels.values.notna())
        labels = labels.recoded(np.where(real, real.cumsum() - 1, -1), labels.values[real])
    return _tidied(labels, name) if labels.values.dtype.kind == "O" else labels


def _factorized(array: Any) -> tuple[Ints, Any]:
    if isinstance(array, pd.arrays.ArrowExtensionArray) and len(array) >= LEAST_ROWS:
        found = code_short_text(pa.chunked_array(array.__arrow_array__()))
        if found is not None:
            return found[0], np.array(found[1].to_pylist(), object)
    if isinstance(array, pd.arrays.NumpyExtensionArray) and len(array) >= LEAST_ROWS:
        objects = np.asarray(array)
        # Equal labels are usually a few objects repeated, and addresses hash faster than text.
        if objects.dtype == object and len(set(map(id, objects[:1000]))) <= MANY_LABELS:
            same, addresses = pd.factorize(np.frombuffer(objects.tobytes(), np.intp))
            example = np.empty(len(addresses), np.intp)
            example[same] = np.arange(len(same))
            codes, distinct = array.take(example).factorize()
            return codes[same], distinct
    codes, distinct = array.factorize()
    return codes, distinct


def _plain(values: Any) -> pd.Index:
    """Labels free of the column's storage. Few strings are fastest as Python objects."""
    dtype = values.dtype
    if isinstance(dtype, pd.StringDtype) and len(values) <= MANY_LABELS:
        return pd.Index(values.to_numpy(object), dtype=object, copy=False)
    index = pd.Index(values, tupleize_cols=False)
    if (isinstance(index.dtype, np.dtype) and dtype.kind in "iufbmM") or dtype == "str":
        return index
    return pd.Index(index.tolist(), tupleize_cols=False)


def _tidied(labels: Labels, name: Hashable) -> Labels:
    """Merge text that differs only invisibly, and warn of text that differs only by case."""
    values = labels.values
    is_text = isinstance(values.dtype, pd.StringDtype) or values.inferred_type == "string"
    if not is_text and not values.inferred_type.startswith("mixed"):
        return labels
    if is_text and len(values) > MANY_LABELS and _plainly_tidy(values):
        return labels
    raw = values.tolist()
    keys = list(map(label_key, raw))
    spellings: dict[str, list[str]] = {}
    for key, label in zip(keys, raw, strict=True):
        spellings.setdefault(key, []).append(clean_text(label_text(label)))
    spellings.pop("", None)
    clean = list(map(min, spellings.values()))
    if clean != raw:
        code_of = dict(zip(spellings, itertools.count()))
        new_code = np.array([code_of.get(key, -1) for key in keys], np.intp)
        labels = labels.recoded(new_code, pd.Index(clean))
        merged = sorted(min(own) for own in spellings.values() if len(own) > 1)
        if merged:
            how = "outer spaces or Unicode form" if is_text else "spaces, Unicode form or type"
            found = Findings().add(
                MERGED_LABELS, column=repr(name), how=how, labels=listing(merged)
            )
            labels = replace(labels, findings=found)
    _warn_of_case(clean, name)
    return labels


def _warn_of_case(texts: Sequence[str], name: Hashable) -> None:
    folded: dict[str, list[str]] = {}
    for text in texts:
        folded.setdefault(text.casefold().rstrip("."), []).append(text)
    if len(folded) < len(texts):
        alike = sorted(text for group in folded.values() if len(group) > 1 for text in group)
        warn(
            f"Labels in {name!r} differ only by letter case or a final stop, and are kept apart: "
            f"{listing(alike, most=6)}. If they mean the same, give them one spelling."
        )


def _plainly_tidy(values: pd.Index) -> bool:
    try:
        text = pa.array(values.array if values.dtype != object else values.to_numpy())
    except UnicodeError:
        return False
    bare = pc.all(pc.ascii_is_printable(text)).as_py() and pc.min(pc.binary_length(text)).as_py()
    if not bare or not pc.ascii_trim_whitespace(text).equals(text):
        return False
    lower = pc.ascii_lower(text)
    return bool(
        lower.equals(text)
        or pc.ascii_upper(text).equals(text)
        or pc.count_distinct(lower).as_py() == len(values)
    )


def combine_codes(keys: Sequence[tuple[Ints, int]], n_rows: int) -> tuple[Ints, list[Ints]]:
    """Codes of the combinations that occur, in sorted order, and each key's code in each."""
    codes, n_codes = np.zeros(n_rows, np.intp), 1
    parts: list[Ints] = []
    for key, n_labels in keys:
        n_labels = max(n_labels, 1)
        codes, combinations = compact(codes * n_labels + key, n_codes * n_labels)
        earlier, own = np.divmod(combinations, n_labels)
        parts, n_codes = [*(part[earlier] for part in parts), own], len(combinations)
    return codes, parts


def label_finder(labels: pd.Index) -> Callable[[Any], int | None]:
    """Finds the position of a label that the user typed."""
    exact = {label: code for code, label in enumerate(labels.tolist())}
    by_text = {label_key(label): code for label, code in exact.items()}

    def find(wanted: Any) -> int | None:
        if isinstance(wanted, Hashable) and wanted in exact:
            return exact[wanted]
        return by_text.get(label_key(wanted))

    return find
