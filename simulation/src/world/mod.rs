//! The declaration of a model, and its state.

pub mod columns;
mod drawing;
pub mod field;
mod measure;
pub mod schema;
mod sheet;
pub mod species;
pub mod start;
pub mod values;

use std::sync::Arc;

use agewright_agents::{Aggregate, Context, Failure, Kinds, Picture, Process, Surroundings};
use agewright_config_model::{Text, memory};
use agewright_container::{Component, DataFile, Fault, Site};
use agewright_tables::TableFormat;

use crate::Space;
use crate::rules::composer::Script;
use crate::rules::rule::Rule;
use crate::rules::stage::Stage;
use crate::rules::survey::Survey;
use crate::rules::turns::Rows;
use columns::WorldState;
use drawing::{Drawing, Look};
use field::{Field, MessageType, Variable, declarations};
use schema::{Owner, Schema};
use species::Species;
use start::{Origin, Setup, Start};

/// The fields and rules of the cells of a grid, or of the nodes of a network.
#[derive(Component)]
struct Places {
    #[site]
    site: Site,
    /// A table, such as a CSV file, with a row for each place. Its header names fields, and `x` and `y` or `place` unless the rows are in order.
    #[property]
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
    /// What each place does in each step, in order.
    #[inject]
    rules: Vec<Arc<Rule>>,
}

/// A model written in XML: a space, variables, messages, species and rules. It stands inside a workplace or an aggregate.
///
/// In each step the agents act, then the places, and then the world itself.
#[derive(Component)]
#[component(provides = dyn Process, init = Self::init)]
pub(crate) struct World {
    #[site]
    site: Site,
    /// Where the agents are. Without one, they have no location.
    #[inject]
    space: Option<Arc<dyn Space>>,
    /// What the world holds once.
    #[inject]
    variables: Vec<Arc<Variable>>,
    /// The kinds of message.
    #[inject]
    messages: Vec<Arc<MessageType>>,
    /// The types of agent. They act in this order.
    #[inject]
    species: Vec<Arc<Species>>,
    /// What its places hold and do: at most one.
    #[inject]
    places: Vec<Arc<Places>>,
    /// What the world does at the end of each step, in order.
    #[inject]
    rules: Vec<Arc<Rule>>,
    setup: Option<Arc<Setup>>,
    /// The rules of the places, and then its own.
    scripts: Vec<Script>,
    /// None without a space.
    drawing: Option<Drawing>,
}

impl World {
    fn init(&mut self) -> Result<(), Fault> {
        if let Some(second) = self.places.get(1) {
            return Err(Fault::new("a world has at most one `Places`").at(second.site.span()));
        }
        let places = self.places.first();
        let own = Origin {
            site: &self.site,
            fields: self
                .variables
                .iter()
                .map(|variable| &variable.declaration)
                .collect(),
            file: None,
            at: None,
        };
        let of_places = Origin {
            site: places.map_or(&self.site, |places| &places.site),
            fields: places
                .map(|places| declarations(&places.fields))
                .unwrap_or_default(),
            file: places.and_then(|places| places.file.as_ref().zip(Some(&places.format))),
            at: None,
        };
        let origins = Vec::from_iter(self.species.iter().map(|species| species.origin()));
        let species = Vec::from_iter(
            origins
                .iter()
                .map(|origin| (origin.site, origin.fields.clone())),
        );
        let messages = Vec::from_iter(
            self.messages
                .iter()
                .map(|message| (&message.site, declarations(&message.fields))),
        );
        if let Some(initial) = messages
            .iter()
            .flat_map(|(_, fields)| fields)
            .find_map(|field| field.initial.as_ref())
        {
            return Err(
                Fault::new("the field of a message takes its value from `Send`").at(initial.span()),
            );
        }
        let schema = Schema::new(
            self.space.clone(),
            &own.fields,
            &of_places.fields,
            &species,
            &messages,
        )?;
        if let Some(places) = places.filter(|_| schema.locus.places().is_none()) {
            return Err(
                Fault::new("`Places` needs a grid or a network in its world")
                    .at(places.site.span()),
            );
        }

        let starts = origins
            .iter()
            .enumerate()
            .map(|(species, origin)| Start::new(&schema, Owner::Species(species), origin));
        let setup = Arc::new(Setup {
            world: Start::new(&schema, Owner::World, &own)?,
            places: Start::new(&schema, Owner::Places, &of_places)?,
            species: starts.collect::<Result<_, _>>()?,
            schema,
        });
        let rules = places
            .iter()
            .flat_map(|places| &places.rules)
            .map(|rule| (rule, Owner::Places));
        let rules = rules.chain(self.rules.iter().map(|rule| (rule, Owner::World)));
        self.scripts = rules
            .map(|(rule, owner)| rule.compile(&setup.schema, owner))
            .collect::<Result<_, _>>()?;
        for (index, species) in self.species.iter().enumerate() {
            let fault = |message: &str| Err(Fault::new(message).at(species.site.span()));
            if species.count.is_some() && setup.species[index].rows.is_some() {
                return fault("a species takes `count` or `file`, not both");
            }
            if species
                .of
                .get_or_init(|| (setup.clone(), index))
                .0
                .schema
                .layout(index)
                != setup.schema.layout(index)
            {
                return fault("this species is in two worlds that differ");
            }
        }
        self.drawing = Some(self.draw(&setup.schema)?).filter(|_| self.space.is_some());
        self.setup = Some(setup);
        Ok(())
    }

    fn draw(&self, schema: &Schema) -> Result<Drawing, Fault> {
        let look = |(index, species): (usize, &Arc<Species>)| {
            Look::new(
                schema,
                Owner::Species(index),
                species.colour.as_ref(),
                species.size.as_ref(),
            )
        };
        Ok(Drawing {
            places: Look::new(
                schema,
                Owner::Places,
                self.places.iter().find_map(|places| places.colour.as_ref()),
                None,
            )?,
            species: self
                .species
                .iter()
                .enumerate()
                .map(look)
                .collect::<Result<_, _>>()?,
        })
    }

    fn setup(&self) -> &Arc<Setup> {
        self.setup.as_ref().expect("the container calls `init`")
    }
}

impl Process for World {
    fn shape(&self) -> [u64; 2] {
        [self.setup().schema.fingerprint, 0]
    }

    fn members(&self) -> Vec<(&Site, u64)> {
        let species = self.species.iter().zip(&self.setup().species);
        species
            .map(|(species, start)| {
                (
                    &species.site,
                    species.count.unwrap_or(start.rows.unwrap_or(0) as u64),
                )
            })
            .collect()
    }

    fn start(
        &self,
        aggregate: &mut Aggregate,
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let setup = self.setup();
        let state = aggregate.records_mut().entry::<WorldState>()?;
        if state
            .fingerprint
            .replace(setup.schema.fingerprint)
            .is_some()
        {
            return Err(Failure::new(
                "a workplace or an aggregate holds at most one `World`",
            ));
        }
        state.seed = context.random().bits();
        // Every species has its table from the start, in the order in which they act.
        for species in &self.species {
            aggregate.create(kinds.at(&species.site), 0, kinds, context)?;
        }
        Stage::open(setup, aggregate, None, context, |stage| {
            let places = setup.schema.locus.places().unwrap_or(0);
            setup.world.fill(stage, 0..1)?;
            setup.places.fill(stage, 0..places)
        })
    }

    fn step(
        &self,
        aggregate: &mut Aggregate,
        surroundings: Surroundings<'_>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        if self.scripts.is_empty() {
            return Ok(());
        }
        let (setup, is_shuffled) = (
            self.setup(),
            self.places.iter().any(|places| places.shuffled),
        );
        let places = 0..setup.schema.locus.places().unwrap_or(0);
        context.with_scratch(|order: &mut Vec<usize>, context| {
            order.clear();
            if is_shuffled {
                memory::reserve(order, places.len(), "the order of the places")?;
                order.extend(places.clone());
                context.random().shuffle(order);
            }
            Stage::open(setup, aggregate, Some(surroundings), context, |stage| {
                self.scripts
                    .iter()
                    .try_for_each(|script| match script.subject {
                        Owner::Places if stage.perform_at_once(script, places.len()) => Ok(()),
                        Owner::Places if is_shuffled => {
                            stage.perform(script, Rows::Listed(order.iter()))
                        }
                        Owner::Places => stage.perform(script, Rows::All(places.clone())),
                        _ => stage.perform(script, Rows::All(0..1)),
                    })
            })
        })
    }

    fn picture(&self, aggregate: &Aggregate, step: u64) -> Result<Option<Picture>, Failure> {
        let (Some(drawing), mut picture) = (&self.drawing, None) else {
            return Ok(None);
        };
        Survey::of(&self.setup().schema, aggregate, None, step, &mut |survey| {
            drawing.picture(survey).map(|drawn| picture = Some(drawn))
        })?;
        Ok(picture)
    }
}
