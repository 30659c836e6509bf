//! Species, places and variables that are declared in XML. `docs/agent-models.md` describes them for their authors.
//!
//! The agents of a species are kernel agents whose fields lie in columns. Each folder uses only those before it:
//! `space/`, `index/`, `state/`, `runtime/`, which runs scripts, and `names/`, which compiles them.

mod drawing;
mod equations;
mod hooks;
mod index;
mod links;
pub(crate) mod lookup;
pub mod names;
mod node_data;
mod place_table;
mod processes;
mod rasters;
mod rule;
mod runtime;
pub mod shared;
pub(crate) mod sheet;
pub mod space;
mod species;
mod state;
mod statistics;

use std::sync::{Arc, OnceLock};

use agewright_agents::Process;
use agewright_config_model::Text;
use agewright_container::{Choice, Component, DataFile, Fault, Site};
use agewright_rules::names::name_of;
use agewright_rules::process::ProcessParts;
use agewright_rules::tally::Tally;
use agewright_rules::{Field, MessageType, Rule, Variable, declarations};
use agewright_tables::TableFormat;

use crate::equations::{Accuracy, Equation};
use drawing::{Appearance, Drawing, Look};
use links::{FirstLinks, Links};
use lookup::{Lookup, ValueTable};
use names::initial::{self, Guests, Origin};
use rasters::Raster;
use runtime::WorldScript;
use runtime::start::{Given, Setup, Start};
use space::Space;
use species::Species;
use state::keys::Keys;
use state::schema::{Owner, Schema};

/// The fields and rules of the cells of a grid or under a continuous space, or of the nodes of a network.
#[derive(Component)]
struct Places {
    #[site]
    site: Site,
    /// A table, such as a CSV file, with a row for each place. Its header names fields, and `x` and `y` or `place` unless the rows are in order.
    #[property(at_start)]
    file: Option<DataFile>,
    #[flatten]
    format: TableFormat,
    /// Whether the places take their turns in a new random order in each step, and not by number.
    #[property(default = false)]
    shuffled: bool,
    /// An expression for the colour in which a place is drawn.
    #[property]
    colour: Option<Text>,
    /// What each place holds.
    #[inject]
    fields: Vec<Arc<Field>>,
    /// The files that give fields their first values, cell for cell.
    #[inject]
    rasters: Vec<Arc<Raster>>,
    /// What each place does in each step, in order.
    #[inject]
    rules: Vec<Arc<Rule>>,
    #[flatten]
    processes: ProcessParts,
}

#[derive(Choice, Clone, Copy, PartialEq)]
enum RandomStreams {
    Shared,
    PerAgent,
}

/// A model written in XML: a space, variables, messages, species and rules. It stands inside a workplace or an aggregate.
///
/// In each step the agents act, then the links, the places, and then the world itself.
#[derive(Component)]
#[component(provides = dyn Process, init = Self::init)]
pub(crate) struct World {
    #[site]
    site: Site,
    /// With `per-agent`, each agent and each place draws from a stream of its own in each rule, so that a rule which draws
    /// can use several threads. The results are then others than with `shared`, and again the same on any number of threads.
    #[property(default = "shared")]
    random_streams: RandomStreams,
    /// Where the agents are. Without one, they have no location.
    #[inject]
    space: Option<Arc<dyn Space>>,
    /// What the world holds once.
    #[inject]
    variables: Vec<Arc<Variable>>,
    /// The time before which its tallies, its resources and the means of its variables over time count nothing.
    #[property(default = 0, min = 0, at_start)]
    warm_up: f64,
    /// What its rules record.
    #[inject]
    tallies: Vec<Arc<Tally>>,
    /// The functions that are given by points, such as a roster.
    #[inject]
    value_tables: Vec<Arc<ValueTable>>,
    /// The kinds of message.
    #[inject]
    messages: Vec<Arc<MessageType>>,
    /// The types of agent. They act in this order.
    #[inject]
    species: Vec<Arc<Species>>,
    /// The kinds of link between its agents.
    #[inject]
    links: Vec<Arc<Links>>,
    /// What its places hold and do: at most one.
    #[inject]
    places: Vec<Arc<Places>>,
    /// What the world does at the end of each step, in order.
    #[inject]
    rules: Vec<Arc<Rule>>,
    #[flatten]
    processes: ProcessParts,
    #[flatten]
    accuracy: Accuracy,
    /// The variables that change continuously.
    #[inject]
    equations: Vec<Arc<Equation>>,
    has_equations: bool,
    first_links: Vec<FirstLinks>,
    setup: Option<Arc<Setup>>,
    /// Set once the other subsystems of its aggregate are known.
    compiled: OnceLock<Compiled>,
}

struct Compiled {
    /// The rules of the links, of the places, and then those of the world.
    scripts: Vec<WorldScript>,
    /// None without a space and without links.
    drawing: Option<Drawing>,
    /// For each species that has equations, what gives their rates.
    rates: Vec<WorldScript>,
}

impl World {
    fn init(&mut self) -> Result<(), Fault> {
        if let Some(second) = self.places.get(1) {
            return Err(Fault::new("a world has at most one `Places`").at(second.site.span()));
        }
        let (own, of_places, origins) = self.origins();
        let species = Vec::from_iter(
            origins
                .iter()
                .map(|origin| (origin.site, origin.fields.clone())),
        );
        let with_cells = match self.space.as_ref().zip(self.places.first()) {
            Some((space, places)) => (space.with_cells())
                .map_err(|fault| Fault::from(fault.or_at(places.site.span())))?,
            None => None,
        };
        let mut schema = Schema::new(
            with_cells.or_else(|| self.space.clone()),
            &own.fields,
            &of_places.fields,
            &species,
            &Vec::from_iter(self.links.iter().map(|links| links.declared())),
            &self.messages,
        )?;
        for table in &self.value_tables {
            let name = name_of(table.site())?;
            if matches!(name, "time" | "step") {
                let fault = Fault::new(format!("`{name}` is already a word of the rule language"));
                return Err(fault.at(table.site().span()).help("choose another name"));
            }
            schema.tables.insert(name.to_owned(), table.clone());
        }
        self.prepare_statistics(&mut schema)?;
        schema.processes = self.plan_processes(&schema)?;
        if let Some(places) = self
            .places
            .first()
            .filter(|_| schema.locus.places().is_none())
        {
            return Err(Fault::new(
                "`Places` needs a grid or a network in its world, or a `ContinuousSpace`",
            )
            .at(places.site.span()));
        }
        for (species, origin) in origins.iter().enumerate() {
            let keys = Self::keys(&schema, species, origin);
            schema.keys[species] = keys.map_err(|fault| fault.or_at(origin.site.span()))?;
        }
        let start = |owner, origin: &Origin<'_>| -> Result<Start, Fault> {
            let given = Self::given(&schema, owner, origin)
                .map_err(|fault| Fault::from(fault.or_at(origin.site.span())))?;
            Ok(Start {
                owner,
                given,
                scripts: OnceLock::new(),
            })
        };
        let starts = origins
            .iter()
            .enumerate()
            .map(|(species, origin)| start(Owner::Species(species), origin));
        let (world, places) = (
            start(Owner::World, &own)?,
            start(Owner::Places, &of_places)?,
        );
        let species: Vec<Start> = starts.collect::<Result<_, _>>()?;
        let (first_links, links) = self.prepare_links(&schema, &species)?;
        let setup = Arc::new(Setup {
            world,
            places,
            species,
            links,
            schema: Arc::new(schema),
            has_own_streams: self.random_streams == RandomStreams::PerAgent,
            processes: OnceLock::new(),
        });
        for (index, species) in self.species.iter().enumerate() {
            let fault = |message: &str| Err(Fault::new(message).at(species.site.span()));
            if species.count.is_some() && setup.species[index].given.rows.is_some() {
                return fault("a species takes `count` or `file`, not both");
            }
            let (first, _) = species.of.get_or_init(|| (setup.clone(), index));
            if first.schema.layout(index) != setup.schema.layout(index) {
                return fault("this species is in two worlds that differ");
            }
        }
        let has_equations = self.all_equations().next().is_some();
        self.has_equations = has_equations;
        self.first_links = first_links;
        self.setup = Some(setup);
        Ok(())
    }

    /// Those of the variables, of the places, and of each species.
    fn origins(&self) -> (Origin<'_>, Origin<'_>, Vec<Origin<'_>>) {
        let places = self.places.first();
        let own = Origin {
            site: &self.site,
            fields: self
                .variables
                .iter()
                .map(|variable| &variable.declaration)
                .chain(self.equations.iter().map(|equation| equation.declaration()))
                .collect(),
            file: None,
            graph: None,
            key: None,
            at: None,
            rasters: &[],
        };
        let of_places = Origin {
            site: places.map_or(&self.site, |places| &places.site),
            fields: places
                .map(|places| declarations(&places.fields))
                .unwrap_or_default(),
            graph: None,
            key: None,
            file: places.and_then(|places| places.file.as_ref().zip(Some(&places.format))),
            rasters: places.map_or(&[], |places| &places.rasters),
            at: None,
        };
        (
            own,
            of_places,
            self.species
                .iter()
                .map(|species| species.origin())
                .collect(),
        )
    }

    /// The keys by which files name the first agents of a species, if they have any.
    fn keys(schema: &Schema, species: usize, origin: &Origin<'_>) -> Result<Option<Keys>, Fault> {
        match (origin.graph, origin.file.zip(origin.key)) {
            (Some(graph), _) => node_data::keys(graph, schema, species, origin).map(Some),
            (None, Some((file, key))) => sheet::read_keys(file, (schema, species), key).map(Some),
            (None, None) => Ok(None),
        }
    }

    /// The first values from a table, and for places from the nodes of their graph.
    fn given(schema: &Schema, owner: Owner, origin: &Origin<'_>) -> Result<Given, Fault> {
        if let (Some(graph), Owner::Species(species)) = (origin.graph, owner) {
            return node_data::read_agents(graph, schema, species, origin);
        }
        let read = origin
            .file
            .map(|file| sheet::read(file, schema, owner, origin));
        let mut given = read.transpose()?.unwrap_or_default();
        if owner == Owner::Places {
            rasters::read(schema, origin, &mut given)?;
            node_data::read(schema, origin, &mut given)?;
        }
        Ok(given)
    }

    fn compile(&self, guests: Guests<'_>) -> Result<Compiled, Fault> {
        let (setup, (own, of_places, origins)) = (self.setup(), self.origins());
        let starts = [&setup.world, &setup.places]
            .into_iter()
            .chain(&setup.species)
            .chain(&setup.links);
        let origins = origins
            .into_iter()
            .chain(self.links.iter().map(|links| links.origin()));
        for (start, origin) in starts.zip([own, of_places].into_iter().chain(origins)) {
            let scripts = initial::compile(setup, start, &origin, guests)?;
            start.scripts.get_or_init(|| scripts);
        }
        let rules = self
            .places
            .iter()
            .flat_map(|places| &places.rules)
            .map(|rule| (rule, Owner::Places));
        let of_links = (self.links.iter().zip(0..)).flat_map(|(links, kind)| {
            links
                .rules
                .iter()
                .map(move |rule| (rule, Owner::Links(kind)))
        });
        let rules = of_links
            .chain(rules)
            .chain(self.rules.iter().map(|rule| (rule, Owner::World)));
        Ok(Compiled {
            scripts: rules
                .map(|(rule, owner)| setup.compile(rule, owner, guests()))
                .collect::<Result<_, _>>()?,
            rates: self.compile_rates(guests)?,
            drawing: Some(self.draw(guests)?)
                .filter(|_| self.space.is_some() || !self.links.is_empty()),
        })
    }

    fn draw(&self, guests: Guests<'_>) -> Result<Drawing, Fault> {
        let (schema, places) = (&self.setup().schema, self.places.first());
        let look = |(index, species): (usize, &Arc<Species>)| {
            Look::new(
                schema,
                (Owner::Species(index), &species.site),
                &species.appearance,
                guests,
            )
        };
        let subject = (
            Owner::Places,
            places.map_or(&self.site, |places| &places.site),
        );
        let line = |(links, kind): (&Arc<Links>, usize)| {
            Look::new(
                schema,
                (Owner::Links(kind), &links.site),
                &links.appearance(),
                guests,
            )
        };
        Ok(Drawing {
            links: self
                .links
                .iter()
                .zip(0..)
                .map(line)
                .collect::<Result<_, _>>()?,
            layouts: Default::default(),
            places: Look::new(
                schema,
                subject,
                &Appearance::coloured(places.and_then(|places| places.colour.clone())),
                guests,
            )?,
            species: self
                .species
                .iter()
                .enumerate()
                .map(look)
                .collect::<Result<_, _>>()?,
        })
    }

    /// How many agents each species starts with.
    fn first_counts<'s>(&'s self, starts: &'s [Start]) -> impl Iterator<Item = u64> {
        (self.species.iter().zip(starts)).map(|(species, start)| {
            species
                .count
                .unwrap_or(start.given.rows.unwrap_or(0) as u64)
        })
    }

    fn compiled(&self) -> &Compiled {
        self.compiled.get().expect("the kernel calls `bind`")
    }

    fn setup(&self) -> &Arc<Setup> {
        self.setup.as_ref().expect("the container calls `init`")
    }
}
