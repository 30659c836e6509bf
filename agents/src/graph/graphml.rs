//! The GraphML reader.

use std::collections::{BTreeMap, HashMap};

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::{Edge, Graph, Node};

type Attributes = BTreeMap<String, String>;

/// A graph whose edges still name their nodes, as they may come before them.
#[derive(Default)]
pub(super) struct Draft {
    graph: Graph,
    positions: HashMap<String, usize>,
    ends: Vec<[String; 2]>,
}

impl Draft {
    pub fn id(&self) -> Option<&str> {
        self.graph.id.as_deref()
    }

    /// The graph, and the first node that only an edge names. Such nodes are added, as other readers do.
    pub fn finish(mut self) -> (Graph, Option<Node>) {
        let (nodes, declared) = (&mut self.graph.nodes, self.positions.len());
        for (edge, ends) in self.graph.edges.iter_mut().zip(self.ends) {
            [edge.source, edge.target] = ends.map(|id| {
                *self.positions.entry(id).or_insert_with_key(|id| {
                    nodes.push(Node {
                        id: id.clone(),
                        attributes: Attributes::new(),
                        line: edge.line,
                    });
                    nodes.len() - 1
                })
            });
        }
        let undeclared = nodes.get(declared).cloned();
        (self.graph, undeclared)
    }
}

struct Key {
    name: String,
    domain: String,
    default: Option<String>,
}

/// An element that is open.
enum Open {
    Root,
    Key(String),
    Default(String),
    Graph {
        directed: bool,
    },
    Node(usize),
    Edge(usize),
    Data(String, String),
    /// Descriptions, ports, and the drawings that editors put into data.
    Other,
}

#[derive(Default)]
struct Parser {
    keys: BTreeMap<String, Key>,
    graphs: Vec<Draft>,
    open: Vec<Open>,
    line: usize,
}

/// The top-level graphs of a document, of which there is at least one; or a line and what is wrong there.
pub(super) fn read(text: &str) -> Result<Vec<Draft>, (usize, String)> {
    let (mut reader, mut parser, mut counted) = (
        Reader::from_str(text),
        Parser {
            line: 1,
            ..Parser::default()
        },
        0,
    );
    reader.config_mut().expand_empty_elements = true;
    loop {
        let position = reader.buffer_position() as usize;
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        parser.line += (counted..position).filter(ends_line).count();
        counted = position;
        let handled = match reader.read_event() {
            Ok(Event::Eof) if !parser.open.is_empty() => {
                Err("the file ends in the middle of an element; is it cut off?".to_owned())
            }
            Ok(Event::Eof) if parser.graphs.is_empty() => Err("the file has no <graph>".to_owned()),
            Ok(Event::Eof) => return Ok(parser.graphs),
            Ok(event) => parser.handle(event),
            Err(error) => Err(error.to_string()),
        };
        handled.map_err(|cause| (parser.line, cause))?;
    }
}

impl Parser {
    fn handle(&mut self, event: Event<'_>) -> Result<(), String> {
        let text = match event {
            Event::Start(start) => {
                return self.start(&start).map(|element| self.open.push(element));
            }
            Event::End(_) => return self.end(),
            Event::Text(text) => String::from_utf8_lossy(&text).into_owned(),
            Event::CData(text) => String::from_utf8_lossy(&text).into_owned(),
            Event::GeneralRef(name) => unescaped(&format!("&{};", String::from_utf8_lossy(&name)))?,
            Event::DocType(text) if String::from_utf8_lossy(&text).contains("<!ATTLIST") => {
                return Err("the document type declares attributes, whose defaults are not applied; write them in the elements, and delete it".to_owned());
            }
            _ => return Ok(()),
        };
        if let Some(Open::Data(_, value) | Open::Default(value)) = self.open.last_mut() {
            value.push_str(&text);
        }
        Ok(())
    }

    fn start(&mut self, start: &BytesStart<'_>) -> Result<Open, String> {
        let name = String::from_utf8_lossy(start.local_name().into_inner());
        let mut given = HashMap::new();
        for attribute in start.attributes() {
            let attribute = attribute.map_err(|error| error.to_string())?;
            given.insert(
                attribute.key.into_inner(),
                unescaped(String::from_utf8_lossy(&attribute.value).trim())?,
            );
        }
        let optional = |key: &str| given.get(key.as_bytes()).cloned();
        let required = |key: &str| optional(key).ok_or_else(|| format!("<{name}> has no `{key}`"));
        let flag = |key: &str, yes: &[&str], no: &[&str], otherwise: bool| match optional(key)
            .map(|value| value.to_lowercase())
        {
            Some(value) if yes.contains(&value.as_str()) || no.contains(&value.as_str()) => {
                Ok(yes.contains(&value.as_str()))
            }
            Some(value) => Err(format!(
                "`{key}` is `{value}`, and must be `{}` or `{}`",
                yes[0], no[0]
            )),
            None => Ok(otherwise),
        };
        let (line, keys) = (self.line, &self.keys);
        let defaults = |domain: &str| -> Attributes {
            let fitting = keys
                .values()
                .filter(|key| key.domain == domain || key.domain == "all");
            fitting
                .filter_map(|key| Some((key.name.clone(), key.default.clone()?)))
                .collect()
        };
        Ok(
            match (self.open.last(), name.as_ref(), self.graphs.last_mut()) {
                (None, "graphml", _) => Open::Root,
                (None, ..) => {
                    return Err(format!(
                        "this is not GraphML: its root is <{name}>, not <graphml>"
                    ));
                }
                (Some(Open::Root), "key", _) => {
                    let (id, domain) =
                        (required("id")?, optional("for").unwrap_or("all".to_owned()));
                    self.keys.insert(
                        id.clone(),
                        Key {
                            name: optional("attr.name").unwrap_or(id.clone()),
                            domain,
                            default: None,
                        },
                    );
                    Open::Key(id)
                }
                (Some(Open::Key(_)), "default", _) => Open::Default(String::new()),
                (Some(parent @ (Open::Root | Open::Node(_) | Open::Edge(_))), "graph", _) => {
                    if matches!(parent, Open::Root) {
                        let graph = Graph {
                            id: optional("id"),
                            attributes: defaults("graph"),
                            ..Graph::default()
                        };
                        self.graphs.push(Draft {
                            graph,
                            ..Draft::default()
                        });
                    }
                    Open::Graph {
                        directed: flag("edgedefault", &["directed"], &["undirected"], false)?,
                    }
                }
                (Some(Open::Graph { .. }), "node", Some(draft)) => {
                    let (id, position) = (required("id")?, draft.graph.nodes.len());
                    if let Some(first) = draft.positions.insert(id.clone(), position) {
                        return Err(format!(
                            "the node `{id}` is declared twice, first in line {}",
                            draft.graph.nodes[first].line
                        ));
                    }
                    draft.graph.nodes.push(Node {
                        id,
                        attributes: defaults("node"),
                        line,
                    });
                    Open::Node(position)
                }
                (Some(&Open::Graph { directed }), "edge", Some(draft)) => {
                    let directed = flag("directed", &["true", "1"], &["false", "0"], directed)?;
                    draft.ends.push([required("source")?, required("target")?]);
                    draft.graph.edges.push(Edge {
                        id: optional("id"),
                        source: 0,
                        target: 0,
                        directed,
                        attributes: defaults("edge"),
                        line,
                    });
                    Open::Edge(draft.ends.len() - 1)
                }
                (Some(Open::Graph { .. } | Open::Node(_) | Open::Edge(_)), "data", _) => {
                    Open::Data(required("key")?, String::new())
                }
                (Some(Open::Graph { .. }), "desc", _) => Open::Other,
                (Some(Open::Graph { .. }), ..) if start.name().prefix().is_none() => {
                    return Err(format!(
                        "<{name}> is not supported in a <graph>, which holds <node>, <edge> and <data>"
                    ));
                }
                (Some(Open::Root | Open::Node(_) | Open::Edge(_)), "node" | "edge", _) => {
                    return Err(format!("<{name}> is outside a <graph>"));
                }
                _ => Open::Other,
            },
        )
    }

    fn end(&mut self) -> Result<(), String> {
        let closed = self.open.pop();
        match (closed, self.open.last(), self.graphs.last_mut()) {
            (Some(Open::Default(value)), Some(Open::Key(id)), _) => {
                self.keys
                    .get_mut(id)
                    .into_iter()
                    .for_each(|key| key.default = Some(value.trim().to_owned()));
            }
            (Some(Open::Data(key, value)), Some(owner), Some(Draft { graph, .. })) => {
                let attributes = match *owner {
                    Open::Node(position) => &mut graph.nodes[position].attributes,
                    Open::Edge(position) => &mut graph.edges[position].attributes,
                    _ => &mut graph.attributes,
                };
                attributes.insert(
                    self.keys
                        .get(&key)
                        .map_or(key.clone(), |key| key.name.clone()),
                    value.trim().to_owned(),
                );
            }
            _ => {}
        }
        Ok(())
    }
}

fn unescaped(text: &str) -> Result<String, String> {
    unescape(text)
        .map(String::from)
        .map_err(|error| format!("{error} in `{text}`"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const TOWN: &str = r#"<graphml xmlns:y="urn:y">
        <key id="k" for="edge" attr.name="lanes"><default> 1 </default></key>
        <key id="n" for="node" attr.name="name"/>
        <graph id="town" edgedefault="directed">
          <edge source="b" target="a"><data key="k">3</data></edge>
          <node id="a"><data key="n">Fish &amp; <![CDATA[<chips>]]><y:Shape>drawn</y:Shape></data></node>
          <node id="b"><graph edgedefault="undirected"><node id="c"/><edge source="c" target="c"/></graph></node>
          <edge source="a" target="z" directed="False"/>
        </graph>
        <graph edgedefault="undirected"/>
      </graphml>"#;

    #[test]
    fn nested_graphs_defaults_entities_and_late_nodes_are_read() {
        let mut graphs = read(TOWN).unwrap();
        assert_eq!(
            Vec::from_iter(graphs.iter().map(Draft::id)),
            [Some("town"), None]
        );
        let (graph, undeclared) = graphs.remove(0).finish();
        assert_eq!(
            Vec::from_iter(graph.nodes.iter().map(|node| node.id.as_str())),
            ["a", "b", "c", "z"]
        );
        assert_eq!(graph.nodes[0].attributes["name"], "Fish & <chips>");
        let edges = graph.edges.iter().map(|edge| {
            (
                edge.source,
                edge.target,
                edge.directed,
                edge.attributes["lanes"].as_str(),
            )
        });
        assert_eq!(
            Vec::from_iter(edges),
            [(1, 0, true, "3"), (2, 2, false, "1"), (0, 3, false, "1")]
        );
        assert_eq!(undeclared.map(|node| node.line), Some(8));
    }

    #[test]
    fn faults_name_their_line() {
        let fault = |from: &str, to: &str| read(&TOWN.replace(from, to)).err().unwrap();
        assert_eq!(
            fault(r#"id="c""#, r#"id="a""#),
            (
                7,
                "the node `a` is declared twice, first in line 6".to_owned()
            )
        );
        assert_eq!(
            fault(r#"source="b" "#, ""),
            (5, "<edge> has no `source`".to_owned())
        );
        assert_eq!(fault(r#"<node id="c"/>"#, "<hyperedge/>").0, 7);
        let defaults = r#"<!DOCTYPE graphml [<!ATTLIST edge directed CDATA "false">]><graphml "#;
        assert!(fault("<graphml ", defaults).1.contains("not applied"));
        let old_mac = TOWN.replace('\n', "\r").replace(r#"source="b" "#, "");
        assert_eq!(read(&old_mac).err().unwrap().0, 5);
        assert!(fault("graphml", "gexf").1.contains("not GraphML"));
    }

    #[test]
    fn a_file_that_is_cut_off_anywhere_is_refused() {
        assert!((0..TOWN.len()).all(|length| read(&TOWN[..length]).is_err()));
    }
}
