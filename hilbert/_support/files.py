"""Write files whole or not at all, and never over someone else's."""

from __future__ import annotations

import hashlib
import os
import uuid
from collections.abc import Iterable
from pathlib import Path

_LEDGER = ".hilbert-written"


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    path = Path(os.path.realpath(path))
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)
        temporary.replace(path)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


class OutputFolder:
    """A folder for a command's output.

    A ledger holds the SHA-256 of each file written, one a line. A file is replaced only if its
    content is in the ledger, so one that the user made, or has since edited, is safe.
    """

    def __init__(self, folder: Path, names: Iterable[str]) -> None:
        self._folder = folder
        if folder.exists() and not folder.is_dir():
            raise NotADirectoryError(f"--out {folder} is a file; choose a folder")
        for name in names:  # before the work, not after it
            self._require_ours(folder / name)
        folder.mkdir(parents=True, exist_ok=True)

    def _require_ours(self, path: Path) -> None:
        ledger = self._folder / _LEDGER
        known = ledger.read_bytes().split() if ledger.is_file() else []
        is_ours = path.is_file() and not path.is_symlink() and _digest(path.read_bytes()) in known
        if os.path.lexists(path) and not is_ours:
            raise FileExistsError(
                f"{path} exists, and hilbert did not write it as it is now; move it away, or "
                "choose another folder with --out"
            )

    def write(self, name: str, content: str | bytes) -> Path:
        path, data = self._folder / name, content.encode() if isinstance(content, str) else content
        self._require_ours(path)
        with (self._folder / _LEDGER).open("ab") as ledger:
            ledger.write(b"\n" + _digest(data))
        write_atomically(path, data)
        return path


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()
