//! Agents whose fields are declared in the configuration.

use std::any::TypeId;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use agewright_agents::{
    Action, Agent, Aggregate, Context, Environment, Failure, GraphFile, Storage,
};
use agewright_config_model::Text;
use agewright_container::{Component, DataFile, Fault, Site, Wired};
use agewright_rules::process::{Group, ProcessParts};
use agewright_rules::{Field, declarations};
use agewright_tables::TableFormat;

use super::drawing::Appearance;
use super::names::initial::Origin;
use super::runtime::open::{Access, OpenWorld};
use super::runtime::start::Setup;
use super::state::columns::SpeciesStorage;
use crate::equations::Equation;

/// A type of agent in a `World`: its fields, how many there are at first, and what they do. It needs a name.
#[derive(Component)]
#[component(provides = dyn Agent, init = Self::init)]
pub(crate) struct Species {
    #[site]
    pub site: Site,
    /// How many agents the world starts with. Without it, one for each row of the `file`, or none.
    #[property(at_start)]
    pub count: Option<u64>,
    /// A table, such as a CSV file or a snapshot, with a row for each first agent. Its header names fields, and `x` and `y` or `place`.
    /// Or GraphML, with a node for each, whose data fill the fields and whose `id` is the key.
    #[property(at_start)]
    file: Option<DataFile>,
    /// The column of the `file` that names each agent. Tables of links, and the columns of addresses in any table, then
    /// refer to the agents by these keys.
    #[property(at_start)]
    key: Option<Text>,
    #[flatten]
    format: TableFormat,
    /// An expression for where an agent starts. Without it, a random place that has room.
    #[property(at_start)]
    at: Option<Text>,
    #[flatten]
    pub appearance: Appearance,
    /// What each agent holds.
    #[inject]
    fields: Vec<Arc<Field>>,
    /// What the agents do in each step, in order: rules, and any other action.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
    #[flatten]
    pub processes: ProcessParts,
    /// The fields that change continuously.
    #[inject]
    pub equations: Vec<Arc<Equation>>,
    graph: Option<GraphFile>,
    /// Set by its world.
    pub of: OnceLock<(Arc<Setup>, usize)>,
}

const OUTSIDE_A_WORLD: &str = "a `Species` must stand inside a `World`";

impl Species {
    fn init(&mut self) -> Result<(), Fault> {
        match (&self.file, &self.key) {
            (Some(file), _) => self.graph = GraphFile::detect(file, &self.site)?,
            (None, Some(_)) => {
                return Err(Fault::new(
                    "a `key` is a column of the species' `file`, and it has none",
                )
                .property("key"));
            }
            (None, None) => {}
        }
        Ok(())
    }

    pub fn has_actions(&self) -> bool {
        !self.actions.is_empty()
    }

    pub fn origin(&self) -> Origin<'_> {
        let mut fields = declarations(&self.fields);
        fields.extend(self.equations.iter().map(|equation| equation.declaration()));
        Origin {
            file: self.file.as_ref().zip(Some(&self.format)),
            graph: self.graph.as_ref(),
            key: self.key.as_ref(),
            at: self.at.as_ref(),
            ..Origin::new(&self.site, fields)
        }
    }
}

impl Agent for Species {
    fn layout(&self) -> (TypeId, usize) {
        let layout = self
            .of
            .get()
            .map_or(0, |(setup, species)| setup.schema.layout(*species));
        (TypeId::of::<SpeciesStorage>(), layout)
    }

    fn shape(&self) -> usize {
        self.layout().1
    }

    fn check_place(&self) -> Result<(), Fault> {
        self.of
            .get()
            .map(drop)
            .ok_or_else(|| Fault::new(OUTSIDE_A_WORLD))
    }

    fn needs_seat(&self) -> bool {
        let is_seated = |(setup, species): &(Arc<Setup>, usize)| {
            Some(setup.processes.get()?.is_seated[Group::FIRST_SPECIES + species])
        };
        self.of.get().and_then(is_seated).unwrap_or(true)
    }

    fn injects_fields(&self) -> bool {
        true
    }

    fn state_name(&self) -> &str {
        "declared fields"
    }

    fn storage(&self) -> Box<dyn Storage> {
        Box::new(SpeciesStorage::new(
            self.of
                .get()
                .map(|(setup, species)| (setup.schema.clone(), *species)),
        ))
    }

    fn create(
        &self,
        aggregate: &mut Aggregate,
        _: usize,
        rows: Range<usize>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (setup, species) = self.of.get().ok_or_else(|| Failure::new(OUTSIDE_A_WORLD))?;
        if rows.is_empty() {
            return Ok(());
        }
        OpenWorld::open(setup, Access::new(aggregate, None, context), |world| {
            world.borrow(*species)?;
            world.count_births(*species, rows.len());
            setup.species[*species].fill(world, rows)?;
            // So that their stores and containers can be measured before the first step.
            let processes = setup.processes.get().filter(|_| world.view.step == 0);
            processes.map_or(Ok(()), |processes| processes.open(world, |_, _| Ok(())))
        })
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }

    fn environment(&self) -> Option<&Environment> {
        None
    }
}
