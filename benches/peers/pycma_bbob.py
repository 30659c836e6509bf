"""One run of pycma's BIPOP-CMA-ES on a BBOB function. It prints the distance of the best fitness from the optimum's.

Arguments: the function, the instance, the dimension, the evaluations and the seed.
"""

import json
import sys

import cma
import ioh
import numpy


def main() -> None:
    function, instance, dimension, evaluations, seed = map(int, sys.argv[1:])
    problem = ioh.get_problem(function, instance, dimension)
    random, best = numpy.random.default_rng(seed), numpy.inf

    def distance(genes: numpy.ndarray) -> float:
        nonlocal best
        value = float(problem(genes) - problem.optimum.y)
        # pycma ends its last generation, which may pass the budget.
        if problem.state.evaluations <= evaluations:
            best = min(best, value)
        return value

    options = {"bounds": [-5, 5], "maxfevals": evaluations, "ftarget": 1e-8, "seed": seed, "verbose": -9}
    cma.fmin2(distance, lambda: random.uniform(-4, 4, dimension), 2, options, restarts=9, bipop=True)
    print(json.dumps({"distance": best}))


if __name__ == "__main__":
    main()
