"""The one place where users' files become text, however they were saved."""

import codecs
import os
import re
from pathlib import Path

from . import limits
from .errors import InputError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or a word-processor document",
    b"\x1f\x8b": "compressed",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
}
_LINE_END = re.compile("\r\r\n|\r\n|[\r\x85\u2028\u2029]")


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file, with every line ending in a plain newline."""
    data = bytearray()
    try:
        with Path(path).open("rb") as file:
            limits._check("file_bytes", os.fstat(file.fileno()).st_size, f"The file {path}")
            # A pipe or a device reports no size, and may never end.
            while piece := file.read(2**20):
                data += piece
                limits._check("file_bytes", len(data), f"The file {path}")
    except IsADirectoryError:
        raise InputError(f"Cannot read {path}: it is a folder. Give the name of a file.") from None
    except FileNotFoundError:
        raise InputError(f"Cannot read {path}: there is no such file. Check its name and the working folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its name and permissions.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"Cannot read {str(path)!r}: that is not a valid file name.") from None
    return decode(bytes(data), str(path))


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252. `name` is for messages."""
    limits._check("file_bytes", len(data), f"The file {name}")
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{name} is {kind}. Save it as plain text or CSV.")
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(
                f"{name} looks like {encoding.upper()} but is damaged at byte {error.start}. Save it again as UTF-8."
            ) from None
        # Code pages agree on digits, signs and the English alphabet, so the choice can change only words.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    # Files that were joined keep a mark at each seam, and DOS ends a file with Ctrl-Z.
    text = _LINE_END.sub("\n", text.replace("\ufeff", "")).rstrip("\0\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name} is not a text file: line {line} holds a zero byte. Save it as plain text in UTF-8.")
    return text


def _unmarked(data: bytes) -> str:
    """The encoding of mostly ASCII text, from where its zero bytes fall."""
    head = data[:4096].rstrip(b"\0")
    head += bytes(-len(head) % 4)
    if b"\0" not in data[:4096].rstrip(b"\0"):
        return "utf-8"
    zeros = tuple(head[k::4].count(0) > len(head) / 8 for k in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(zeros, "utf-8")
