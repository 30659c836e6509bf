//! Where the nodes and the streets of a GraphML file lie, in metres.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use agewright_agents::{Edge, GraphFile, Picture};
use agewright_container::{Fault, Site};
use agewright_expression::maths;

use super::{Point, crs, distance, osm};

/// The attributes that could not be read, each after its street.
pub type Unread<'a> = Vec<(&'a Edge, &'static str)>;

/// A file whose nodes have been located.
pub struct StreetFile<'a> {
    file: &'a GraphFile,
    pub nodes: Vec<Point>,
    /// The metres in a unit of each coordinate, if the file has any.
    pub scale: Option<Point>,
}

pub fn attribute<'a>(attributes: &'a BTreeMap<String, String>, name: &str) -> Option<&'a str> {
    let value = attributes.get(name).map(|value| value.trim());
    value.filter(|value| !osm::is_missing(value))
}

impl<'a> StreetFile<'a> {
    /// Nodes without coordinates are put on a circle.
    pub fn new(file: &'a GraphFile, site: &Site) -> Result<Self, Fault> {
        let graph = file.graph();
        if (graph.nodes.iter()).all(|node| attribute(&node.attributes, "x").is_none()) {
            let on_circle = |node: usize| {
                let angle = 2.0 * PI * node as f64 / graph.nodes.len() as f64;
                [maths::cos(angle), maths::sin(angle)].map(|side| 500.0 * side)
            };
            let (nodes, scale) = ((0..graph.nodes.len()).map(on_circle).collect(), None);
            return Ok(Self { file, nodes, scale });
        }
        let mut nodes = Vec::new();
        for node in &graph.nodes {
            let coordinate = |name| {
                let text = attribute(&node.attributes, name);
                text.and_then(osm::finite).ok_or_else(|| {
                    let cause = match text {
                        None => format!("has no `{name}`, though others have"),
                        Some(text) => format!(
                            "has `{text}` as its `{name}`, which is not a number such as 12.5"
                        ),
                    };
                    file.fault(node.line, format_args!("the node `{}` {cause}", node.id))
                })
            };
            nodes.push([coordinate("x")?, coordinate("y")?]);
        }
        let crs = attribute(&graph.attributes, "crs").unwrap_or_default();
        let scale = crs::scale(crs::unit(crs), &nodes, site);
        (nodes.iter_mut()).for_each(|node| *node = [node[0] * scale[0], node[1] * scale[1]]);
        let scale = Some(scale);
        Ok(Self { file, nodes, scale })
    }

    pub fn fault_in(&self, edge: &Edge, name: &str, cause: &str) -> Fault {
        let text = attribute(&edge.attributes, name).unwrap_or_default();
        let text = String::from_iter(text.chars().take(60));
        self.file.fault(
            edge.line,
            format_args!("this street's `{name}` is `{text}`, {cause}"),
        )
    }

    /// The length of a street, and its course from its source.
    pub fn course(
        &self,
        edge: &'a Edge,
        unread: &mut Unread<'a>,
    ) -> Result<(f64, Vec<Point>), Fault> {
        let read = |name| attribute(&edge.attributes, name);
        let start = self.nodes[edge.source];
        let mut shape = vec![start, self.nodes[edge.target]];
        if let Some((text, [east, north])) = read("geometry").zip(self.scale) {
            match osm::line(text) {
                Some(line) => {
                    shape = Vec::from_iter(line.iter().map(|[x, y]| [x * east, y * north]))
                }
                None => unread.push((edge, "geometry")),
            }
            if distance(start, shape[0]) > distance(start, shape[shape.len() - 1]) {
                shape.reverse();
            }
        }
        let length = match read("length") {
            Some(text) => osm::finite(text)
                .filter(|&length| length >= 0.0)
                .ok_or_else(|| self.fault_in(edge, "length", "and must be metres, such as 12.5"))?,
            None if self.scale.is_some() => {
                shape.windows(2).map(|leg| distance(leg[0], leg[1])).sum()
            }
            None => {
                return Err(self.file.fault(
                    edge.line,
                    "this street has no `length`, and the nodes have no `x` and `y`",
                ));
            }
        };
        Ok((length, shape))
    }

    /// What to tell the user of the values that were done without, if there are any.
    pub fn complaint(&self, unread: &Unread<'_>) -> Option<String> {
        let &(edge, name) = unread.first()?;
        let first = self.fault_in(edge, name, "which cannot be read");
        Some(match unread.len() {
            1 => first.to_string(),
            count => format!("{first}; the map has {count} values that cannot"),
        })
    }
}

/// An empty picture of a map with these bounds, and the width in which a street is drawn.
///
/// Its coordinates count from the least ones of the map. All that is drawn on one map becomes one picture.
pub fn blank_picture([low, high]: [Point; 2]) -> (Picture, f64) {
    let width = (distance(low, high) / 250.0).clamp(1.0, 30.0);
    let size = [0, 1].map(|axis| high[axis] - low[axis] + 8.0 * width);
    let mut picture = Picture::new([-4.0 * width; 2], size);
    picture.make_part();
    (picture, width)
}
