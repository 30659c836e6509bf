"""Serves the customers of `log.csv` in Ciw, and holds each one's fate against `out/tables/history.csv`."""

import csv
import itertools
import math
import sys
from typing import Any

import ciw


def table(path: str) -> list[dict[str, str]]:
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


LOG = table("log.csv")


class Column(ciw.dists.Distribution):
    """What a column of the log holds for a customer."""

    def __init__(self, name: str) -> None:
        self.values = [float(row[name]) for row in LOG]

    def sample(self, t: float | None = None, ind: Any = None) -> float:
        return self.values[int(ind.id_number) - 1]


def baulks(present: int, **_: Any) -> float:
    return float(present >= 6)


def main(overtime: str) -> None:
    times = [0.0] + [float(row["time"]) for row in LOG]
    gaps = [later - earlier for earlier, later in itertools.pairwise(times)]
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential(gaps + [math.inf])],
        service_distributions=[Column("work")],
        # Ciw lets one whose service was cut short renege, and a node does not.
        reneging_time_distributions=[Column("patience") if overtime == "true" else None],
        baulking_functions=[baulks],
        number_of_servers=[ciw.Schedule([0, 2], [8, 24], preemption=False if overtime == "true" else "resume")],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(times[-1] + 100)
    outcomes = {"service": "passed", "renege": "reneged", "baulk": "baulked"}
    records = [record for record in simulation.get_all_records() if record.record_type in outcomes]
    wanted = {record.id_number: (outcomes[record.record_type], record.exit_date) for record in records}
    visits = table("out/tables/history.csv")
    assert len(visits) == len(wanted) == len(LOG), (len(visits), len(wanted))
    assert len({visit["outcome"] for visit in visits}) == 2 + (overtime == "true")
    for visit in visits:
        outcome, left = wanted[int(visit["entity"])]
        assert visit["outcome"] == outcome and math.isclose(float(visit["left"]), left), (visit, outcome, left)


if __name__ == "__main__":
    main(sys.argv[1])
