//! What the kernel asks of a world: to bind, to start, to step, and to show itself.

use std::any::Any;
use std::sync::Arc;

use agewright_agents::{
    Aggregate, Context, Failure, Inspected, Inspection, Kind, Kinds, LinkTables, Picture, Process,
    Surroundings, TimedProcess, TimerProcess,
};
use agewright_config_model::memory;
use agewright_container::{Fault, Site};
use agewright_rules::tally::warm_up_warnings;
use agewright_rules::{Subsystem, guests};

use super::runtime::open::{Access, OpenWorld};
use super::runtime::reader::WorldReader;
use super::runtime::turns::Rows;
use super::state::columns::WorldState;
use super::state::schema::Owner;
use super::{World, drawing, equations, place_table, runtime};

impl Process for World {
    fn shape(&self) -> [u64; 2] {
        [self.setup().schema.fingerprint, self.shape_of_processes()]
    }

    fn subsystem(self: Arc<Self>) -> Option<Box<dyn Any>> {
        Some(Box::new(self as Arc<dyn Subsystem>))
    }

    fn bind(&self, aggregate: Kind, kinds: &Kinds) -> Result<(), Fault> {
        let compiled = self.compile(&|| guests(aggregate, kinds, Some(&self.site)))?;
        compiled
            .scripts
            .iter()
            .try_for_each(|script| script.script.check_aggregate(aggregate, kinds))?;
        self.compiled.get_or_init(|| compiled);
        self.bind_processes((aggregate, kinds), &|| {
            guests(aggregate, kinds, Some(&self.site))
        })
    }

    fn timers(&self) -> Option<&dyn TimerProcess> {
        self.setup().processes.get().map(|_| self as _)
    }

    fn aggregate_warnings(&self, aggregate: &Aggregate) -> Vec<String> {
        warm_up_warnings((&self.site, self.warm_up), &self.tallies, aggregate.time())
    }

    fn stuck(&self, aggregate: &Aggregate) -> Result<Vec<String>, Failure> {
        self.stuck_scripts(aggregate)
    }

    fn timed(&self) -> Option<&dyn TimedProcess> {
        (self.has_equations || self.setup().schema.means.is_used()).then_some(self)
    }

    fn members(&self) -> Vec<(&Site, u64)> {
        let sites = self.species.iter().map(|species| &species.site);
        sites
            .zip(self.first_counts(&self.setup().species))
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
        if self.has_equations {
            equations::start(aggregate, context)?;
        }
        // Every species has its table from the start, in the order in which they act.
        for species in &self.species {
            aggregate.create(kinds.at(&species.site), 0, kinds, context)?;
        }
        OpenWorld::open(setup, Access::new(aggregate, None, context), |world| {
            let places = setup.schema.locus.places().unwrap_or(0);
            setup.world.fill(world, 0..1)?;
            setup.places.fill(world, 0..places)?;
            (setup.processes.get()).map_or(Ok(()), |processes| processes.start(world))
        })
    }

    fn finish_start(
        &self,
        aggregate: &mut Aggregate,
        context: &mut Context,
    ) -> Result<(), Failure> {
        self.link_first_agents(aggregate, context)
    }

    fn before_settling(&self, aggregate: &mut Aggregate) -> Result<(), Failure> {
        match self.links.is_empty() {
            true => Ok(()),
            false => runtime::links::effects::settle(&self.setup().schema, aggregate),
        }
    }

    fn link_kinds(&self) -> Vec<&str> {
        self.links.iter().map(|links| links.site.label()).collect()
    }

    fn link_tables(
        &self,
        aggregate: &Aggregate,
        kind: &str,
    ) -> Result<Option<LinkTables>, Failure> {
        (self.setup().schema.link_kind(kind))
            .map_or(Ok(None), |kind| self.export_links(aggregate, kind))
    }

    fn step(
        &self,
        aggregate: &mut Aggregate,
        surroundings: Surroundings<'_>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        if self.compiled().scripts.is_empty() {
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
            OpenWorld::open(
                setup,
                Access::new(aggregate, Some(surroundings), context),
                |world| {
                    self.compiled()
                        .scripts
                        .iter()
                        .try_for_each(|script| match script.subject {
                            Owner::Places if is_shuffled => {
                                world.perform_rule(script, Rows::Listed(order.iter()))
                            }
                            Owner::Places => world.perform_rule(script, Rows::All(places.clone())),
                            Owner::Links(kind) => world.perform_for_links(script, kind),
                            _ => world.perform(script, Rows::All(0..1)),
                        })
                },
            )
        })
    }

    fn picture(&self, aggregate: &Aggregate, step: u64) -> Result<Option<Picture>, Failure> {
        let (Some(drawing), mut picture) = (&self.compiled().drawing, None) else {
            return Ok(None);
        };
        WorldReader::of(&self.setup().schema, aggregate, None, step, &mut |reader| {
            drawing.picture(reader).map(|drawn| picture = Some(drawn))
        })?;
        Ok(picture)
    }

    fn place_columns(&self) -> Vec<(&str, &[String])> {
        place_table::columns(&self.setup().schema)
    }

    fn each_place(
        &self,
        aggregate: &Aggregate,
        visit: &mut dyn FnMut(&[Vec<f64>]),
    ) -> Result<(), Failure> {
        place_table::visit(&self.setup().schema, aggregate, visit)
    }

    fn inspect(
        &self,
        aggregate: &Aggregate,
        step: u64,
        subject: Inspected,
    ) -> Result<Option<Inspection>, Failure> {
        let drawing = self.compiled().drawing.as_ref();
        drawing::inspect(&self.setup().schema, drawing, aggregate, step, subject)
    }
}
