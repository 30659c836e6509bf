//! Graphs: the [`WeightedGraph`] that runs use, its shortest paths, and the [`Graph`] that a GraphML file describes.

mod graphml;
mod link_tables;
mod search;
#[cfg(test)]
mod tests;
pub mod weighted;

use std::collections::BTreeMap;

use agewright_config_model::{Diagnostic, Text, decode};
use agewright_container::{Component, DataFile, Fault, Site};

pub use link_tables::{LinkTables, TextColumn};
pub use search::{BreadthFirst, Path, PathSearch};
pub use weighted::{OutEdge, WeightedGraph};

/// A graph with the attributes of its nodes and edges. The nodes of nested graphs are part of it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Graph {
    /// Its `id`, if it has one.
    pub id: Option<String>,
    /// In the order of the file.
    pub nodes: Vec<Node>,
    /// In the order of the file, loops and parallel edges included.
    pub edges: Vec<Edge>,
    /// Its own data, by name.
    pub attributes: BTreeMap<String, String>,
}

/// A node of a [`Graph`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Node {
    /// Its `id`.
    pub id: String,
    /// Its data and the defaults, by name, as they are written.
    pub attributes: BTreeMap<String, String>,
    /// Its line in the file.
    pub line: usize,
}

/// An edge of a [`Graph`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Edge {
    /// Its `id`, if it has one.
    pub id: Option<String>,
    /// The position of its first node.
    pub source: usize,
    /// The position of its second node.
    pub target: usize,
    /// Whether it leads one way only.
    pub directed: bool,
    /// Its data and the defaults, by name, as they are written.
    pub attributes: BTreeMap<String, String>,
    /// Its line in the file.
    pub line: usize,
}

const CONVERT_OPENSTREETMAP: &str = "convert it with the Python package OSMnx: \
    ox.save_graphml(ox.graph_from_xml(\"map.osm\"), \"map.graphml\"). That keeps every way, so first take the streets, which \
    also unpacks a .pbf file: osmium tags-filter map.osm.pbf w/highway -o map.osm";

/// Whether a file is OpenStreetMap's XML or PBF, or is named as a packed one.
fn is_openstreetmap(name: &str, bytes: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(1000)]);
    let is_packed = [".osm.bz2", ".osm.gz", ".o5m", ".pbf"].map(|end| name.ends_with(end));
    let has = |mark| start.contains(mark);
    !has("<graphml")
        && (has("<osm ") || has("<osm>") || has("\tOSMHeader") || is_packed.contains(&true))
}

/// The members that name a graph in a GraphML file. Take them in with `#[flatten]`.
#[derive(Component)]
#[component(part, init = Self::init)]
pub struct GraphFile {
    /// The GraphML file.
    #[property]
    file: DataFile,
    /// Where the file has several graphs, the `id` of the one to take, or its number from 1. Without it, the first.
    #[property(name = "graph")]
    choice: Option<Text>,
    #[site]
    site: Site,
    graph: Graph,
}

impl GraphFile {
    /// The first graph in a file of the definition at `site`, if the file's name or its start shows it to be GraphML.
    #[doc(hidden)]
    pub fn detect(file: &DataFile, site: &Site) -> Result<Option<Self>, Fault> {
        let (name, bytes) = (file.location().to_string().to_lowercase(), file.bytes());
        let text = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
        let starts = |start: &str| text.trim_ascii_start().starts_with(start.as_bytes());
        if !(name.ends_with(".graphml") || starts("<?xml") || starts("<graphml")) {
            return Ok(None);
        }
        let mut found = Self {
            file: file.clone(),
            choice: None,
            site: site.clone(),
            graph: Graph::default(),
        };
        found.init().map(|()| Some(found))
    }

    /// The file, as messages name it.
    #[doc(hidden)]
    pub fn name(&self) -> String {
        self.file.location().to_string()
    }

    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Frees the graph, which takes several times the memory of its file. It is empty afterwards.
    pub fn discard(&mut self) {
        self.graph = Graph::default();
    }

    /// A fault at a line of the file.
    pub fn fault(&self, line: usize, cause: impl std::fmt::Display) -> Fault {
        Fault::new(format!("{}:{line}: {cause}", self.file.location())).property("file")
    }

    fn init(&mut self) -> Result<(), Fault> {
        let location = self.file.location();
        if is_openstreetmap(&location.to_string(), self.file.bytes()) {
            let cause =
                format!("{location} holds OpenStreetMap's own data, and not a graph in GraphML");
            return Err(Fault::new(cause)
                .property("file")
                .help(CONVERT_OPENSTREETMAP));
        }
        let text = decode(self.file.bytes())
            .map_err(|error| Fault::new(format!("{location}: {error}")).property("file"))?;
        let mut graphs = graphml::read(&text).map_err(|(line, cause)| self.fault(line, cause))?;
        let labels = Vec::from_iter(
            graphs
                .iter()
                .zip(1..)
                .map(|(graph, number)| graph.id().map_or(number.to_string(), str::to_owned)),
        );
        let chosen = match &self.choice {
            Some(choice) => {
                let by_number = choice
                    .as_str()
                    .parse::<usize>()
                    .ok()
                    .filter(|number| (1..=graphs.len()).contains(number));
                labels
                    .iter()
                    .position(|label| label == choice.as_str())
                    .or(by_number.map(|number| number - 1))
                    .ok_or_else(|| {
                        Fault::new(format!("{location} has no graph `{choice}`"))
                            .property("graph")
                            .help(format!("it has: {}", labels.join(", ")))
                    })?
            }
            None => 0,
        };
        if self.choice.is_none() && graphs.len() > 1 {
            let warning = Diagnostic::warning(format!(
                "{location} has {} graphs, and the first, `{}`, was taken",
                graphs.len(),
                labels[0]
            ));
            self.site.warn(warning.help(format!(
                "choose with graph=\"…\", one of: {}",
                labels.join(", ")
            )));
        }
        let (graph, undeclared) = graphs.swap_remove(chosen).finish();
        if let Some(node) = undeclared {
            let warning = format!(
                "{location}:{}: an edge names the node `{}`, which is not declared; it was added",
                node.line, node.id
            );
            self.site.warn(Diagnostic::warning(warning));
        }
        self.graph = graph;
        Ok(())
    }
}
