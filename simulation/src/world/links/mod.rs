//! The declaration of a kind of link, the links that a world starts with, and their export.

mod export;
mod file;
mod start;

use std::sync::Arc;

use agewright_agents::{GraphFile, Topology};
use agewright_config_model::Text;
use agewright_container::{Component, DataFile, Fault, Site, Wired};
use agewright_rules::{Field, Rule, declarations};
use agewright_tables::TableFormat;

pub(super) use start::FirstLinks;

use super::drawing::Appearance;
use super::names::initial::Origin;
use super::state::link_kind::DeclaredLinks;

/// A kind of link between the agents of a `World`, with the fields that each link holds. It needs a name.
///
/// `Link` and `Unlink` make and cut them. The world may start with those of a topology or of a file.
#[derive(Component)]
#[component(weak, init = Self::init)]
pub(crate) struct Links {
    #[site]
    pub site: Site,
    /// The species that the links lead from. It can be left out if the world has only one.
    #[property(fixed)]
    from: Option<Text>,
    /// The species that they lead to. Without it, the same.
    #[property(fixed)]
    to: Option<Text>,
    /// Whether each leads one way only. Without it, none does.
    #[property(fixed)]
    directed: Option<bool>,
    /// The first links: GraphML, or a table with a row for each. Its data or its other columns fill the fields.
    #[property(at_start)]
    file: Option<DataFile>,
    /// The two columns of the table that hold the agents' keys, or else their numbers. Without it, `from` and `to`, or
    /// `source` and `target`.
    #[property(at_start)]
    ends: Option<Vec<Text>>,
    #[flatten]
    format: TableFormat,
    /// The seed of a random topology. Without it, each run and each workplace has a network of its own.
    #[property(at_start)]
    seed: Option<u64>,
    /// An expression for the colour in which a link is drawn.
    #[property]
    colour: Option<Text>,
    /// An expression for the width with which it is drawn, in the units of the space.
    #[property]
    width: Option<Text>,
    /// What each link holds.
    #[inject]
    fields: Vec<Arc<Field>>,
    /// A topology, such as `SmallWorld`, that gives the first links in place of a file.
    #[inject]
    topology: Vec<Wired<dyn Topology>>,
    /// What each link does in each step, in order, after the agents have acted.
    #[inject]
    pub rules: Vec<Arc<Rule>>,
    graph: Option<GraphFile>,
}

impl Links {
    fn init(&mut self) -> Result<(), Fault> {
        if self.topology.len() + usize::from(self.file.is_some()) > 1 {
            return Err(Fault::new(
                "links start from one topology or one `file`, and these have several",
            ));
        }
        if let Some(file) = &self.file {
            self.graph = GraphFile::detect(file, &self.site)?;
        }
        let has_table = self.file.is_some() && self.graph.is_none();
        match &self.ends {
            Some(ends) if !has_table || ends.len() != 2 || ends[0].as_str() == ends[1].as_str() => {
                let fault = Fault::new("`ends` names two columns of a table in `file`");
                Err(fault
                    .property("ends")
                    .help("write ends=\"lender borrower\""))
            }
            _ => Ok(()),
        }
    }

    pub fn declared(&self) -> DeclaredLinks<'_> {
        DeclaredLinks {
            site: &self.site,
            fields: declarations(&self.fields),
            species: [self.from.as_ref(), self.to.as_ref()],
            is_directed: self.directed == Some(true),
        }
    }

    pub fn origin(&self) -> Origin<'_> {
        let of_topology = || self.topology.first()?.graph_file();
        Origin {
            file: self.file.as_ref().zip(Some(&self.format)),
            graph: self.graph.as_ref().or_else(of_topology),
            ..Origin::new(&self.site, declarations(&self.fields))
        }
    }

    pub fn appearance(&self) -> Appearance {
        Appearance::of_line(self.colour.clone(), self.width.clone())
    }
}
