"""Holds what the agents of saved GraphML files have worked out about their links against what NetworkX finds there."""

import math
import sys

import networkx as nx


def numbers(text: str) -> list[float]:
    return [float(item) for item in text.split()]


def check(path: str) -> None:
    graph = nx.read_graphml(path)
    directed = graph.is_directed()
    assert not graph.is_multigraph() and graph.number_of_edges() > 50
    weak = list(nx.connected_components(graph.to_undirected()))
    strong = list(nx.strongly_connected_components(graph)) if directed else weak
    assert len(weak) > 1
    clustering = nx.clustering(graph)
    assert max(clustering.values()) > 0
    for node, data in graph.nodes(data=True):
        assert data["species"] == "node" and isinstance(data["degree"], int)
        assert data["degree"] == graph.degree(node)
        assert math.isclose(data["strength"], graph.degree(node, weight="weight"))
        assert math.isclose(data["clustering"], clustering[node])
        assert data["weak"] == next(len(own) for own in weak if node in own)
        assert data["strong"] == next(len(own) for own in strong if node in own)
        for name, weight in [("hops", None), ("lengths", "weight")]:
            known = nx.shortest_path_length(graph, node, weight=weight)
            for goal, length in zip(graph, numbers(data[name]), strict=True):
                assert math.isclose(length, known.get(goal, math.inf))
        goal = data["goal"]
        expected = (
            nx.dijkstra_path(graph, node, goal)
            if nx.has_path(graph, node, goal)
            else []
        )
        assert data.get("way", "").split() == expected


for argument in sys.argv[1:]:
    check(argument)
