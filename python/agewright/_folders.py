"""The folder that holds a result."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

from ._calls import PathLike
from ._errors import StorageError


class Folder:
    """The user's folder, or else a temporary one, which goes with the last result that uses it."""

    def __init__(self, path: PathLike | None, name: str = "run") -> None:
        self.is_temporary = path is None
        if path is None:
            parent = tempfile.mkdtemp(prefix="agewright-")
            weakref.finalize(self, _remove, parent, os.getpid())
            path = Path(parent, name)
        self.path = Path(path).absolute()

    def __reduce__(self) -> tuple[Any, ...]:
        """A temporary folder is pickled with its files, as it will be gone when the pickle is read."""
        if not self.is_temporary:
            return Folder, (self.path,)
        files = (file for file in self.path.rglob("*") if file.is_file())
        return _restore, (self.path.name, {file.relative_to(self.path).as_posix(): file.read_bytes() for file in files})

    def copy(self, path: PathLike | None) -> Folder:
        copy = Folder(path, self.path.name)
        if copy.path.exists() and (not copy.path.is_dir() or any(copy.path.iterdir())):
            raise StorageError(f"{copy.path} is not an empty folder, and results are never overwritten")
        shutil.copytree(self.path, copy.path, dirs_exist_ok=True)
        return copy


def _remove(path: str, owner: int) -> None:
    # A forked process has a copy of the object, and not of the folder.
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)


def _restore(name: str, files: dict[str, bytes]) -> Folder:
    folder = Folder(None, name)
    for relative, content in files.items():
        (folder.path / relative).parent.mkdir(parents=True, exist_ok=True)
        (folder.path / relative).write_bytes(content)
    return folder


def read_json(path: Path, latest: int, keys: tuple[str, ...] = ()) -> dict[str, Any]:
    """A stored object with these `keys`, of a format up to `latest`."""
    try:
        stored = json.loads(path.read_bytes())
    except (OSError, ValueError) as cause:
        raise StorageError(f"cannot read {path}: {cause}") from None
    if not isinstance(stored, dict):
        raise StorageError(f"{path} is damaged: it holds no object")
    if stored.get("format", 1) not in range(1, latest + 1):
        raise StorageError(f"{path} has the format {stored['format']}, which this version of agewright cannot read")
    for key in keys:
        if key not in stored:
            raise StorageError(f"{path} is damaged: it has no `{key}`")
    return stored
