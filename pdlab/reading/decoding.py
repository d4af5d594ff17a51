"""From text in any usual encoding to UTF-8."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from pdlab.errors import DataError, Setting, advice
from pdlab.reading.header import folded

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950)
]
_CHARDET_NAMES = {"gb18030": "cp936", "big5hkscs": "cp950"}
# A few accents say little, so Western Europe's page yields only to a clearly likelier one.
_WESTERN_LEAD = 0.05
# A sign or an ideograph inside a Latin word is how the letters of one page show in another.
_MISREAD = re.compile(r"[A-Za-z](?:[£¥¤¦§¨©¬¯±³¶¹¼½¾¿÷]|[^\0-\u2fff])+[a-z]")
_BLOCK = 1 << 22


def to_utf8(
    data: bytes, name: str, encoding: str | None, wanted: Sequence[str]
) -> tuple[bytes, str]:
    """The text as UTF-8 without a mark, and its encoding in words."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    encoding, remark = marked or encoding, ""
    if encoding is None and b"\0" in data[:4096].rstrip(b"\0"):
        encoding = _likeliest(data[:4096], {"utf-16-le": 0, "utf-16-be": 0})
        if encoding is None:
            line = data.count(b"\n", 0, data.index(b"\0")) + 1
            problem = f"{name} is not a table: line {line} holds a zero byte, as text never does."
            remedy = "Remove that character, or save the table as CSV, Excel or Parquet."
            raise DataError(problem, remedy, rows=[line])
    elif encoding is None:
        if data.isascii() or _decodes(data, "utf-8"):
            return data, "UTF-8"
        encoding = _code_page(data, name, wanted)
        remark = advice(" (a guess; if accents look wrong, {pass} {})", Setting("encoding"))
    try:
        "a".encode(encoding)
    except (LookupError, TypeError):
        problem, example = f"There is no encoding {encoding!r}.", Setting("encoding", "cp1252")
        raise DataError(problem, "{Pass} one such as {}.", example) from None
    whole = io.BytesIO()
    try:
        for text in _pieces(data, encoding):
            whole.write(text.encode())
    except UnicodeError as error:
        problem = f"{name} is not {encoding} throughout ({getattr(error, 'reason', error)})."
        if marked:
            raise DataError(problem, "Save it again as UTF-8.") from error
        remedy = "Save it again as UTF-8, or {pass} another {}."
        raise DataError(problem, remedy, Setting("encoding")) from error
    return whole.getvalue(), encoding.removesuffix("-sig").replace("utf", "UTF") + remark


def _pieces(data: bytes, encoding: str) -> Iterator[str]:
    """Decode a block at a time, so that the whole text is never held as a Python string."""
    blocks = (data[start : start + _BLOCK] for start in range(0, len(data), _BLOCK))
    return codecs.iterdecode(blocks, encoding)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        for _ in _pieces(data, encoding):
            pass
    except UnicodeError:
        return False
    return True


def _likeliest(sample: bytes, leads: dict[str, float]) -> str | None:
    """Of the encodings, each with its head start, the one that chardet finds likeliest, if any."""
    import chardet

    ranked = chardet.detect_all(
        sample,
        ignore_threshold=True,
        include_encodings=list(leads),
        compat_names=False,
        no_match_encoding=None,
        empty_input_encoding=None,
    )
    scores = {
        _CHARDET_NAMES.get(str(g["encoding"]), g["encoding"]): g["confidence"] for g in ranked
    }
    fitting = [encoding for encoding in leads if encoding in scores]
    return max(fitting, key=lambda encoding: scores[encoding] + leads[encoding], default=None)


def _code_page(data: bytes, name: str, wanted: Sequence[str]) -> str:
    """The code page that spells the wanted columns, and reads most like language."""
    spots = islice(re.finditer(rb"[\x80-\xff][^\r\n,;\t]{0,80}", data), 2000)
    cells = [
        re.split(rb"[\r\n,;\t]", data[max(spot.start() - 40, 0) : spot.start()])[-1] + spot[0]
        for spot in spots
    ]
    if sum(_decodes(cell, "utf-8") for cell in cells) > len(cells) / 2:
        try:
            data.decode()
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise DataError(
                f"{name} is UTF-8, but line {line} is not: parts in two encodings may have been "
                "joined.",
                "Save it again in one. If all of it is in another encoding, {pass} {}.",
                Setting("encoding"),
                rows=[line],
            ) from None
    heads = {page: folded(data[:65536].decode(page, "replace")) for page in _CODE_PAGES}
    spelt = {page: sum(folded(column) in head for column in wanted) for page, head in heads.items()}
    pages = [page for page in spelt if spelt[page] == max(spelt.values()) and _decodes(data, page)]
    # The rest of a table would drown its few words, and an amount such as £5 is in no language.
    words = [cell for cell in dict.fromkeys(cells) if re.search(rb"[A-Za-z\x80-\xff]{2}", cell)]
    sample, leads = b" ".join(words), {}
    for page in pages:
        misread = len(_MISREAD.findall(sample.decode(page, "replace"))) / max(len(words), 1)
        leads[page] = _WESTERN_LEAD * (page == "cp1252") - misread
    return (_likeliest(sample, leads) or pages[0]) if pages else "latin-1"
