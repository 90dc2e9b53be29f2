"""Labels within one partition, in forms that mean the same in every partition."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.extensions import ExtensionDtype

from .._arrays import Array, Bools, Ints
from .._input.factorizing import as_categorical, factorize
from .._input.label_text import label_key
from .._input.labels import combine_codes, read_labels

Dtype: TypeAlias = np.dtype | ExtensionDtype
TEXT = pd.StringDtype("pyarrow")


class Spellings(NamedTuple):
    """A column's labels as they are stored, before any count as one."""

    codes: Ints  # -1 where missing
    distinct: pd.Index

    @classmethod
    def of(cls, series: pd.Series, name: Hashable) -> Spellings:
        try:
            series = as_categorical(series)
            if not isinstance(series.dtype, pd.CategoricalDtype):
                return cls(*factorize(series))
            codes, used = pd.factorize(series.cat.codes.to_numpy())
            own, distinct = factorize(pd.Series(series.cat.categories.take(used[used >= 0])))
            recode = np.full(len(used), -1)
            recode[used >= 0] = own
            return cls(recode[codes], distinct)
        except (TypeError, ValueError, OverflowError, pa.ArrowException):
            read_labels(series, name)  # says what is wrong with them
            raise

    @property
    def may_be_text(self) -> bool:
        kind = self.distinct.inferred_type
        return kind == "string" or kind.startswith("mixed")

    def keys(self) -> tuple[pa.Array, Bools]:
        """`label_key` of each distinct label, and where Arrow sees that it is the label itself."""
        distinct = self.distinct
        plain = np.zeros(len(distinct), bool)
        if distinct.dtype.kind in "iu":
            return pa.array(distinct.to_numpy()).cast(pa.large_string()), plain
        if distinct.inferred_type == "string":
            try:
                text = pa.array(distinct.array if distinct.dtype != object else distinct.to_numpy())
            except UnicodeError:
                return _keys_of(distinct), plain
            text = pa.chunked_array(getattr(text, "chunks", [text]), text.type)
            text = text.cast(pa.large_string()).combine_chunks()
            bare = pc.and_(
                pc.ascii_is_printable(text), pc.equal(pc.ascii_trim_whitespace(text), text)
            )
            plain = bare.to_numpy(zero_copy_only=False)
            return pc.replace_with_mask(text, pa.array(~plain), _keys_of(distinct[~plain])), plain
        return _keys_of(distinct), plain

    def missing(self) -> Bools:
        """Blank text is no label."""
        blank = np.zeros(len(self.distinct), bool)
        if self.may_be_text:
            blank = pc.equal(self.keys()[0], "").to_numpy(zero_copy_only=False)
        return np.append(blank, True)[self.codes]


def _keys_of(labels: pd.Index) -> pa.Array:
    return _as_text(list(map(label_key, labels.tolist())))


def _as_text(texts: Sequence[str]) -> pa.Array:
    """Arrow holds no lone surrogates."""
    encoded = [text.encode("utf-8", "backslashreplace") for text in texts]
    return pa.array(encoded, pa.large_binary()).cast(pa.large_string())


def combinations(columns: Sequence[Spellings], n_rows: int) -> tuple[Ints, int]:
    """A code for each combination of labels, missing ones included, and how many there are."""
    keys = [(own.codes + 1, len(own.distinct) + 1) for own in columns]
    codes, _ = combine_codes(keys, n_rows)
    return codes, int(codes.max(initial=-1)) + 1


def portable_dtype(dtype: Dtype) -> Dtype:
    """For labels of this dtype: one that any shuffle carries, and in which equal is identical."""
    if isinstance(dtype, pd.CategoricalDtype):
        return portable_dtype(dtype.categories.dtype)
    if dtype.kind in "iubf" and getattr(dtype, "itemsize", 8) <= 8:
        return np.dtype(bool if dtype.kind == "b" else f"{dtype.kind}8")
    is_time = dtype.kind in "mM" and isinstance(dtype, np.dtype | pd.DatetimeTZDtype)
    return dtype if is_time else TEXT


def portable(labels: Spellings, dtype: Dtype) -> pd.Index:
    """The distinct labels in a portable dtype. Some may have become equal."""
    if dtype == TEXT:
        return pd.Index(pd.arrays.ArrowStringArray(labels.keys()[0]))
    if not len(labels.distinct):
        return pd.Index([], dtype=dtype)
    return labels.distinct.astype(dtype)


def hashed(labels: pd.Index) -> Array:
    """64 bits for each portable label, the same in every process."""
    plain = (labels.astype(np.int64) if labels.dtype.kind in "mM" else labels).to_numpy()
    return pd.util.hash_array(plain, categorize=False)


def mixed(earlier: Array, own: Array) -> Array:
    """One hash from two."""
    return pd.util.hash_array(earlier) + own


class Alphabet(NamedTuple):
    """Enough about a column's text to tell, in most cases, that no two labels are alike."""

    used: Bools  # (256,): the bytes of its text
    irregular: bool  # some label is not plain ASCII text, or has outer spaces or a final stop

    @classmethod
    def of(cls, labels: Spellings) -> Alphabet:
        used = np.zeros(256, bool)
        if not labels.may_be_text:
            return cls(used, len(labels.distinct) > 0)
        keys, plain = labels.keys()
        keys = pa.concat_arrays([keys])  # alone in its buffer
        used[np.frombuffer(keys.buffers()[2] or b"", np.uint8)] = True
        return cls(used, not plain.all() or bool(pc.any(pc.ends_with(keys, ".")).as_py()))


def may_hold_lookalikes(parts: Sequence[Alphabet]) -> bool:
    used = np.logical_or.reduce([own.used for own in parts])
    in_both_cases = used[ord("A") : ord("Z") + 1] & used[ord("a") : ord("z") + 1]
    return bool(used.any() and (in_both_cases.any() or any(own.irregular for own in parts)))


def likeness(labels: Spellings) -> Array:
    """(distinct, 2) hashes: one that lookalikes share, and one of the very spelling."""
    keys, plain = labels.keys()
    mask = pa.array(~plain)
    odd, odd_keys = labels.distinct[~plain].tolist(), keys.filter(mask).to_pylist()
    folded = [key.casefold() for key in odd_keys]
    spelled = [
        label if isinstance(label, str) else f"\0{key}"
        for label, key in zip(odd, odd_keys, strict=True)
    ]
    texts = (
        pc.utf8_rtrim(pc.replace_with_mask(pc.ascii_lower(keys), mask, _as_text(folded)), "."),
        pc.replace_with_mask(keys, mask, _as_text(spelled)),
    )
    return np.column_stack([hashed(pd.Index(pd.arrays.ArrowStringArray(own))) for own in texts])
