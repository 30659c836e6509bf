//! The first links from GraphML or from a table.

use std::collections::HashSet;

use agewright_agents::GraphFile;
use agewright_config_model::{Diagnostic, memory};
use agewright_container::Fault;

use super::Links;
use crate::world::node_data::{self, Item};
use crate::world::runtime::start::Given;
use crate::world::sheet;
use crate::world::state::keys::find_numbered;
use crate::world::state::link_kind::LinkKind;
use crate::world::state::links::LINKS;
use crate::world::state::schema::{Owner, Schema};

/// The links of a file, each by the numbers of its agents among the first of their species, and their fields.
pub(super) type Listed = (Vec<[usize; 2]>, Given);

/// Passes over the links that a kind cannot have.
struct LinkFilter<'a> {
    kind: &'a LinkKind,
    seen: HashSet<[usize; 2]>,
    ends: Vec<[usize; 2]>,
    /// The lines of those that repeat an earlier one, and of those that lead from an agent to itself.
    dropped: [Vec<usize>; 2],
}

impl LinkFilter<'_> {
    fn admits(&mut self, ends @ [from, to]: [usize; 2], line: usize) -> Result<bool, Fault> {
        memory::claim::<[usize; 8]>(1, LINKS).map_err(|refusal| Fault::new(refusal.to_string()))?;
        let is_symmetric = !self.kind.is_directed && !self.kind.has_two_species();
        let is_loop = from == to && !self.kind.has_two_species();
        let is_new = !is_loop
            && self.seen.insert(if is_symmetric && to < from {
                [to, from]
            } else {
                ends
            });
        match is_new {
            true => self.ends.push(ends),
            false => self.dropped[usize::from(is_loop)].push(line),
        }
        Ok(is_new)
    }
}

impl Links {
    /// What its file gives, if it has one. Its two species start with `counts` agents.
    pub(super) fn read_file(
        &self,
        schema: &Schema,
        number: usize,
        counts: [usize; 2],
    ) -> Result<Option<Listed>, Fault> {
        let (kind, origin, owner) = (&schema.links[number], self.origin(), Owner::Links(number));
        let mut filter = LinkFilter {
            kind,
            seen: HashSet::new(),
            ends: Vec::new(),
            dropped: Default::default(),
        };
        let (given, name) = match (origin.graph, origin.file) {
            (Some(file), _) => {
                let edges = self.edges(file, schema, counts, &mut filter)?;
                let mut given = Given::default();
                node_data::fill(&file.name(), &edges, (schema, owner), &origin, &mut given)?;
                (given, file.name())
            }
            (None, Some(file)) => {
                let find = |side: usize, text: &str| match &schema.keys[kind.species[side]] {
                    Some(keys) => keys.find(text),
                    None => {
                        find_numbered(&schema.species[kind.species[side]].name, counts[side], text)
                    }
                };
                let ends = self.ends.as_ref();
                let ends = sheet::Ends {
                    names: ends.map(|ends| [ends[0].as_str(), ends[1].as_str()]),
                    find: &find,
                    admits: &mut |ends, line| filter.admits(ends, line),
                };
                let given = sheet::read_links(file, (schema, owner), &origin, ends)?;
                (given, file.0.location().to_string())
            }
            (None, None) => return Ok(None),
        };
        let causes = ["joins two agents again", "leads from an agent to itself"];
        for (lines, cause) in filter.dropped.iter().zip(causes) {
            if let [first, more @ ..] = &lines[..] {
                let more = match more.len() {
                    0 => String::new(),
                    count => format!(" with {count} more like it"),
                };
                let warning = format!("{name}:{first}: the link {cause}, and is passed over{more}");
                self.site.warn(Diagnostic::warning(warning));
            }
        }
        let rows = Some(filter.ends.len());
        Ok(Some((filter.ends, Given { rows, ..given })))
    }

    /// The edge that each link comes from.
    fn edges<'f>(
        &self,
        file: &'f GraphFile,
        schema: &Schema,
        counts: [usize; 2],
        filter: &mut LinkFilter<'_>,
    ) -> Result<Vec<Item<'f>>, Fault> {
        let (graph, kind, mut items) = (file.graph(), filter.kind, Vec::new());
        let keys = kind.species.map(|species| schema.keys[species].as_ref());
        let [from, to] = kind.species.map(|species| &schema.species[species].name);
        if keys.iter().any(Option::is_none) {
            let help = "give the species the same `file`, or a table whose `key` column holds the nodes' ids";
            let (name, nodes) = (file.name(), graph.nodes.len());
            if kind.has_two_species() {
                let fault = format!(
                    "without keys, nothing tells whether a node of {name} is a `{from}` or a `{to}`"
                );
                return Err(Fault::new(fault).help(help));
            } else if nodes != counts[0] {
                let fault = format!(
                    "{name} has {nodes} nodes, and `{from}` starts with {} agents",
                    counts[0]
                );
                return Err(Fault::new(fault).help(help));
            }
        }
        if self.directed.is_none() && graph.edges.iter().any(|edge| edge.directed) {
            let warning = format!(
                "{} has directed edges, and these links are not directed",
                file.name()
            );
            let help = "say what is meant with directed=\"true\" or directed=\"false\"";
            self.site.warn(Diagnostic::warning(warning).help(help));
        }
        let find = |side: usize, node: usize| {
            keys[side].map_or(Ok(node), |keys| keys.find_node(&graph.nodes[node]))
        };
        let find_both = |source, target| Ok::<_, String>([find(0, source)?, find(1, target)?]);
        for edge in &graph.edges {
            let may_turn = !(edge.directed && kind.is_directed);
            let turned = |cause| match may_turn {
                true => find_both(edge.target, edge.source).map_err(|_| cause),
                false => Err(cause),
            };
            let found = find_both(edge.source, edge.target).or_else(turned);
            let ends @ [first, second] = found.map_err(|cause| file.fault(edge.line, cause))?;
            let is_two_way =
                may_turn && kind.is_directed && !kind.has_two_species() && first != second;
            for ends in [ends]
                .into_iter()
                .chain(is_two_way.then_some([second, first]))
            {
                if filter.admits(ends, edge.line)? {
                    items.push(Item::Edge(edge));
                }
            }
        }
        Ok(items)
    }
}
