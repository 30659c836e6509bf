"""A map and a demand of traffic.xml in SUMO, with its Intelligent Driver Model.

Usage: sumo_traffic.py MAP TRIPS SECONDS JUNCTIONS. MAP is a directed GraphML file, and TRIPS has the columns origin,
destination and departure. Prints one line of JSON.

JUNCTIONS is `points`, which keeps the lengths of the map's routes, or `lanes` for SUMO's internal lanes, which add to them.
Cars keep to the limit exactly, as in traffic.xml. All else about right of way and lanes is SUMO's own.
"""

import csv
import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path

import sumo

TICK: float = 0.5
METRES_IN_A_DEGREE: float = 111_195.0
# The priority of each class, and its speed in km/h where a street states none.
CLASSES: dict[str, tuple[int, float]] = {
    "trunk": (6, 80),
    "primary": (5, 50),
    "secondary": (4, 50),
    "tertiary": (3, 40),
    "unclassified": (2, 40),
    "residential": (2, 30),
    "service": (1, 20),
}
CAR: dict[str, str] = {
    "id": "car",
    "carFollowModel": "IDM",
    "accel": "1.5",
    "decel": "2",
    "emergencyDecel": "9",
    "tau": "1.5",
    "minGap": "2",
    "length": "4.5",
    "speedDev": "0",
}
Attributes = dict[str, str]


def read_graph(path: str) -> tuple[list[Attributes], list[Attributes], bool]:
    """The nodes and the edges with their data, and whether coordinates are degrees."""
    root = ET.parse(path).getroot()
    names = {key.attrib["id"]: key.attrib["attr.name"] for key in root.findall("{*}key")}

    def data(element: ET.Element) -> Attributes:
        own = {names[item.attrib["key"]]: item.text or "" for item in element.findall("{*}data")}
        return element.attrib | own

    graph = root.findall("{*}graph")[0]
    nodes, edges = ([data(item) for item in graph.findall("{*}" + tag)] for tag in ("node", "edge"))
    return nodes, edges, "4326" in data(graph).get("crs", "")


def least(text: str) -> float | None:
    return min((float(number) for number in re.findall(r"[\d.]+", text)), default=None)


def write(path: Path, tag: str, children: list[tuple[str, Attributes]]) -> str:
    root = ET.Element(tag)
    for name, attributes in children:
        ET.SubElement(root, name, attributes)
    ET.ElementTree(root).write(path)
    return str(path)


def call(program: str, *arguments: str) -> None:
    command = [str(Path(sumo.SUMO_HOME) / "bin" / program), "--xml-validation=never", "--no-warnings", *arguments]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def make_network(path: str, folder: Path, has_internal_lanes: bool) -> str:
    nodes, edges, is_in_degrees = read_graph(path)
    north = METRES_IN_A_DEGREE if is_in_degrees else 1.0
    east = north * math.cos(math.radians(float(nodes[0]["y"]))) if is_in_degrees else 1.0

    def junction(node: Attributes) -> tuple[str, Attributes]:
        kind = "traffic_light" if "traffic_signals" in node.get("highway", "") else "priority"
        x, y = (float(node[axis]) - float(nodes[0][axis]) for axis in "xy")
        return "node", {"id": node["id"], "x": str(x * east), "y": str(y * north), "type": kind}

    def street(number: int, edge: Attributes) -> tuple[str, Attributes]:
        known = (facts for name, facts in CLASSES.items() if name in edge.get("highway", ""))
        priority, usual = max(known, default=(0, 10.0))
        stated = least(edge.get("maxspeed", ""))
        limit = stated * (1.609344 if "mph" in edge["maxspeed"] else 1) if stated else usual
        lanes = (least(edge.get("lanes", "")) or 1) / (2 if edge.get("oneway") == "False" else 1)
        return "edge", {
            "id": f"e{number}",
            "from": edge["source"],
            "to": edge["target"],
            "length": edge["length"],
            "speed": str(limit / 3.6),
            "priority": str(priority),
            "numLanes": str(max(1, int(lanes))),
        }

    network = str(folder / "map.net.xml")
    call(
        "netconvert",
        "--node-files=" + write(folder / "map.nod.xml", "nodes", [junction(node) for node in nodes]),
        "--edge-files=" + write(folder / "map.edg.xml", "edges", [street(*pair) for pair in enumerate(edges)]),
        "--output-file=" + network,
        f"--no-internal-links={str(not has_internal_lanes).lower()}",
        # Two phases of 20 s with 3 s of amber, as the benchmark gives TrafficLights.
        "--tls.cycle.time=40",
        "--tls.yellow.time=3",
        "--tls.left-green.time=0",
    )
    return network


def make_trips(path: str, folder: Path) -> str:
    with open(path, newline="") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: float(row["departure"]))
    common = {"type": "car", "departLane": "best"}
    trips = [
        ("trip", common | {"id": str(number), "depart": row["departure"]} | ends)
        for number, row in enumerate(rows)
        for ends in [{"fromJunction": row["origin"], "toJunction": row["destination"]}]
    ]
    return write(folder / "trips.rou.xml", "routes", [("vType", CAR), *trips])


def main() -> None:
    network, demand, seconds, junctions = sys.argv[1:]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        call(
            "sumo",
            "--net-file=" + make_network(network, folder, {"points": False, "lanes": True}[junctions]),
            "--route-files=" + make_trips(demand, folder),
            "--junction-taz",
            f"--end={seconds}",
            f"--step-length={TICK}",
            "--step-method.ballistic",
            # Each takes the way that is quickest at the limits.
            "--device.rerouting.adaptation-interval=0",
            "--weights.minor-penalty=0",
            "--no-step-log",
            "--duration-log.statistics",
            f"--tripinfo-output={folder / 'trips.xml'}",
            f"--statistic-output={folder / 'statistics.xml'}",
        )
        durations = [float(trip.attrib["duration"]) for trip in ET.parse(folder / "trips.xml").iter("tripinfo")]
        totals = {item.tag: item.attrib for item in ET.parse(folder / "statistics.xml").getroot()}
    metrics = {
        "arrived": len(durations),
        "mean_travel_time": statistics.fmean(durations),
        "teleports": int(totals["teleports"]["total"]),
    }
    print(json.dumps({"seconds": float(totals["performance"]["clockDuration"]), "metrics": metrics}))


if __name__ == "__main__":
    main()
