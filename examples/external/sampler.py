"""A Sampler of agewright's large-grain.xml, as an outside program. Usage: sampler.py DARTS."""

import json
import random
import sys
from typing import Any


def step(agent: dict[str, Any], darts: int) -> dict[str, Any]:
    """One step of one agent. All that it remembers is in `memory`, and all chance comes from `seed`."""
    draw = random.Random(agent["seed"]).random
    own = [sum(draw() ** 2 + draw() ** 2 < 1 for _ in range(darts)), darts]
    heard = [m["numbers"] for m in agent["messages"] if m["topic"] == "darts"]
    hits, throws = map(sum, zip(agent["memory"] or [0, 0], own, *heard))
    return {
        "memory": [hits, throws],
        "value": 4 * hits / throws,
        "send": [{"to": "neighbours", "topic": "darts", "numbers": own}],
    }


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(step(json.loads(line), int(sys.argv[1]))), flush=True)
