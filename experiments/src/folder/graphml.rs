//! Writes the links between a run's agents as GraphML.

use std::io::{self, Write};

use agewright_agents::{Failure, Kinds, LinkTables, Run, TextColumn};
use agewright_config_model::Text;
use agewright_container::Fault;

/// Refuses the name of a kind of link that the model does not declare.
pub(crate) fn check(name: &Text, kinds: &Kinds) -> Result<(), Fault> {
    let processes = kinds.all().flat_map(|kind| kinds.processes(kind));
    let known = Vec::from_iter(processes.flat_map(|process| process.link_kinds()));
    if known.contains(&name.as_str()) {
        return Ok(());
    }
    let fault = Fault::new(format!("there is no kind of link `{name}`"));
    Err(fault.at(name.span()).suggest(name.as_str(), known))
}

/// The links of one kind in all aggregates.
fn gather(run: &Run, name: &str) -> Result<Vec<LinkTables>, Failure> {
    let (kinds, mut all) = (run.model().kinds(), Vec::new());
    for workplace in run.workplaces() {
        workplace.root().try_each(&mut |aggregate| {
            for process in kinds.processes(aggregate.kind()) {
                all.extend(process.link_tables(aggregate, name)?);
            }
            Ok(())
        })?;
    }
    Ok(all)
}

/// XML 1.0 has no way to write most control characters.
fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for sign in text.chars() {
        match sign {
            '&' | '<' | '>' | '"' | '\n' | '\r' | '\t' => out += &format!("&#{};", u32::from(sign)),
            ..' ' | '\u{FFFE}' | '\u{FFFF}' => out.push(char::REPLACEMENT_CHARACTER),
            _ => out.push(sign),
        }
    }
    out
}

/// The data that the nodes or the edges have, each with its type. They are numbered from 0.
struct Keys<'a> {
    element: &'static str,
    known: Vec<(&'a str, &'static str)>,
}

impl<'a> Keys<'a> {
    /// A name that has two types, in two species, holds text.
    fn new(element: &'static str, columns: impl Iterator<Item = &'a TextColumn>) -> Self {
        let mut known: Vec<(&str, &str)> = Vec::new();
        for column in columns {
            match known.iter_mut().find(|(name, _)| *name == column.name) {
                Some((_, kind)) if *kind != column.kind => *kind = "string",
                Some(_) => {}
                None => known.push((&column.name, column.kind)),
            }
        }
        Self { element, known }
    }

    fn declare(&self, file: &mut dyn Write) -> io::Result<()> {
        let element = self.element;
        for (at, (name, kind)) in self.known.iter().enumerate() {
            let name = escaped(name);
            writeln!(
                file,
                r#"  <key id="{element}{at}" for="{element}" attr.name="{name}" attr.type="{kind}"/>"#
            )?;
        }
        Ok(())
    }

    /// Writes an element with each of `attributes`, and with its row of `columns`.
    fn write(
        &self,
        file: &mut dyn Write,
        attributes: impl Iterator<Item = String>,
        columns: &[TextColumn],
    ) -> io::Result<()> {
        let number =
            |column: &TextColumn| self.known.iter().position(|(name, _)| *name == column.name);
        let (element, numbers) = (
            self.element,
            Vec::from_iter(columns.iter().filter_map(number)),
        );
        for (row, attributes) in attributes.enumerate() {
            write!(file, "    <{element} {attributes}>")?;
            for (column, at) in columns.iter().zip(&numbers) {
                if !column.values[row].is_empty() {
                    write!(
                        file,
                        r#"<data key="{element}{at}">{}</data>"#,
                        escaped(&column.values[row])
                    )?;
                }
            }
            writeln!(file, "</{element}>")?;
        }
        Ok(())
    }
}

/// Writes one graph, whose nodes have the agents' addresses as their ids.
pub(crate) fn write(file: &mut dyn Write, name: &str, run: &Run) -> io::Result<()> {
    let all = &gather(run, name).map_err(io::Error::other)?;
    let agents = all.iter().flat_map(|tables| &tables.agents);
    let nodes = Keys::new("node", agents.clone().flat_map(|(_, columns)| columns));
    let edges = Keys::new("edge", all.iter().flat_map(|tables| &tables.links.1));
    let is_directed = all.first().is_some_and(|tables| tables.is_directed);
    writeln!(file, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        file,
        r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#
    )?;
    nodes.declare(file).and_then(|()| edges.declare(file))?;
    let default = if is_directed {
        "directed"
    } else {
        "undirected"
    };
    writeln!(
        file,
        r#"  <graph id="{}" edgedefault="{default}">"#,
        escaped(name)
    )?;
    for (addresses, columns) in agents {
        nodes.write(
            file,
            addresses.iter().map(|address| format!(r#"id="{address}""#)),
            columns,
        )?;
    }
    for tables in all {
        let own = match tables.is_directed == is_directed {
            true => String::new(),
            false => format!(r#" directed="{}""#, tables.is_directed),
        };
        let (ends, columns) = &tables.links;
        let ends = ends
            .iter()
            .map(|[from, to]| format!(r#"source="{from}" target="{to}"{own}"#));
        edges.write(file, ends, columns)?;
    }
    writeln!(file, "  </graph>\n</graphml>")
}
