"""From a file's bytes to its text."""

from __future__ import annotations

import codecs
import re
import unicodedata

from .._errors import BlockRankError, listing, warn

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LINE_END_IN = {
    name: "\n".encode(name) for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
}
_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "euc_jp", "koi8_r", "cp866", "cp850", "mac_roman"),
]
# How far the detector's first choice must lead each rival: in less noise, or in likeness to a
# language. On a few words it often ranks a wrong code page first, but seldom by this much.
_CHAOS_LEAD, _COHERENCE_LEAD = 0.04, 0.15
_SAMPLE_WORDS = 2000

_FOREIGN_WORD = re.compile(rb"[@-~]*[\x80-\xff][@-~\x80-\xff]*")
_LETTER = "[A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽž]"
_NOT_WESTERN = re.compile(
    "[À-ÿŒœŠšŽž]{3}"  # other scripts come out as runs of accents
    "|[a-zß-ÿ][À-ÖØ-ÞŒŠŽ]"  # a capital inside a word
    f"|[£¥¼½¾¹³±]{_LETTER}|{_LETTER}[£¥¿¡]"  # symbols where Polish has letters
    "|[\ufffdƒ‚†‡ˆ‹›˜Ÿ¤¦¨¬¯¶¸]"
)
_BINARY = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1e]")


def decode(data: bytes, encoding: str | None) -> str:
    text = _decoded(data, encoding or _marked_encoding(data) or _unmarked_encoding(data))
    if len(_BINARY.findall(text, 0, 4000)) > 20:
        raise BlockRankError("It is not text. Save the table as CSV, Excel (.xlsx) or Parquet.")
    # Fixed-width exports pad with NUL, and DOS ends a file with Ctrl-Z.
    return text.replace("\0", "").lstrip("\ufeff").removesuffix("\x1a")


def _decoded(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
        text.encode()  # a few codecs let half a character through
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise BlockRankError(
            f"Line {line:,} has a byte, {data[error.start : error.start + 1]!r}, that is not valid "
            f"in the encoding {encoding}. Mend that line, or name the right one with encoding=."
        ) from None
    except (LookupError, ValueError):
        raise BlockRankError(
            f"encoding={encoding!r} does not decode it. Common ones are 'utf-8' and 'cp1252'."
        ) from None
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[: 1 << 16]
    for encoding, line_end in _LINE_END_IN.items():  # without a mark, the zero bytes tell
        step = len(line_end)
        ends = sum(head[at : at + step] == line_end for at in range(0, len(head), step))
        if 2 * ends > head.count(b"\n") and 8 * head.count(0) > len(head):
            return encoding
    return None


def _unmarked_encoding(data: bytes) -> str:
    text = data.decode("utf-8", "replace")
    if "\ufffd" not in text or len(_BINARY.findall(text, 0, 4000)) > 20:
        return "latin-1" if "\ufffd" in text else "utf-8"
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data)))[:_SAMPLE_WORDS]
    if 2 * sum(map(_is_utf8, words)) >= len(words):
        return "utf-8"  # with stray bytes, which decoding will point out
    sample = b" ".join(words)
    western = sample.decode("cp1252", "replace")
    if _NOT_WESTERN.search(western):
        encoding = _detected(sample)
    elif western == sample.decode("cp1250", "replace") and not any(map(_is_utf8, words)):
        return "cp1252"  # letters such as é and ü, on which the Latin code pages agree
    else:
        encoding = "cp1252"
    warn(
        f"The file does not say how its text is encoded, and was read as {encoding}: "
        f"{listing(sample.decode(encoding, 'replace').split(), most=3)}. If that is garbled, pass "
        "encoding=."
    )
    return encoding


def _is_utf8(word: bytes) -> bool:
    return word.decode("utf-8", "ignore").encode() == word


def _oddities(text: str) -> int:
    """Symbols, digits of other scripts and half-width kana: what a wrong code page makes."""
    return sum(
        unicodedata.category(char)[0] not in "LM" or unicodedata.east_asian_width(char) == "H"
        for char in text
        if not char.isascii()
    )


def _detected(sample: bytes) -> str:
    try:
        from charset_normalizer import from_bytes
    except ImportError:
        raise BlockRankError(
            "Its text is not in the encoding UTF-8. Name the code page with encoding=, or install "
            "this package with its extra 'files', which detects it."
        ) from None
    found = list(from_bytes(sample, cp_isolation=_CODE_PAGES))
    if found and all(
        rival.chaos - found[0].chaos >= _CHAOS_LEAD
        or found[0].coherence - rival.coherence >= _COHERENCE_LEAD
        or _oddities(str(rival)) > _oddities(str(found[0]))
        for rival in found[1:]
    ):
        return found[0].encoding
    readings = "; ".join(f"{own.encoding} gives {str(own)[:24]!r}" for own in found[:5])
    raise BlockRankError(
        f"Its text is not UTF-8, and does not show which code page it is in"
        f"{f' ({readings})' if found else ''}. Name it with encoding=, or save the file as UTF-8."
    )
