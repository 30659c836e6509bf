"""A Python function as the problem: its definition in XML, and its answers."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol, SupportsFloat

from ._calls import text_of, whole
from ._errors import ConfigurationError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class LowerAndUpper(Protocol):
    """Such as SciPy's `Bounds`."""

    @property
    def lb(self) -> Any: ...
    @property
    def ub(self) -> Any: ...


# The greatest `batch` of a `Callback`.
_WHOLE_BATCH = 1_000_000


def with_problem(
    blocks: Mapping[str, str] | None,
    bounds: ArrayLike | LowerAndUpper | None,
    batch: bool | int,
    objectives: int = 1,
    constraints: int = 0,
) -> Mapping[str, str] | None:
    """Adds the block `problem` for a function within `bounds`."""
    if bounds is None:
        if (batch, objectives, constraints) != (False, 1, 0):
            raise ConfigurationError("without `bounds`, write `batch`, `objectives` and `constraints` on the `Callback` in the XML")
        return blocks
    if "problem" in (blocks or {}):
        raise ConfigurationError("`bounds` makes the block `problem`, which is also in `blocks`")
    lower, upper = ends(bounds)
    attributes = {
        "dimension": len(lower),
        "lower": " ".join(map(text_of, lower)),
        "upper": " ".join(map(text_of, upper)),
        "objectives": whole("objectives", objectives),
        "constraints": whole("constraints", constraints),
    }
    if batch:
        attributes["batch"] = _WHOLE_BATCH if batch is True else whole("batch", batch)
    written = " ".join(f'{name}="{text_of(value)}"' for name, value in attributes.items())
    return {**(blocks or {}), "problem": f'<Callback name="problem" {written}/>'}


def ends(bounds: ArrayLike | LowerAndUpper) -> tuple[list[float], list[float]]:
    import numpy

    given: Any = bounds
    refusal = f"`bounds` must hold a (lower, upper) pair of numbers for each gene, and is {reprlib.repr(bounds)}"
    try:
        pairs = numpy.array(numpy.column_stack([given.lb, given.ub]) if hasattr(given, "lb") else given, dtype=float)
    except (TypeError, ValueError):
        raise ConfigurationError(refusal) from None
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise ConfigurationError(refusal)
    for gene, (lower, upper) in enumerate(pairs.tolist()):
        if not -numpy.inf < lower <= upper < numpy.inf:
            raise ConfigurationError(f"gene {gene} has the bounds {lower} and {upper}; they must be finite, the lower first")
    return pairs[:, 0].tolist(), pairs[:, 1].tolist()


def read_answer(answer: Any, rows: int | None, width: int) -> bytes:
    """The doubles of an answer with `width` numbers for one solution, or for each of the `rows` of a batch."""
    import numpy

    try:
        array = numpy.asarray(answer)
        if array.dtype.kind == "O" and all(isinstance(one, SupportsFloat) for one in array.flat):
            array = array.astype(float)
    except ValueError:
        array = numpy.asarray(None)
    are_numbers = array.dtype.kind in "biuf"
    if rows is None:
        fits = array.size == width
    else:
        fits = array.shape == (rows, width) or (1 in (rows, width) and array.ndim < 2 and array.size == rows * width)
    if are_numbers and fits:
        return array.astype(float, copy=False).tobytes()
    wanted = "one number" if width == 1 else f"{width} numbers (the objectives, and then the constraints)"
    each = "" if rows is None else f" for each of the {rows} rows of the batch"
    if are_numbers:
        raise ValueError(f"the answer must be {wanted}{each}, and has the shape {array.shape}")
    raise TypeError(f"the answer must be {wanted}{each}, and is {reprlib.repr(answer)}")
