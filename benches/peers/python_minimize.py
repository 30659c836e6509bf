"""Minimises Python functions with agewright, scipy (differential_evolution) or cma (pycma's BIPOP), and prints JSON.

Arguments: the optimiser, the dimension, the evaluations, the seed, and what to measure:
  overhead  the processor time that each call of a cheap function costs beyond the function's own;
  targets   the share of BBOB's 51 targets that are reached on its 24 functions, in the instance of that seed.
"""

import contextlib
import importlib
import json
import sys
import time
from collections.abc import Callable

import ioh
import numpy

Function = Callable[[numpy.ndarray], float]
MODULES = {"agewright": "agewright", "scipy": "scipy.optimize", "cma": "cma"}
TARGETS = 10 ** numpy.linspace(2, -8, 51)


class Finished(Exception):
    """The budget is spent, or the last target is reached."""


def search(name: str, f: Function, dimension: int, evaluations: int, seed: int) -> None:
    """The peers have their default settings, and start again until `f` raises."""
    module, bounds = importlib.import_module(MODULES[name]), [(-5, 5)] * dimension
    random = numpy.random.default_rng(seed)
    if name == "agewright":
        module.minimize(f, bounds, evaluations=evaluations, seed=seed)
    while name == "scipy":
        module.differential_evolution(f, bounds, rng=random)
    while name == "cma":
        options = {"bounds": [-5, 5], "seed": int(random.integers(1, 2**31)), "verbose": -9}
        module.fmin2(f, lambda: random.uniform(-4, 4, dimension), 2, options, restarts=9, bipop=True)


def overhead(name: str, dimension: int, evaluations: int, seed: int) -> float:
    """All of the search counts: loading its configuration, its algorithms, and its run folder."""
    problem, calls = ioh.get_problem(15, 1, dimension), 0

    def f(x: numpy.ndarray) -> float:
        nonlocal calls
        calls += 1
        if calls > evaluations:
            raise Finished
        return float(problem(x))

    importlib.import_module(MODULES[name])
    points = list(numpy.random.default_rng(seed).uniform(-5, 5, (evaluations, dimension)))
    started = time.process_time()
    for x in points:
        f(x)
    alone, calls, started = time.process_time() - started, 0, time.process_time()
    with contextlib.suppress(Finished):
        search(name, f, dimension, evaluations, seed)
    return (time.process_time() - started - alone) / min(calls, evaluations) * 1e6


def reached(name: str, function: int, dimension: int, evaluations: int, instance: int) -> float:
    problem, calls, best = ioh.get_problem(function, instance, dimension), 0, numpy.inf
    optimum = problem.optimum.y

    def distance(x: numpy.ndarray) -> float:
        nonlocal calls, best
        value = float(problem(x) - optimum)
        calls, best = calls + 1, min(best, value)
        if calls == evaluations or best <= TARGETS[-1]:
            raise Finished
        return value

    with contextlib.suppress(Finished):
        search(name, distance, dimension, evaluations, 100 * function + instance)
    return float((best <= TARGETS).mean())


def main() -> None:
    name, numbers, what = sys.argv[1], list(map(int, sys.argv[2:5])), sys.argv[5]
    if what == "overhead":
        print(json.dumps({"microseconds": overhead(name, *numbers)}))
    else:
        print(json.dumps({"share": numpy.mean([reached(name, function, *numbers) for function in range(1, 25)])}))


if __name__ == "__main__":
    main()
