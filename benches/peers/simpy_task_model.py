"""task-model.xml in SimPy. Usage: simpy_task_model.py SEED MESSAGES. Prints one line of JSON.

It has no workplaces, so a task may move to any agent. Each agent is a process that sleeps until it has a
message, and a message is an event that takes one unit of time.
"""

import json
import math
import random
import sys
import time
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any

import simpy

AGENTS: int = 5000
TASKS: int = 10_000
LENGTH: int = 20
Process = Generator[simpy.Event, Any, None]


@dataclass
class Task:
    cost: float
    inputs: int = 1
    chooses: bool = False
    following: list[int] = field(default_factory=list)


@dataclass
class Duty:
    owners: dict[int, tuple[int, int]]
    moves: int = 0
    partial: dict[int, int] = field(default_factory=dict)


def workflows() -> list[Task]:
    tasks = [Task(random.uniform(1, 3)) for _ in range(TASKS)]
    for at in range(0, TASKS, LENGTH):
        last = at + LENGTH - 1
        tasks[at].inputs = 0
        while at < last:
            width = random.choice((2, 3)) if random.random() < 0.4 else 0
            join = at + 1 + (width if at + width < last else 0)
            tasks[at].following = list(range(at + 1, max(join, at + 2)))
            if join > at + 1:
                tasks[at].chooses = random.random() < 0.5
                tasks[join].inputs = 1 if tasks[at].chooses else width
                for branch in tasks[at + 1 : join]:
                    branch.following = [join]
            at = join
    return tasks


class Model:
    def __init__(self) -> None:
        self.env = simpy.Environment()
        self.tasks = workflows()
        self.agents = [Agent(self, number) for number in range(AGENTS)]
        self.messages = self.completed = self.introduced = 0
        self.starts: dict[int, Agent] = {}
        for number, task in enumerate(self.tasks):
            agent = self.agents[number % AGENTS]
            agent.duties[number] = Duty({t: (0, t % AGENTS) for t in task.following})
            if task.inputs == 0:
                self.starts[number] = agent
        self.env.process(self.arrivals())

    def arrivals(self) -> Process:
        while True:
            for task, agent in self.starts.items():
                if random.random() < 0.5 and task in agent.duties:
                    self.introduced += 1
                    agent.ready.append((task, self.introduced))
                    agent.wake()
            yield self.env.timeout(1)

    def send(self, to: int, message: tuple[Any, ...]) -> None:
        self.messages += 1
        self.env.timeout(1, message).callbacks.append(self.agents[to].deliver)


class Agent:
    def __init__(self, model: Model, number: int) -> None:
        self.model, self.number = model, number
        self.duties: dict[int, Duty] = {}
        self.handed_over: dict[int, tuple[int, int]] = {}
        self.inbox: list[tuple[Any, ...]] = []
        self.ready: deque[tuple[int, int]] = deque()
        self.resources = self.paid_until = 0.0
        self.alarm = model.env.event()
        model.env.process(self.live())

    def wake(self) -> None:
        if not self.alarm.triggered:
            self.alarm.succeed()

    def deliver(self, event: simpy.Event) -> None:
        message: Any = event.value
        self.inbox.append(message)
        self.wake()

    def live(self) -> Process:
        env = self.model.env
        while True:
            yield env.timeout(1) if self.ready or self.inbox else self.alarm
            self.alarm = env.event()
            self.resources = min(8, self.resources + 3 * (env.now - self.paid_until))
            self.resources -= 0.25 * len(self.inbox)
            self.paid_until = env.now
            inbox, self.inbox = self.inbox, []
            for message in inbox:
                self.interpret(*message)
            self.execute()
            if len(self.ready) > 30 and len(self.duties) > 1 and random.random() < 0.1:
                self.reallocate()

    def interpret(self, topic: str, task: int, content: Any, sender: int) -> None:
        duty = self.duties.get(task)
        if topic == "hand-over":
            self.duties[task] = content[0]
            self.ready.extend(content[1])
            if task in self.model.starts:
                self.model.starts[task] = self
        elif topic == "moved":
            for known in [self.handed_over, *(d.owners for d in self.duties.values())]:
                if known.get(task, (math.inf, 0)) < content:
                    known[task] = content
        elif duty is None:
            owner = self.handed_over[task]
            self.model.send(owner[1], ("input", task, content, self.number))
            self.model.send(sender, ("moved", task, owner, self.number))
        elif (inputs := duty.partial.pop(content, 0) + 1) < self.model.tasks[task].inputs:
            duty.partial[content] = inputs
        else:
            self.ready.append((task, content))

    def execute(self) -> None:
        while self.resources > 0 and self.ready:
            number, instance = self.ready.popleft()
            task, owners = self.model.tasks[number], self.duties[number].owners
            self.resources -= task.cost
            self.model.completed += not task.following
            for to in [random.choice(task.following)] if task.chooses else task.following:
                self.model.send(owners[to][1], ("input", to, instance, self.number))

    def reallocate(self) -> None:
        heir, task = random.randrange(AGENTS), random.choice(list(self.duties))
        if heir != self.number:
            duty = self.duties.pop(task)
            duty.moves += 1
            queue = [ready for ready in self.ready if ready[0] == task]
            self.ready = deque(ready for ready in self.ready if ready[0] != task)
            self.handed_over[task] = (duty.moves, heir)
            self.model.send(heir, ("hand-over", task, (duty, queue), self.number))


def main() -> None:
    random.seed(int(sys.argv[1]))
    model = Model()
    started = time.perf_counter()
    while model.messages < int(sys.argv[2]):
        model.env.run(model.env.now + 1)
    seconds = time.perf_counter() - started
    result = {"messages": model.messages, "completed": model.completed}
    print(json.dumps({"seconds": seconds, "metrics": result}))


if __name__ == "__main__":
    main()
