"""The exceptions and the warning."""

import re

# A message may start with warnings. Quoted lines have a bar before them, so none is taken for a place.
_FIRST_ERROR = re.compile(r"^error: ", re.MULTILINE)
_PLACE = re.compile(r"^ *--> (.*):(\d+):(\d+)$", re.MULTILINE)


class Error(Exception):
    """A fault. Its text is the command line's, and `file`, `line` and `column` are its place, or None if it has none."""

    def __init__(self, message: str) -> None:
        super().__init__(message.removeprefix("error: "))
        first = _FIRST_ERROR.search(message) if message.startswith("warning: ") else None
        place = _PLACE.search(message[first.start() if first else 0 :].partition("\n\n")[0])
        self.file = place[1] if place else None
        self.line = int(place[2]) if place else None
        self.column = int(place[3]) if place else None


class ConfigurationError(Error, ValueError):
    """The configuration or the call is wrong."""


class RunError(Error, RuntimeError):
    """The computation has failed."""


class StorageError(Error, OSError):
    """A file cannot be read or written, or is damaged."""


class AgewrightWarning(UserWarning):
    """Something is amiss, and the work has gone on."""
