"""pygmo on Rastrigin in 100 dimensions. Usage: pygmo_rastrigin.py sga|sade SEED. Prints one line of JSON."""

import json
import sys
import time

import pygmo

POPULATION: int = 200
EVALUATIONS: int = 1_000_000


def main() -> None:
    name, seed = sys.argv[1], int(sys.argv[2])
    generations = EVALUATIONS // POPULATION - 1
    if name == "sga":
        algorithm = pygmo.sga(gen=generations, seed=seed)
    else:
        algorithm = pygmo.sade(gen=generations, ftol=0, xtol=0, seed=seed)
    population = pygmo.population(pygmo.rastrigin(100), POPULATION, seed=seed)
    started = time.perf_counter()
    population = pygmo.algorithm(algorithm).evolve(population)
    result = {
        "seconds": time.perf_counter() - started,
        "evaluations": population.problem.get_fevals(),
        "best_fitness": population.champion_f[0],
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
