"""Small helpers for messages and for the files that we write."""

import json
import math
import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rtm_lib.errors import InputError


def counted(count: int, one: str, many: str | None = None) -> str:
    """A count with its noun.

    >>> counted(1, "man", "men"), counted(2085, "row")
    ('1 man', '2,085 rows')
    """
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def listed(items: Iterable[object], most: int = 12) -> str:
    """Items joined by commas, cut short after `most`."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def inert(cell: object) -> object:
    """Keep a spreadsheet from running a text cell as a formula."""
    if isinstance(cell, str) and (cell.lstrip().startswith(tuple("=+-@")) or cell.startswith(("\t", "\r"))):
        return "'" + cell
    return cell


def printable(text: str) -> str:
    """Keep a terminal from obeying control characters in a user's text."""
    return "".join(character if character.isprintable() else " " for character in text)


def plain(value: Any) -> Any:
    """Reduce a value to what strict JSON can hold; a number that is not finite becomes None."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def strict_json(value: Any, indent: int | None = 2) -> str:
    """JSON without NaN or Infinity."""
    return json.dumps(plain(value), indent=indent, allow_nan=False)


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that nobody ever sees half of it, even if this process is killed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: str | os.PathLike[str], start: bytes) -> None:
    """Refuse to replace a folder, or a file that does not `start` as the kind that we are about to write."""
    target = Path(path).expanduser()
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is not a plain file.")
        if target.exists() and target.stat().st_size:
            with target.open("rb") as file:
                if file.read(len(start)) != start:
                    raise InputError(
                        f"{path} exists and holds something else. Remove it, or choose another name."
                    )
        folder = next(parent for parent in target.resolve().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"Cannot write {path}: {folder} is not a folder that you can write to.")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def write_file(path: str | os.PathLike[str], content: str | bytes, start: bytes) -> None:
    """Write a file that the user asked for; see `check_writable`."""
    check_writable(path, start)
    try:
        write_atomically(
            Path(path).expanduser().resolve(), content.encode() if isinstance(content, str) else content
        )
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
