"""Snapshots as pandas frames: agents with the types of their fields, and links."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from ._errors import StorageError
from ._folders import read_json
from ._tables import read_table, stacked

if TYPE_CHECKING:
    from pandas import DataFrame

_NUMBER = r"(-?[\d.]+(e[+-]?\d+)?|-?inf|NaN)"
_VECTOR = re.compile(rf"{_NUMBER}( {_NUMBER})*")
_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"
_DATA: dict[str, Any] = {"double": float, "long": int, "boolean": "true".__eq__, "string": str}


def files(run: Path) -> dict[str, dict[int, Path]]:
    """By name and step."""
    found: dict[str, dict[int, Path]] = {}
    for path in (run / "snapshots").glob("*"):
        name, _, step = path.stem.rpartition("-")
        if step.isdecimal() and path.suffix in (".csv", ".graphml"):
            found.setdefault(name, {})[int(step)] = path
    return found


def read(run: Path, name: str) -> DataFrame:
    """The rows of all steps."""
    paths = sorted(files(run)[name].items())
    if paths[0][1].suffix == ".graphml":
        return stacked(({"step": step}, read_links(path)) for step, path in paths)
    listed = run / "snapshots.json"
    types = read_json(listed, 1, ("snapshots",))["snapshots"].get(name, {}) if listed.exists() else {}
    return _read_agents(paths, types)


def _read_agents(paths: Iterable[tuple[int, Path]], types: Mapping[str, str]) -> DataFrame:
    import numpy

    texts = ["address", "agent", *(name for name, kind in types.items() if kind != "boolean")]
    frame = stacked([({"step": step}, read_table(path, texts)) for step, path in paths])
    for name in frame.select_dtypes(exclude=["number", "bool"]).columns.difference(texts):
        cells = frame[name].dropna()
        if len(cells) and all(_VECTOR.fullmatch(str(cell)) for cell in cells):
            frame[name] = cells.astype(object).map(lambda cell: numpy.array(str(cell).split(), dtype=float))
    for name, kind in types.items():
        if kind == "boolean":
            frame[name] = frame[name].astype("boolean" if frame[name].hasnans else bool)
        else:
            words = (cell.split() if isinstance(cell, str) else [] for cell in frame[name])
            rows = (typed(numpy.array(numbers, dtype=float), kind) for numbers in words)
            frame[name] = numpy.fromiter(rows, dtype=object)
    return frame


def typed(numbers: Any, kind: str) -> Any:
    """The numbers of one agent's list, address or list of addresses as that."""
    if kind == "list":
        return numbers
    addresses = [f"{home:.0f}.{serial:.0f}" for home, serial in numbers.reshape(-1, 2)]
    return addresses if kind == "addresses" else next(iter(addresses), None)


def read_links(graphml: Path | IO[bytes]) -> DataFrame:
    """A row for each link: the addresses `from` and `to`, and its fields."""
    from xml.etree import ElementTree

    import pandas

    try:
        root = ElementTree.parse(graphml).getroot()
        keys = {key.attrib["id"]: key.attrib for key in root.iterfind(f"{_GRAPHML}key[@for='edge']")}
        rows = []
        for edge in root.iter(f"{_GRAPHML}edge"):
            data = {datum.attrib["key"]: _DATA[keys[datum.attrib["key"]]["attr.type"]](datum.text or "") for datum in edge}
            rows.append([edge.attrib["source"], edge.attrib["target"], *map(data.get, keys)])
        return pandas.DataFrame(rows, columns=["from", "to", *(key["attr.name"] for key in keys.values())])
    except (OSError, ElementTree.ParseError, KeyError, ValueError) as cause:
        raise StorageError(f"cannot read {graphml}: {cause}") from None
