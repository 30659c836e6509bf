"""What every call into the native module needs: the words that name a configuration, and how the work is done."""

from __future__ import annotations

import numbers
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

from ._errors import AgewrightWarning, RunError

if TYPE_CHECKING:
    from ._executor import Dispatcher

PathLike = str | os.PathLike[str]
Function = Callable[[Any], Any]
# The words of the command line, and the text that takes the place of the file.
Source = tuple[list[str], str | None]

_MOST_WARNINGS = 20


class Listener:
    """Gets what a run says, on any thread. It warns when its block is left, so that the warning names the caller."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._notes: list[str] = []
        self.on_interrupt: Callable[[], None] = lambda: None
        """Called at Ctrl-C, before the runs of other threads are stopped."""

    def warn(self, text: str) -> None:
        self.warnings.append(text.strip().removeprefix("warning: "))

    def note(self, text: str) -> None:
        self._notes.append(text)

    def print(self, line: str) -> None:
        print(line, file=sys.stderr)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> None:
        shown, rest = self.warnings[:_MOST_WARNINGS], len(self.warnings) - _MOST_WARNINGS
        if isinstance(error, RunError):
            for note in shown + self._notes:
                error.add_note(note)
        elif error is None:
            for text in shown + [f"and {rest} more warnings"] * (rest > 0):
                warnings.warn(text, AgewrightWarning, stacklevel=_callers_level())


def _callers_level() -> int:
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in (__package__, "contextlib"):
        level, frame = level + 1, frame.f_back
    return level


@dataclass
class Execution:
    """How the work is done. Nothing here but the function bears on a result."""

    listener: Listener
    threads: int | None = None
    problem: Function | None = None
    checkpoint_every: float = 60
    dispatcher: Dispatcher | None = None

    def __post_init__(self) -> None:
        self.threads = whole("threads", self.threads, least=1, most=4096)
        if self.problem is not None and not callable(self.problem):
            raise TypeError(f"the problem must be a function, and is {self.problem!r}")
        if not self.checkpoint_every > 0:
            raise ValueError("`checkpoint_every` must be a number of seconds above 0")


def whole(name: str, value: float | None, least: int = 0, most: int = 2**64 - 1) -> int | None:
    """The value as an int, so that 1e6 will do."""
    if value is None:
        return None
    if not isinstance(value, numbers.Real):
        raise TypeError(f"`{name}` must be a whole number, and is {value!r}")
    if not (least <= value <= most and value == int(value)):
        raise ValueError(f"`{name}` must be a whole number from {least} to {most}, and is {value!r}")
    return int(value)


def text_of(value: object) -> str:
    """A value as a configuration writes it."""
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, list | tuple | range):
        # Commas also suit a formula's vector, and the values of a `Vary`.
        return (", " if all(isinstance(one, numbers.Real) for one in value) else " ").join(map(text_of, value))
    raise TypeError(f"a value must be a text, a number, a boolean, a path or a list of them, and is {value!r}")


def flags(flag: str, pairs: Iterable[tuple[str, str]]) -> list[str]:
    return [f"--{flag}={name}={text}" for name, text in pairs]


def source(
    file: PathLike, values: Mapping[str, object] | None, blocks: Mapping[str, str] | None, max_agents: int | None
) -> Source:
    """`file` is a path, `builtin:NAME.xml`, or the XML itself."""
    for name, given in [("set", values), ("blocks", blocks)]:
        if given is not None and not isinstance(given, Mapping):
            raise TypeError(f"`{name}` must be a dictionary, and is {given!r}")
    words = flags("set", ((name, text_of(value)) for name, value in (values or {}).items()))
    words += flags("block", ((name, text_of(content)) for name, content in (blocks or {}).items()))
    if max_agents is not None:
        words.append(f"--max-agents={whole('max_agents', max_agents)}")
    if isinstance(file, str) and file.lstrip().startswith("<"):
        return [*words, "--", "(text)"], file.lstrip() if file.lstrip().startswith("<?") else file
    return [*words, "--", os.fsdecode(file)], None
