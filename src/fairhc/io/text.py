"""Users' files as bytes and as text, however their editor encoded them."""

import codecs
import re
import stat
from pathlib import Path
from typing import IO, NamedTuple

from fairhc.errors import FairHCError

MAX_FILE_BYTES = 200 * 2**20
_PIECE_BYTES = 2**24

# The encodings that are recognised, with the names that people know them by. A table has too
# little text to choose among more: Western files would be taken for Baltic or Chinese ones.
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-8-sig": "UTF-8",
    "utf-16": "UTF-16",
    "utf-16-le": "UTF-16",
    "utf-16-be": "UTF-16",
    "utf-32": "UTF-32",
    "cp1252": "Windows-1252",
    "cp1251": "Windows-1251",
    "cp1253": "Windows-1253",
}
_START_BYTES = 2**12
_SAMPLE_BYTES = 2**19
# Windows' encodings of Cyrillic and Greek give every letter a byte beyond ASCII. In Western
# text, such bytes are accents within a word, or lone signs such as £.
_NON_LATIN_WORD = re.compile(
    rb"""
    (?<![A-Za-z\x80-\xff]) (?=[\x80-\xff]?[\xc0-\xff]) [\x80-\xff]{2,}+ (?![A-Za-z])
    | (?<![^,;\t\n]) [\xc0-\xd6\xd9-\xff] (?![^,;\t\r\n])  # or a cell of one letter
    """,
    re.VERBOSE,
)


class Text(NamedTuple):
    """A file's text as UTF-8 with Unix line ends, and the encoding that the file had."""

    utf8: bytes
    encoding: str


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    """Read a whole file or pipe, refusing one of more than `most` bytes."""
    too_large = FairHCError(
        f"{path} is larger than the limit of {most // 2**20:,} MiB. "
        "Save only the columns that you need, or a sample of the rows."
    )
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise FairHCError(f"{path} is a folder. Name a file inside it.")
        if status.st_size > most:
            raise too_large
        with path.open("rb") as file:
            content = file.read() if stat.S_ISREG(status.st_mode) else read_up_to(file, most + 1)
    except FileNotFoundError:
        raise FairHCError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise FairHCError(f"{path} cannot be read: {error.strerror}.") from None
    if len(content) > most:
        raise too_large
    return content


def read_up_to(stream: IO[bytes], most: int) -> bytes:
    """Like `stream.read(most)`, which would set that much memory aside before it began."""
    pieces = []
    while most > 0 and (piece := stream.read(min(most, _PIECE_BYTES))):
        pieces.append(piece)
        most -= len(piece)
    return b"".join(pieces)


def as_utf8(content: bytes, path: Path, encoding: str | None = None) -> Text:
    """Decode a file's content, in the `encoding` given or else in the one that it seems to have."""
    if encoding is None and content.isascii() and b"\0" not in content[:_START_BYTES]:
        return Text(_with_plain_lines(content, path), "UTF-8")  # This spares a large copy.
    encoding = encoding or _detect_encoding(content)
    name = _ENCODINGS.get(encoding, encoding)
    try:
        text = content.decode(encoding)
        utf8 = content if encoding == "utf-8" else text.encode()
    except LookupError:
        raise FairHCError(
            f"There is no encoding called {encoding!r}. Try utf-8, utf-16 or cp1252."
        ) from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise FairHCError(
            f"{path}, line {line}: this is not {name} text. "
            "Save the file as UTF-8, or name its encoding with --encoding."
        ) from None
    return Text(_with_plain_lines(utf8, path), name)


def _detect_encoding(content: bytes) -> str:
    """The detector is made for prose, and a table's digits and repeats mislead it. So it is
    shown only the part that tells encodings apart."""
    sample = content[:_START_BYTES]
    # UTF-16 and UTF-32 show at once, by the zero bytes beside each digit and separator.
    if b"\0" not in sample:
        beyond_ascii = _first_lines_beyond_ascii(content)
        if _is_mostly_utf8(beyond_ascii):
            return "utf-8"
        sample = _non_latin_words(beyond_ascii)

    import chardet

    found = chardet.detect(
        sample, include_encodings=_ENCODINGS, empty_input_encoding="cp1252", compat_names=False
    )
    return found["encoding"] or "utf-8"


def _first_lines_beyond_ascii(content: bytes) -> bytes:
    """Some lines, from the first that has a byte which encodings read differently."""
    found = re.search(rb"[\x80-\xff]", content)
    first = found.start() if found else 0
    return content[content.rfind(b"\n", 0, first) + 1 : first + _SAMPLE_BYTES]


def _is_mostly_utf8(sample: bytes) -> bool:
    """A stray byte among good UTF-8 is damage to report, not a sign of another encoding."""
    readable = sample.decode("utf-8", "ignore")
    stray_bytes = len(sample) - len(readable.encode())
    letters_beyond_ascii = len(readable) - len(readable.encode("ascii", "ignore"))
    return stray_bytes <= letters_beyond_ascii


def _non_latin_words(sample: bytes) -> bytes:
    """Each such word once, between spaces. A single letter alone shows nothing."""
    words = b" ".join(dict.fromkeys(_NON_LATIN_WORD.findall(sample)))
    return b" %b " % words if len(words) > 1 else b""


def _with_plain_lines(utf8: bytes, path: Path) -> bytes:
    """The text with Unix line ends, and without the marks that editors put around it."""
    # Joined files carry a byte-order mark at each seam, and old DOS tools end a file with Ctrl-Z.
    if codecs.BOM_UTF8[:1] in utf8:
        utf8 = utf8.replace(codecs.BOM_UTF8, b"")
    utf8 = utf8.rstrip(b"\x1a\0")
    if b"\0" in utf8:
        line = utf8.count(b"\n", 0, utf8.index(b"\0")) + 1
        raise FairHCError(
            f"{path}, line {line}: there is a zero byte, so the file is damaged or is not text. "
            "Save it again as UTF-8 text."
        )
    if b"\r" in utf8:
        utf8 = utf8.replace(b"\r\n", b"\n")
    # What is left comes from an old Mac, or from Windows line ends that were converted twice.
    if b"\r" in utf8:
        utf8 = utf8.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return utf8
