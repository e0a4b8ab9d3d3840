"""Finished pieces of work on disk, each under a hash of everything that decides it."""

import hashlib
import io
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
import scipy

from rtm_lib.errors import InputError
from rtm_lib.text import write_atomically

Piece = Mapping[str, Any]
_OURS = re.compile(r"\.?[a-z]+-[0-9a-f]{40}\.npz(\.[0-9a-f]{32}\.part)?")
_NUMERIC = ("haplotypes", "methods", "scoring", "simulation", "study")


def cache_folder() -> Path:
    """`RTM_CACHE_DIR` if that is set, and otherwise the user's usual place for caches."""
    return Path(
        os.environ.get("RTM_CACHE_DIR") or platformdirs.user_cache_dir("rare-type-match")
    ).expanduser()


def _cached_files() -> list[Path]:
    return [path for path in cache_folder().glob("*") if _OURS.fullmatch(path.name)]


def cache_size() -> tuple[int, int]:
    """The number of files in the cache, and their bytes."""
    sizes = []
    for path in _cached_files():
        with suppress(FileNotFoundError):  # Another run may have just renamed it.
            sizes.append(path.stat().st_size)
    return len(sizes), sum(sizes)


def clear_cache() -> int:
    """Delete our files from the cache folder, and nothing else; return their number."""
    paths = _cached_files()
    try:
        for path in paths:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot clear the cache in {cache_folder()}: {error.strerror}.") from None
    return len(paths)


@cache
def code_digest() -> str:
    """A hash of the code that computes numbers, and of the versions of the libraries under it."""
    root, digest = Path(__file__).parents[1], hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    files = [path for part in _NUMERIC for path in (root / part).iterdir() if path.suffix in (".py", ".json")]
    for path in sorted([*files, *root.glob("*.py")]):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


class Cache:
    """Pieces are dictionaries of arrays. A key is a tuple that starts with the kind of piece; None is no key.

    A damaged file counts as absent, and a folder that cannot be written as a notice, so the cache can
    only ever save time. Writes are atomic, which lets several runs share a folder.
    """

    def __init__(self, enabled: bool) -> None:
        self.folder = cache_folder() if enabled else None
        self.notices: list[str] = []

    def _path(self, key: tuple[Any, ...] | None) -> Path | None:
        if self.folder is None or key is None:
            return None
        return (
            self.folder
            / f"{key[0]}-{hashlib.sha256(repr((code_digest(), key)).encode()).hexdigest()[:40]}.npz"
        )

    def get(self, key: tuple[Any, ...] | None) -> Piece | None:
        if (path := self._path(key)) is None:
            return None
        try:
            with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as stored:
                piece = dict(stored)
            # The name inside exposes a file that was copied over another, or that lost a member.
            return piece if piece.pop("contents").tolist() == [path.name, *piece] else None
        except Exception:  # Damage can surface as almost any error of zipfile or NumPy.
            return None

    def put(self, key: tuple[Any, ...] | None, piece: Piece) -> None:
        if (path := self._path(key)) is None or self.notices:
            return
        content = io.BytesIO()
        np.savez(content, contents=[path.name, *piece], **piece)
        try:
            write_atomically(path, content.getvalue())
        except OSError as error:
            self.notices.append(
                f"Cannot write to the cache in {self.folder} ({error.strerror}), so this run cannot be "
                "resumed. RTM_CACHE_DIR names another folder."
            )
