"""Multi-agent computation and simulation, composed in XML.

`run`, `sweep`, `resume` and `load` do what the command line does, and give the results as pandas frames. `minimize` and
`Optimizer` search with a Python function as the problem. A `Model` is stepped and read as arrays.
"""

# NumPy and pandas are imported where they are used, so that the command `agewright` starts without them.
from ._errors import AgewrightWarning, ConfigurationError, Error, RunError, StorageError
from ._minimize import Optimizer, minimize
from ._model import Model
from ._native import VERSION
from ._results import Result, SweepResult
from ._runs import load, resume, run, sweep

__version__ = VERSION

__all__ = [
    "AgewrightWarning",
    "ConfigurationError",
    "Error",
    "Model",
    "Optimizer",
    "Result",
    "RunError",
    "StorageError",
    "SweepResult",
    "load",
    "minimize",
    "resume",
    "run",
    "sweep",
]
