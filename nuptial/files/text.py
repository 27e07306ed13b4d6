"""Turns a user's file into text, and text into numbers. No other module decodes files."""

import codecs
import gzip
import io
import itertools
import os
import re
import warnings
import zlib
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.errors import InputError

FilePath = str | os.PathLike[str]

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1258), 874, 932, 936, 949)]
_TIDY = {"\r\n": "\n", "\r": "\n", "\xa0": " ", "\u2007": " ", "\u202f": " ", "\ufeff": ""}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_BLOCK_BYTES = 1 << 20  # read at a time
# a million characters and the rest of the last word, parsed at a time
_CHUNK = re.compile(r"(?s).{1,1000000}\S*")


def read_text(path: FilePath, limit_bytes: int, encoding: str | None = None) -> str:
    """Return a file's text with "\\n" line ends and plain spaces, however it was saved.

    Args:
        path: The file, which may be gzipped or a pipe.
        limit_bytes: The largest size to accept, packed or unpacked.
        encoding: The encoding, if it is known. A byte-order mark wins over it.
    """
    return decode(read_bytes(path, limit_bytes), path, encoding)


def read_bytes(path: FilePath, limit_bytes: int) -> bytes:
    """Return the bytes at `path`, unpacked if gzipped. A file above `limit_bytes` is refused."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; give a file")
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit_bytes
            data = b"" if too_large else read_at_most(file, limit_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if too_large or len(data) > limit_bytes:
        raise InputError(f"{path} is larger than the limit of {limit_bytes / 1e6:g} MB")
    return _unpacked(data, path, limit_bytes) if data.startswith(b"\x1f\x8b") else data


def read_at_most(stream: IO[bytes], count: int) -> bytes:
    """Return up to `count` bytes of `stream`, in memory that is in proportion to what it holds.

    `stream.read(count)` would reserve all `count` bytes before it reads any.
    """
    data = io.BytesIO()
    while block := stream.read(min(_BLOCK_BYTES, count - data.tell())):
        data.write(block)
    return data.getvalue()


def unpacked_name(path: FilePath) -> Path:
    """Return a file's name without any ".gz", for its ending and its stem."""
    return Path(path).with_suffix("") if Path(path).suffix.lower() == ".gz" else Path(path)


def _unpacked(data: bytes, path: FilePath, limit_bytes: int) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            while stream.read(_BLOCK_BYTES):  # measured first, so that a refusal takes no memory
                if stream.tell() > limit_bytes:
                    limit = f"{limit_bytes / 1e6:g} MB"
                    raise InputError(f"{path} unpacks to more than the limit of {limit}")
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a gzip file that is cut short or damaged ({error})") from None


def decode(data: bytes, path: FilePath, encoding: str | None = None) -> str:
    """Return `data` as tidy text. A byte-order mark wins over `encoding`, and that over a guess."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _wide_encoding(data[:4096])
    guessed = None
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        if known:
            line = data[: error.start].decode(known, "replace").count("\n") + 1
            raise InputError(
                f"{path}, line {line}: not valid {known}; the file is cut short, damaged "
                "or in another encoding"
            ) from None
        text, guessed = _guess(data)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {known!r}; try utf-8 or cp1252") from None
    for old, new in _TIDY.items():
        text = text.replace(old, new)
    if text.rstrip().endswith("\x1a"):  # Ctrl-Z, the DOS end of file
        text = text.rstrip().rstrip("\x1a")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}, line {line}: control character {control[0]!r}; "
            "this is not a text file, or it is damaged"
        )
    if not text or text.isspace():
        raise InputError(f"{path} is empty")
    if guessed and (word := re.search(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}", text)):
        warnings.warn(
            f"{path} is not UTF-8 and was read as {guessed}; if {word[0]!r} looks wrong, "
            "save it as UTF-8",
            stacklevel=2,
        )
    return text


def _wide_encoding(head: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32 without a mark, by where the zero bytes of ASCII text fall."""
    zeros = tuple(head[i::4].count(0) * 8 > len(head) for i in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _guess(data: bytes) -> tuple[str, str]:
    """Return text that is not UTF-8, and the name of the Windows code page it most likely has."""
    words = re.finditer(rb"[A-Za-z]{0,20}[\x80-\xff][@-~\x80-\xff]{0,80}", data[:2_000_000])
    sample = b" ".join(word[0] for word in itertools.islice(words, 2000))
    lenient = sample.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if len(re.findall("[\x80-\ud7ff]", lenient)) >= max(1, len(stray.findall(lenient))):
        mixed = data.decode("utf-8", "surrogateescape")
        repaired = stray.sub(
            lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), mixed
        )
        return repaired, "UTF-8 with some cp1252"
    page = "cp1252"
    # Detectors misjudge a few accented letters among plain ones, so ask one only about the rest.
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xb3\xb9][a-z]", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        page = best.encoding if best else page
    return data.decode(page, "replace"), page


class Numbers:
    """Holds the numbers of a text that has white space between them, and finds the line of each.

    `values` holds them all, as finite float64. `take`, `count` and `finish` read them in order
    from `position`. `first_line` is the file's line on which `text` begins.
    """

    def __init__(self, text: str, path: FilePath, first_line: int = 1) -> None:
        self._text, self._path, self._first_line = text, path, first_line
        self.position = 0
        parts = [np.empty(0)]
        for chunk in _CHUNK.finditer(text):  # in chunks, as a word takes far more room than a float
            part = _floats(chunk[0])
            if part is None:
                words = enumerate(chunk[0].split(), start=sum(map(len, parts)))
                index, word = next(pair for pair in words if _floats(pair[1]) is None)
                raise self.error(index, f"expected a number, found {word[:40]!r}")
            parts.append(part)
        self.values: NDArray[np.float64] = np.concatenate(parts)

    def line(self, index: int) -> int:
        """Return the line of number `index` (from 0); past the end, the last line that has one."""
        end = len(self._text.rstrip())
        for word in itertools.islice(re.finditer(r"\S+", self._text), index, index + 1):
            end = word.start()
        return self._first_line + self._text.count("\n", 0, end)

    def error(self, index: int, message: str) -> InputError:
        """Return the error to raise about number `index`: "FILE, line N: message"."""
        return InputError(f"{self._path}, line {self.line(index)}: {message}")

    def take(self, count: int, what: str) -> NDArray[np.float64]:
        """Return the next `count` numbers (a view of `values`); an error if the file ends first."""
        left = len(self.values) - self.position
        if count > left:
            raise self.error(
                len(self.values),
                f"the file ends in {what}, with {left} of {count} numbers; is it cut short?",
            )
        self.position += count
        return self.values[self.position - count : self.position]

    def count(self, what: str, limit: int) -> int:
        """Return the next number, which must be a whole number from 1 to `limit`."""
        value = float(self.take(1, what)[0])
        if not (value.is_integer() and 1 <= value <= limit):
            raise self.error(
                self.position - 1,
                f"{what} is {value:.15g}; it must be a whole number from 1 to {limit:,}",
            )
        return int(value)

    def finish(self) -> None:
        """Raise an `InputError` if any numbers are left."""
        if left := len(self.values) - self.position:
            raise self.error(self.position, f"{left} more numbers than the file's counts call for")


def _floats(text: str) -> NDArray[np.float64] | None:
    """Return the numbers in `text`, or None if a word is anything else, even Python's 1_0."""
    try:
        values = np.array(text.split(), dtype=np.float64)
    except ValueError:
        return None
    return values if "_" not in text and np.isfinite(values).all() else None
