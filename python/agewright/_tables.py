"""The CSV files of a folder as pandas frames."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import StorageError

if TYPE_CHECKING:
    from pandas import DataFrame

# The apostrophe that keeps a spreadsheet from evaluating a cell.
_GUARD = re.compile(r"^'(?='*(\s*[=+\-@]|[\t\r]))")


class Frames(Mapping[str, "DataFrame"]):
    """Frames by name, each read when it is asked for."""

    def __init__(self, names: Iterable[str], read: Callable[[str], DataFrame]) -> None:
        self._names, self._read = sorted(set(names)), read

    def __getitem__(self, name: str) -> DataFrame:
        if name not in self._names:
            raise KeyError(f"there is no {name!r}; there are {self._names}")
        return self._read(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"Frames({self._names})"


def read_table(path: Path, texts: Iterable[str] = ()) -> DataFrame:
    """Numbers keep their bits. The columns `texts` stay text, whatever they look like."""
    import pandas

    # Later versions always read exactly, and warn of this option.
    is_old = tuple(map(int, pandas.__version__.split(".")[:2])) < (3, 1)
    exactly: dict[str, Any] = {"float_precision": "round_trip"} if is_old else {}
    texts = set(texts)
    try:
        names = pandas.read_csv(path, nrows=0, index_col=False).columns
        frame: DataFrame = pandas.read_csv(
            path,
            dtype=dict.fromkeys(texts, str),
            keep_default_na=False,
            na_values={name: [""] if name in texts else ["", "NaN"] for name in names},
            index_col=False,
            low_memory=False,
            **exactly,
        )
    except (OSError, ValueError) as cause:
        raise StorageError(f"cannot read {path}: {cause}") from None
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].map(_unguarded)
    return frame.rename(columns=_unguarded)


def _unguarded(cell: Any) -> Any:
    return _GUARD.sub("", cell) if isinstance(cell, str) else cell


def stacked(parts: Iterable[tuple[Mapping[str, Any], DataFrame]]) -> DataFrame:
    """One frame of many, each with the columns that tell it apart before its own. A name that is taken gets a `_`."""
    import pandas

    frames = []
    for labels, frame in parts:
        for at, (name, value) in enumerate(labels.items()):
            while name in frame:
                name += "_"
            frame.insert(at, name, value)
        frames.append(frame)
    filled = [frame for frame in frames if len(frame)] or frames[:1]
    return pandas.concat(filled, ignore_index=True) if filled else pandas.DataFrame()
