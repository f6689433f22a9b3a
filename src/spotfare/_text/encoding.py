"""Which encoding a file is in."""

import codecs
from pathlib import Path

from spotfare._errors import SpotfareError
from spotfare._files import StrPath

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def likely_encodings(head: bytes) -> tuple[str, ...]:
    """The encodings to try, in order, for a file that starts with these bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return (encoding,)
    if head.count(0) > len(head) // 4:
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return ("utf-8-sig", "cp1252", "latin-1")


def read_bytes(path: StrPath) -> bytes:
    try:
        return Path(path).read_bytes()
    except FileNotFoundError:
        raise SpotfareError(f"{path} does not exist. Check its name and folder.") from None
    except OSError as error:
        raise SpotfareError(f"{path} cannot be read: {error.strerror}.") from None


def decode(data: bytes, name: StrPath) -> str:
    for encoding in likely_encodings(data[:4096]):
        try:
            return data.decode(encoding)
        except UnicodeError:
            continue
    raise SpotfareError(f"{name} is not readable text. Save it again as UTF-8.")
