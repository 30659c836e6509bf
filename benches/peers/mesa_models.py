"""Schelling, flocking and wolf-sheep in Mesa, by the rules and at the sizes of the shipped configurations.

Usage: mesa_models.py schelling|flocking|wolf-sheep SEED. Prints one line of JSON; `seconds` covers the steps only.
"""

import json
import sys
import time

import mesa
import numpy as np
from mesa.discrete_space import Cell, CellAgent, OrthogonalMooreGrid
from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent

SIDE = 100
REGROWTH = 10


class Resident(CellAgent):
    """Moves to an empty cell unless eight of its group are within two cells."""

    def __init__(self, model: "Schelling", cell: Cell, group: int) -> None:
        super().__init__(model)
        self.cell, self.group = cell, group

    def is_happy(self) -> bool:
        near = self.cell.get_neighborhood(radius=2).agents
        return sum(other.group == self.group for other in near) >= 8

    def step(self) -> None:
        if not self.is_happy():
            self.cell = self.model.grid.select_random_empty_cell()


class Schelling(mesa.Model):
    length = 20

    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        self.grid = OrthogonalMooreGrid((SIDE, SIDE), capacity=1, random=self.random)
        for index, cell in enumerate(self.random.sample(list(self.grid), 8000)):
            Resident(self, cell, index % 2)

    def step(self) -> None:
        self.agents.shuffle_do("step")

    def outcome(self) -> dict[str, float]:
        return {"happy": float(np.mean([one.is_happy() for one in self.agents]))}


class Bird(ContinuousSpaceAgent):
    """Steers by the birds within 15."""

    def __init__(self, model: "Flocking") -> None:
        super().__init__(model.sky, model)
        self.position = model.rng.uniform(0, 150, 2)
        self.velocity = model.rng.uniform(-1, 1, 2)

    def step(self) -> None:
        seen, distances = self.get_neighbors_in_radius(15)
        if seen:
            offsets = self.space.calculate_difference_vector(self.position, agents=seen)
            pull = 0.03 * offsets.sum(axis=0) - 0.015 * offsets[distances < 1].sum(
                axis=0
            )
            pull += 0.05 * np.sum([other.velocity for other in seen], axis=0)
            self.velocity += pull / len(seen)
        self.velocity /= np.linalg.norm(self.velocity)
        self.position = self.position + self.velocity


class Flocking(mesa.Model):
    length = 100

    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        self.sky = ContinuousSpace(
            [[0, 150], [0, 150]], torus=True, random=self.random, n_agents=400
        )
        for _ in range(400):
            Bird(self)

    def step(self) -> None:
        self.agents.shuffle_do("step")

    def outcome(self) -> dict[str, float]:
        seen = [len(bird.get_neighbors_in_radius(15)[0]) for bird in self.agents]
        return {"neighbours": float(np.mean(seen))}


class Animal(CellAgent):
    """Walks, eats, and then dies or may have offspring."""

    gain: int
    least: int
    fertility: float

    def __init__(self, model: "WolfSheep", cell: Cell, energy: float) -> None:
        super().__init__(model)
        self.cell, self.energy = cell, energy

    def eats(self) -> bool:
        raise NotImplementedError

    def step(self) -> None:
        self.cell = self.cell.neighborhood.select_random_cell()
        self.energy += self.gain * self.eats() - 1
        if self.energy < self.least:
            self.remove()
        elif self.random.random() < self.fertility:
            self.energy /= 2
            type(self)(self.model, self.cell, self.energy)


class Sheep(Animal):
    gain, least, fertility = 5, 1, 0.4

    def eats(self) -> bool:
        if self.model.countdown[self.cell.coordinate] > 0:
            return False
        self.model.countdown[self.cell.coordinate] = REGROWTH
        return True


class Wolf(Animal):
    gain, least, fertility = 13, 0, 0.2

    def eats(self) -> bool:
        prey = [other for other in self.cell.agents if isinstance(other, Sheep)]
        if prey:
            self.random.choice(prey).remove()
        return bool(prey)


class WolfSheep(mesa.Model):
    length = 100

    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        cells = list(OrthogonalMooreGrid((SIDE, SIDE), random=self.random))
        for species, count in [(Sheep, 1000), (Wolf, 500)]:
            for _ in range(count):
                species(
                    self,
                    self.random.choice(cells),
                    self.random.randint(1, 2 * species.gain),
                )
        is_eaten = self.rng.random((SIDE, SIDE)) < 0.5
        self.countdown = is_eaten * self.rng.integers(1, REGROWTH + 1, (SIDE, SIDE))

    def step(self) -> None:
        self.agents_by_type[Sheep].shuffle_do("step")
        self.agents_by_type[Wolf].shuffle_do("step")
        self.countdown = np.maximum(self.countdown - 1, 0)

    def outcome(self) -> dict[str, float]:
        return {
            "sheep": len(self.agents_by_type[Sheep]),
            "wolves": len(self.agents_by_type[Wolf]),
            "grass": int((self.countdown == 0).sum()),
        }


def main() -> None:
    classes: dict[str, type[Schelling | Flocking | WolfSheep]] = {
        "schelling": Schelling,
        "flocking": Flocking,
        "wolf-sheep": WolfSheep,
    }
    model = classes[sys.argv[1]](int(sys.argv[2]))
    started = time.perf_counter()
    for _ in range(model.length):
        model.step()
    print(json.dumps({"seconds": time.perf_counter() - started, **model.outcome()}))


if __name__ == "__main__":
    main()
