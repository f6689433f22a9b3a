"""Which encoding a file is in."""

import codecs
from pathlib import Path

from spotfare._errors import SpotfareError
from spotfare._io.files import StrPath

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def likely_encodings(head: bytes) -> list[tuple[str, str]]:
    """The encodings to try for a file that starts with these bytes, each with its `errors`."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return [(encoding, "strict")]
    if head.count(0) > len(head) // 4:
        order = "le" if head[1::2].count(0) > head[::2].count(0) else "be"
        return [(f"utf-16-{order}", "strict")]
    text = head.decode(errors="replace")
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd"):
        return [("utf-8-sig", "replace")]  # a stray byte must not garble every other accent
    return [(encoding, "strict") for encoding in ("utf-8-sig", "cp1252", "latin-1")]


def read_bytes(path: StrPath) -> bytes:
    try:
        return Path(path).read_bytes()
    except FileNotFoundError:
        raise SpotfareError(f"{path} does not exist. Check its name and folder.") from None
    except OSError as error:
        raise SpotfareError(f"{path} cannot be read: {error.strerror}.") from None


def decode(data: bytes, name: StrPath) -> str:
    for encoding, errors in likely_encodings(data):
        try:
            return data.decode(encoding, errors)
        except UnicodeError:
            continue
    raise SpotfareError(f"{name} is not readable text. Save it again as UTF-8.")
