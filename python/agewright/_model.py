"""A run that Python steps."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from . import _native, _snapshots
from ._calls import Execution, Listener, PathLike, source, whole

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from pandas import DataFrame


class Model:
    """A run that does as many steps as it is asked for, and writes no folder. Its arguments are those of `run`.

    Neither where it pauses nor what is read has a bearing on its result.
    """

    def __init__(
        self,
        file: PathLike,
        set: Mapping[str, object] | None = None,
        blocks: Mapping[str, str] | None = None,
        *,
        seed: int | None = None,
        threads: int | None = None,
        max_agents: int | None = None,
    ) -> None:
        with Listener() as listener:
            words = source(file, set, blocks, max_agents)
            self._stepper = _native.Stepper(words, whole("seed", seed), Execution(listener, threads))

    def step(self, steps: int = 1) -> None:
        """Does so many steps, or fewer if a stop condition holds."""
        with Listener() as listener:
            self._stepper.advance(whole("steps", steps) or 0, listener)

    @property
    def seed(self) -> int:
        return self._stepper.status()[0]

    @property
    def steps(self) -> int:
        """The steps done."""
        return self._stepper.status()[1]

    @property
    def time(self) -> float | None:
        """The simulated time, if the model has events."""
        return self._stepper.status()[2]

    @property
    def stopped_by(self) -> str | None:
        """Why it has stopped, if it has."""
        return self._stepper.status()[3]

    @property
    def done(self) -> bool:
        """Whether a stop condition holds."""
        return self.stopped_by is not None

    @property
    def metrics(self) -> dict[str, float]:
        """The probes' present values."""
        return {name: math.nan if value is None else value for name, value in self._stepper.metrics()}

    @property
    def digest(self) -> str:
        """A hash of the whole present state."""
        return self._stepper.digest()

    @property
    def fields(self) -> dict[str, list[str]]:
        """The names of the stored fields, for each definition of agents."""
        return dict(self._stepper.fields())

    def read(self, value: str, of: str | None = None) -> NDArray[Any]:
        """A copy of a field, with an element for each of the agents `of`, or a row for each if it is a vector.

        `value` may also be any expression of a `Measure`, and `of` may be `places`. Without `of` the expression is
        evaluated once for each aggregate that has its names.
        """
        import numpy

        column = self._stepper.read(value, of)
        if isinstance(column, list):
            return numpy.array(column, dtype=str)
        numbers, lengths = numpy.frombuffer(column[0]), column[1]
        kind = self._stepper.field_type(value, of) if of else None
        if lengths is None:
            return numbers.astype(bool) if kind == "boolean" else numbers
        if kind is None and len(set(lengths)) <= 1:
            return numbers.reshape(len(lengths), max(lengths, default=0))
        rows = numpy.split(numbers, numpy.cumsum(lengths))[:-1] if lengths else []
        return numpy.fromiter((_snapshots.typed(row, kind or "list") for row in rows), dtype=object)

    def agents(self, of: str) -> DataFrame:
        """A row for each of the agents `of`, with its address, its workplace and its fields."""
        import pandas

        fields = self.fields
        if of not in fields:
            raise KeyError(f"no agents are defined as {of!r}; there are {list(fields)}")
        columns = {name: self.read(name, of) for name in ["address", "workplace", *fields[of]]}
        columns["workplace"] = columns["workplace"].astype(int)
        return pandas.DataFrame({name: list(column) if column.ndim > 1 else column for name, column in columns.items()})

    def links(self, name: str) -> DataFrame:
        """A row for each of the `Links` of this name, with the addresses `from` and `to`, and its fields."""
        return _snapshots.read_links(io.BytesIO(self._stepper.graphml(name)))

    def __repr__(self) -> str:
        return f"<Model at step {self.steps}, from seed {self.seed}>"
