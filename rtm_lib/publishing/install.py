"""Moving a finished build into the output folder without harming a file that is not ours."""

import hashlib
import itertools
import json
import os
from contextlib import suppress
from pathlib import Path

from rtm_lib.text import write_atomically

#: The folder in the output that holds the list of our files, and the chapters as they last ran.
RECORDS = ".rtm"


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() and not path.is_symlink() else None


def _written_before(out: Path) -> dict[str, str]:
    try:
        written = dict(json.loads((out / RECORDS / "files.json").read_text())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    return {
        name: digest
        for name, digest in written.items()
        if (out / name).resolve().is_relative_to(out.resolve())
    }


def install(built: Path, out: Path) -> Path | None:
    """Move the files of `built` into `out`, and delete those of the last build that are obsolete.

    A file is ours only if we wrote it and nobody has changed it since. Any other file stays, unless it is in
    the way; then it moves to a new folder, which is returned.
    """
    fresh = {path.relative_to(built).as_posix(): _digest(path) for path in built.rglob("*") if path.is_file()}
    ours = {name for name, digest in _written_before(out).items() if digest and _digest(out / name) == digest}
    kept = next(path for number in itertools.count(1) if not (path := out / f"kept-{number}").exists())

    def move(source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        os.replace(source, target)

    for name, digest in fresh.items():
        for folder in reversed(Path(name).parents[:-1]):
            if (out / folder).is_symlink() or (out / folder).is_file():
                move(out / folder, kept / folder)
        if os.path.lexists(out / name) and name not in ours and _digest(out / name) != digest:
            move(out / name, kept / name)
        move(built / name, out / name)
    for name in ours - fresh.keys():
        (out / name).unlink()
        with suppress(OSError):
            (out / name).parent.rmdir()
    write_atomically(out / RECORDS / "files.json", json.dumps({"format_version": 1, "files": fresh}).encode())
    return kept if kept.exists() else None
