//! The floors of a building as one graph, and its shortest paths.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use agewright_agents::{GraphFile, OutEdge, Path, PathSearch, WeightedGraph};
use agewright_config_model::literal::parse_number;
use agewright_config_model::memory;
use agewright_container::{Component, Fault, Site};

/// The graph of one floor of a `Building`. It needs a name.
///
/// A node's `type` is `exit`, `stairwell` or any word that an `Objective` can ask for. A stairwell leads `to` a node
/// `FLOOR/NODE`. An edge has a `length`, or else that of 1.
#[derive(Component)]
pub(super) struct FloorPlan {
    #[site]
    site: Site,
    #[flatten]
    file: GraphFile,
}

impl FloorPlan {
    fn fault(&self, line: usize, cause: String) -> Fault {
        self.file.fault(line, cause).or_at(self.site.span()).into()
    }
}

/// A node of a floor.
pub(super) struct FloorNode {
    pub floor: usize,
    /// As `FLOOR/NODE`.
    pub name: String,
    pub kind: String,
}

/// An edge, seen from the node that it leads to.
#[derive(Clone, Copy)]
struct InboundEdge {
    from: usize,
    length: f64,
}

impl OutEdge for InboundEdge {
    fn to(&self) -> usize {
        self.from
    }
}

/// A path from a node to a goal.
#[derive(Clone, Copy, Default)]
struct Route {
    distance: f64,
    next: usize,
    /// The length of the edge to `next`.
    length: f64,
}

impl Path for Route {
    fn cost(&self) -> f64 {
        self.distance
    }

    fn wins_tie(&self, earlier: &Self) -> bool {
        (self.next, self.length) < (earlier.next, earlier.length)
    }
}

/// For each node, the next on a shortest path and the length of the edge to it. A goal's next is itself.
pub(super) type NextSteps = Vec<Option<(usize, f64)>>;

#[derive(Default)]
pub(super) struct BuildingMap {
    pub floors: Vec<String>,
    pub nodes: Vec<FloorNode>,
    pub exits: Vec<usize>,
    /// With each edge reversed, so that one search from a goal serves all who go there.
    reversed: WeightedGraph<InboundEdge>,
    /// For each node, those to which an edge or a stairwell leads from it, rising.
    next_nodes: BTreeMap<usize, Vec<usize>>,
    /// Towards each node, and then towards the nearest exit. They are made when first asked for.
    next_steps: Vec<OnceLock<NextSteps>>,
}

fn attribute<'a>(attributes: &'a BTreeMap<String, String>, name: &str) -> Option<&'a str> {
    attributes
        .get(name)
        .map(|value| value.trim())
        .filter(|value| !value.is_empty())
}

impl BuildingMap {
    pub fn new(plans: &[Arc<FloorPlan>], stair_length: f64) -> Result<Self, Fault> {
        let (mut map, mut stairs) = (Self::default(), Vec::new());
        for (floor, plan) in plans.iter().enumerate() {
            let name = plan
                .site
                .name()
                .ok_or_else(|| Fault::new("a `FloorPlan` needs a name").at(plan.site.span()))?;
            let (graph, first) = (plan.file.graph(), map.nodes.len());
            if graph.nodes.is_empty() {
                return Err(
                    Fault::new(format!("the floor `{name}` has no nodes")).at(plan.site.span())
                );
            }
            map.floors.push(name.to_owned());
            for node in &graph.nodes {
                let kind = attribute(&node.attributes, "type")
                    .unwrap_or_default()
                    .to_lowercase();
                if kind == "stairwell" {
                    stairs.push((plan, node, map.nodes.len()));
                }
                map.nodes.push(FloorNode {
                    floor,
                    name: format!("{name}/{}", node.id),
                    kind,
                });
            }
            map.reversed.grow_to(map.nodes.len());
            for edge in &graph.edges {
                let written = attribute(&edge.attributes, "length").unwrap_or("1");
                let length = parse_number(written)
                    .ok()
                    .filter(|length| *length >= 0.0 && length.is_finite());
                let length = length.ok_or_else(|| {
                    plan.fault(
                        edge.line,
                        format!("the length `{written}` is not a number of 0 or more"),
                    )
                })?;
                map.connect(first + edge.source, first + edge.target, length);
                if !edge.directed {
                    map.connect(first + edge.target, first + edge.source, length);
                }
            }
        }
        for (plan, node, from) in stairs {
            let to = attribute(&node.attributes, "to").ok_or_else(|| {
                plan.fault(
                    node.line,
                    format!("the stairwell `{}` needs `to`, as FLOOR/NODE", node.id),
                )
            })?;
            for to in to.split_whitespace() {
                let found = map.nodes.iter().position(|node| node.name == to);
                let fault = || {
                    plan.fault(
                        node.line,
                        format!(
                            "the stairwell `{}` leads to `{to}`, and there is no such FLOOR/NODE",
                            node.id
                        ),
                    )
                };
                map.connect(from, found.ok_or_else(fault)?, stair_length);
            }
        }
        map.exits = map.of_kind("exit");
        if map.exits.is_empty() {
            return Err(Fault::new("the building has no exit")
                .help("it needs a `FloorPlan` with a node whose `type` is `exit`"));
        }
        map.next_steps
            .resize_with(map.nodes.len() + 1, OnceLock::new);
        Ok(map)
    }

    fn connect(&mut self, from: usize, to: usize, length: f64) {
        self.reversed.add_edge(to, InboundEdge { from, length });
        let next = self.next_nodes.entry(from).or_default();
        if let Err(at) = next.binary_search(&to) {
            next.insert(at, to);
        }
    }

    pub fn next_nodes(&self, node: usize) -> &[usize] {
        self.next_nodes.get(&node).map_or(&[], Vec::as_slice)
    }

    pub fn of_kind(&self, kind: &str) -> Vec<usize> {
        (0..self.nodes.len())
            .filter(|&node| self.nodes[node].kind == kind)
            .collect()
    }

    /// Towards a node, or without one towards the nearest exit.
    pub fn towards(&self, goal: Option<usize>) -> &NextSteps {
        self.next_steps[goal.unwrap_or(self.nodes.len())].get_or_init(|| match goal {
            Some(goal) => self.search(&[goal]),
            None => self.search(&self.exits),
        })
    }

    /// Towards the nearest of `goals`.
    pub fn search(&self, goals: &[usize]) -> NextSteps {
        // One is kept for each goal.
        memory::claim::<Option<(usize, f64)>>(self.nodes.len(), "the ways through the building")
            .unwrap_or_else(agewright_agents::Failure::raise);
        let arrived = |&next: &usize| {
            (
                next,
                Route {
                    next,
                    ..Route::default()
                },
            )
        };
        let extend = |next, route: &Route, edge: &InboundEdge| Route {
            distance: route.distance + edge.length,
            next,
            length: edge.length,
        };
        let mut search = PathSearch::default();
        search.run(&self.reversed, goals.iter().map(arrived), extend, |_, _| {
            false
        });
        (0..self.nodes.len())
            .map(|node| search.path(node).map(|route| (route.next, route.length)))
            .collect()
    }
}
