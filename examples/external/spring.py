"""The weight of a coil spring, as a fitness function for agewright's External problem.

A solution is the wire's diameter, the coil's diameter and the number of coils.
"""

import json
import sys


def fitness(wire: float, coil: float, turns: float) -> float:
    """The weight, plus a penalty for each design rule that is broken."""
    if coil <= wire:
        return float("inf")
    deflection = 1 - coil**3 * turns / (71785 * wire**4)
    shear = (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire))
    stress = shear + 1 / (5108 * wire**2) - 1
    surge = 1 - 140.45 * wire / (coil**2 * turns)
    girth = (wire + coil) / 1.5 - 1
    broken = sum(max(0.0, rule) for rule in (deflection, stress, surge, girth))
    return (turns + 2) * coil * wire**2 + broken


def main() -> None:
    for line in sys.stdin:
        # Without the flush the answer would wait in a buffer, and agewright for the answer.
        print(fitness(*json.loads(line)), flush=True)


if __name__ == "__main__":
    main()
