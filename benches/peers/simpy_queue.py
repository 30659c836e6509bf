"""queue.xml in SimPy. Usage: simpy_queue.py SEED CUSTOMERS. Prints one line of JSON."""

import json
import random
import sys
import time
from collections.abc import Generator
from typing import Any

import simpy

ARRIVAL_RATE: float = 2.4
SERVICE_RATE: float = 1.0
SERVERS: int = 3
Process = Generator[simpy.Event, Any, None]


class Shop:
    def __init__(self) -> None:
        self.env = simpy.Environment()
        self.desk = simpy.Resource(self.env, SERVERS)
        self.waited = 0.0
        self.served = 0

    def customer(self) -> Process:
        came = self.env.now
        with self.desk.request() as request:
            yield request
            self.waited += self.env.now - came
            yield self.env.timeout(random.expovariate(SERVICE_RATE))
        self.served += 1

    def door(self, customers: int) -> Process:
        for _ in range(customers):
            self.env.process(self.customer())
            yield self.env.timeout(random.expovariate(ARRIVAL_RATE))


def main() -> None:
    random.seed(int(sys.argv[1]))
    shop = Shop()
    shop.env.process(shop.door(int(sys.argv[2])))
    started = time.perf_counter()
    shop.env.run()
    seconds = time.perf_counter() - started
    result = {"served": shop.served, "mean_wait": shop.waited / shop.served}
    print(json.dumps({"seconds": seconds, "metrics": result}))


if __name__ == "__main__":
    main()
