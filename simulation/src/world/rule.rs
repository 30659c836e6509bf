//! A world among the subsystems of its aggregate, with the rules and the measures whose host it is.

use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{Action, Failure, Kind, Kinds, Phase};
use agewright_container::Fault;
use agewright_rules::tally::Tally;
use agewright_rules::{Domain, Gauge, Measurement, Rule, Sampled, Subsystem};

use super::World;
use super::names::NameResolver;
use super::runtime::WorldScript;
use super::runtime::open::{Access, OpenWorld};
use super::runtime::reader::WorldReader;
use super::runtime::start::Setup;
use super::runtime::turns::Rows;
use super::state::schema::Owner;

impl Setup {
    pub(super) fn compile(
        &self,
        rule: &Rule,
        subject: Owner,
        guests: Vec<Rc<dyn Domain>>,
    ) -> Result<WorldScript, Fault> {
        let names = NameResolver::host(&self.schema, subject);
        let mut script = names.finish(rule.compose(names.clone(), guests)?);
        script.analyse(&self.schema, self.has_own_streams);
        Ok(script)
    }
}

impl Subsystem for World {
    fn guest(&self) -> Rc<dyn Domain> {
        NameResolver::guest(self.setup())
    }

    fn bind(
        &self,
        rule: &Rule,
        kind: Kind,
        kinds: &Kinds,
        guests: Vec<Rc<dyn Domain>>,
    ) -> Option<Result<Arc<dyn Action>, Fault>> {
        let site = kinds.agent(kind).site();
        let species = &self.species[self.setup().schema.species_number(site.name()?)?];
        let (setup, number) = species
            .of
            .get()
            .filter(|_| species.site.id() == site.id())?
            .clone();
        Some(
            setup
                .compile(rule, Owner::Species(number), guests)
                .and_then(|script| {
                    script.script.check_agents(kind, kinds)?;
                    Ok(Arc::new(CompiledRule { setup, script }) as Arc<dyn Action>)
                }),
        )
    }

    fn gauge(
        &self,
        measure: &Measurement,
        guests: Vec<Rc<dyn Domain>>,
    ) -> Option<Result<Box<dyn Gauge>, Fault>> {
        let setup = self.setup().clone();
        let subject = match &measure.of {
            None => Owner::World,
            Some(name) if name.as_str() == "places" && setup.schema.locus.places().is_some() => {
                Owner::Places
            }
            Some(name) if let Some(kind) = setup.schema.link_kind(name.as_str()) => {
                Owner::Links(kind)
            }
            Some(name) => Owner::Species(setup.schema.species_named(name).ok()?),
        };
        let names = NameResolver::host(&setup.schema, subject);
        let script = measure
            .compose(names.clone(), guests, false)
            .map(|rule| names.finish(rule));
        Some(script.map(|mut script| {
            script.analyse(&setup.schema, false);
            Box::new(CompiledRule { setup, script }) as _
        }))
    }

    fn tallies(&self) -> (&[Arc<Tally>], f64) {
        (&self.tallies, self.warm_up)
    }

    fn measure_class(&self) -> &'static str {
        "Measure"
    }
}

struct CompiledRule {
    setup: Arc<Setup>,
    script: WorldScript,
}

impl Action for CompiledRule {
    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (actors, surroundings) = (phase.actors(), phase.surroundings());
        let (aggregate, context) = phase.aggregate();
        let access = Access {
            is_phase: true,
            ..Access::new(aggregate, Some(surroundings), context)
        };
        OpenWorld::open(&self.setup, access, |world| {
            world.perform_rule(&self.script, Rows::Acting(actors))
        })
    }
}

impl Gauge for CompiledRule {
    fn read(&self, sampled: Sampled<'_>, report: &mut dyn FnMut(f64)) -> Result<(), Failure> {
        self.read_in_bulk(sampled, &mut |values| {
            values.iter().for_each(|&value| report(value))
        })
    }

    fn read_in_bulk(
        &self,
        sampled: Sampled<'_>,
        report: &mut dyn FnMut(&[f64]),
    ) -> Result<(), Failure> {
        WorldReader::of(
            &self.setup.schema,
            sampled.aggregate,
            sampled.migrants,
            sampled.step,
            &mut |reader| reader.measure(&self.script, report),
        )
    }
}
