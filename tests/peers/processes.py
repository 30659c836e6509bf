"""Holds the metrics in `processes.json` against the same models in SimPy. Usage: processes.py CONFIGS_FOLDER."""

import json
import random
import sys
from collections.abc import Callable, Generator
from pathlib import Path
from statistics import fmean, quantiles, variance
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]
Metrics = dict[str, float]


def bank(until: float) -> Metrics:
    env = simpy.Environment()
    counter = simpy.Resource(env, 1)
    waits: list[float] = []
    reneged: list[float] = []

    def customer() -> Process:
        came = env.now
        with counter.request() as request:
            if request in (yield request | env.timeout(random.uniform(1, 3))):
                waits.append(env.now - came)
                yield env.timeout(random.expovariate(1 / 12))
            else:
                reneged.append(env.now)

    def door() -> Process:
        while True:
            env.process(customer())
            yield env.timeout(random.expovariate(1 / 10))

    env.process(door())
    env.run(until)
    share = len(reneged) / (len(reneged) + len(waits))
    return {"reneged": share, "mean_wait": fmean(waits)}


def machine_shop(until: float) -> Metrics:
    env = simpy.Environment()
    repairman = simpy.PreemptiveResource(env, 1)
    done = {"parts": 0.0, "other_jobs": 0.0}
    broken: set[int] = set()

    def machine(number: int) -> Process:
        left = max(0, random.gauss(10, 2))
        while True:
            started = env.now
            try:
                yield env.timeout(left)
                done["parts"] += 1 / 10
                left = max(0, random.gauss(10, 2))
            except simpy.Interrupt:
                left -= env.now - started
                broken.add(number)
                with repairman.request(priority=1) as request:
                    yield request
                    yield env.timeout(30)
                broken.remove(number)

    def wear(number: int, work: simpy.Process) -> Process:
        while True:
            yield env.timeout(random.expovariate(1 / 300))
            if number not in broken:
                work.interrupt()

    def other_jobs() -> Process:
        left = 30.0
        while True:
            with repairman.request(priority=2) as request:
                started = None
                try:
                    yield request
                    started = env.now
                    yield env.timeout(left)
                    done["other_jobs"] += 1
                    left = 30
                except simpy.Interrupt:
                    left -= 0 if started is None else env.now - started

    env.process(other_jobs())
    for number in range(10):
        env.process(wear(number, env.process(machine(number))))
    env.run(until)
    return done


def petrol_station(until: float) -> Metrics:
    env = simpy.Environment()
    pump = simpy.Resource(env, 2)
    tank = simpy.Container(env, 200, 200)
    waits: dict[str, list[float]] = {"wait_for_pump": [], "wait_for_fuel": []}
    is_low = [env.event()]

    def car() -> Process:
        came, litres = env.now, random.uniform(25, 45)
        with pump.request() as request:
            yield request
            waits["wait_for_pump"].append(env.now - came)
            came = env.now
            yield tank.get(litres)
            waits["wait_for_fuel"].append(env.now - came)
            if tank.level < 50 and not is_low[0].triggered:
                is_low[0].succeed()
            yield env.timeout(litres / 2)

    def road() -> Process:
        while True:
            yield env.timeout(random.uniform(30, 300))
            env.process(car())

    def lorry() -> Process:
        while True:
            yield is_low[0]
            yield env.timeout(300)
            is_low[0] = env.event()
            yield tank.put(tank.capacity - tank.level)

    env.process(road())
    env.process(lorry())
    env.run(until)
    return {name: fmean(own) for name, own in waits.items()}


def ward(until: float) -> Metrics:
    # SimPy has neither shifts nor a request for two resources at once, so the model keeps the line itself.
    env = simpy.Environment()
    line: list[tuple[bool, float, simpy.Event]] = []
    free = {"nurse": 2, "bed": 4}
    waits: list[float] = []

    def admit(nurses: int, beds: int) -> None:
        free.update(nurse=free["nurse"] + nurses, bed=free["bed"] + beds)
        line.sort(key=lambda patient: patient[:2])
        while line and min(free.values()) > 0:
            free.update(nurse=free["nurse"] - 1, bed=free["bed"] - 1)
            line.pop(0)[2].succeed()

    def patient() -> Process:
        came, turn = env.now, env.event()
        line.append((random.random() >= 0.2, came, turn))
        admit(0, 0)
        yield turn
        waits.append(env.now - came)
        yield env.timeout(random.expovariate(1))
        admit(1, 1)

    def shifts() -> Process:
        while True:
            for hours, change in [(8, 3), (12, -3), (4, 0)]:
                yield env.timeout(hours)
                admit(change, 0)

    def door() -> Process:
        while True:
            yield env.timeout(random.expovariate(2))
            env.process(patient())

    env.process(shifts())
    env.process(door())
    env.run(until)
    return {"mean_wait": fmean(waits), "wait_90": quantiles(waits, n=10)[-1]}


MODELS: dict[str, Callable[[float], Metrics]] = {
    "bank": bank,
    "machine-shop": machine_shop,
    "petrol-station": petrol_station,
    "ward": ward,
}


def lines(text: str) -> int:
    return sum(
        bool(line.strip()) and not line.strip().startswith(("#", "<?", "<!--"))
        for line in text.splitlines()
    )


def main() -> None:
    random.seed(1)
    source = Path(__file__).read_text().split("\n\n\n")
    for name, ours in json.loads(Path("processes.json").read_text()).items():
        model = MODELS[name]
        theirs = [model(ours["until"]) for _ in range(10)]
        for metric in theirs[0]:
            a, b = ([run[metric] for run in runs] for runs in (ours["runs"], theirs))
            error = (variance(a) / len(a) + variance(b) / len(b)) ** 0.5
            print(
                f"{name}, {metric}: {fmean(a):.4g} here and {fmean(b):.4g} in SimPy, ± {error:.2g}"
            )
            assert abs(fmean(a) - fmean(b)) < 4 * error < 0.5 * fmean(b), (
                name,
                metric,
                fmean(a),
                fmean(b),
                error,
            )
        program = next(
            part for part in source if part.startswith(f"def {model.__name__}(")
        )
        lengths = lines(Path(sys.argv[1], f"{name}.xml").read_text()), lines(program)
        print(f"{name}: {lengths[0]} lines here and {lengths[1]} in SimPy")
        assert lengths[0] <= lengths[1], (name, lengths)


if __name__ == "__main__":
    main()
