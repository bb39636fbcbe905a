"""Reading text however it was saved, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, TypeAlias

from ..errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 2**20


def detect_encoding(head: bytes) -> str:
    """The encoding that a file's first bytes show. Anything unmarked is read as UTF-8."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in head[:2]:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


@contextmanager
def reading(path: FilePath) -> Iterator[BinaryIO]:
    """Open a file for reading; a failure becomes an `InputError` that names it."""
    try:
        with open(path, "rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(path)}: {error.strerror}") from None


def read_text(path: FilePath) -> str:
    """A small file as text with plain line ends. Bytes of a legacy code page become U+FFFD."""
    with reading(path) as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{os.fspath(path)} is past the limits: it is larger than 1 MB")
    text = data.decode(detect_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _descriptor(path: FilePath) -> int | None:
    """The open file of this process that a name such as /dev/stdout stands for, also through links."""
    name = os.path.abspath(path)
    for _ in range(40):
        folder, last = os.path.realpath(os.path.dirname(name)), os.path.basename(name)
        if last.isdecimal() and re.fullmatch(rf"/dev/fd|/proc/{os.getpid()}(/task/\d+)?/fd", folder):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def is_stream(path: FilePath) -> bool:
    """Whether a name is a descriptor, a pipe or a device: something to write to, and never to replace."""
    return _descriptor(path) is not None or (
        os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    )


def open_stream(path: FilePath) -> BinaryIO:
    """A descriptor goes on from where it is. Opening its name again would start its file afresh."""
    if (number := _descriptor(path)) is None:
        return open(path, "wb")
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    return open(number, "wb", closefd=False)


@contextmanager
def writing(path: FilePath, *, overwrite: bool = True) -> Iterator[BinaryIO]:
    """Write beside `path` and move into place at the end, so a failure leaves the old file whole."""
    name = os.fspath(path)
    target = os.path.realpath(name)
    partial = os.path.join(os.path.dirname(target), f".certify-{os.urandom(6).hex()}.partial")
    try:
        if is_stream(name):
            with open_stream(name) as file:
                yield file
            return
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if not overwrite:
            open(name, "xb").close()  # claims the name, or fails if it is taken
        keep_mode(target, partial)
        os.replace(partial, target)
    except BrokenPipeError:
        raise
    except FileExistsError:
        raise InputError(f"{name} already exists and was left as it is; choose another name") from None
    except OSError as error:
        raise InputError(f"cannot write {name}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            os.unlink(partial)


def keep_mode(old: str, new: str) -> None:
    """Give a file the permissions of the one that it is about to replace."""
    with suppress(FileNotFoundError):
        os.chmod(new, stat.S_IMODE(os.stat(old).st_mode))


def write_text(path: FilePath, text: str, *, overwrite: bool = True) -> None:
    """Write UTF-8 text atomically."""
    with writing(path, overwrite=overwrite) as file:
        file.write(text.encode(errors="replace"))
