//! The scripts, resources, stores and containers of a world: what it declares, and what its society asks of it.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use agewright_agents::{Aggregate, Failure, Kind, Kinds, TimerProcess, Trigger, Turn};
use agewright_config_model::Text;
use agewright_container::Fault;
use agewright_rules::process::{Group, Plan, Processes};
use agewright_rules::tally::Tally;

use super::World;
use super::names::initial::Guests;
use super::names::processes::{compile_pool, compile_script, empty_script};
use super::runtime::open::{Access, OpenWorld};
use super::runtime::process::{Capacity, CompiledProcesses, Followed};
use super::state::RESERVED;
use super::state::schema::Schema;

impl World {
    pub(super) fn plan_processes(&self, schema: &Schema) -> Result<Arc<Plan>, Fault> {
        let mut plan = Plan {
            warm_up: self.warm_up,
            ..Plan::default()
        };
        let parts = [
            Some(&self.processes),
            self.places.first().map(|places| &places.processes),
        ];
        let parts = parts
            .into_iter()
            .chain(self.species.iter().map(|species| Some(&species.processes)));
        let groups = [&schema.world, &schema.places]
            .into_iter()
            .chain(&schema.species);
        for (at, (group, parts)) in groups.zip(parts).enumerate() {
            let is_taken = |name: &str| {
                // A rule of any species sees the pools of the world.
                let mut near = schema.groups().filter(|other| {
                    at == 0 || other.kind == group.kind || other.kind == schema.world.kind
                });
                near.any(|group| group.slot(name).is_some())
                    || RESERVED.contains(&name)
                    || schema.locus.axis_names().contains(&name)
                    || schema.words.contains_key(name)
                    || schema.species_number(name).is_some()
            };
            let species = |name: &Text| schema.species_named(name).map(drop);
            plan.add((&group.name, group.kind), parts, &species, &is_taken)?;
        }
        plan.link_stores();
        Tally::check_names(&self.tallies, |name| {
            plan.pools.iter().any(|pool| pool.site.label() == name)
        })?;
        Ok(Arc::new(plan))
    }

    /// Compiles them, once its first values are.
    pub(super) fn bind_processes(
        &self,
        (aggregate, kinds): (Kind, &Kinds),
        guests: Guests<'_>,
    ) -> Result<(), Fault> {
        let (setup, schema) = (self.setup(), &self.setup().schema);
        let (plan, Some(first)) = (&schema.processes, schema.processes.first_site()) else {
            return Ok(());
        };
        if !kinds.is_society(aggregate) {
            let fault = Fault::new(format!(
                "a `{}` needs simulated time, and stands under no `EventScheduler`",
                first.class()
            ));
            return Err(fault
                .at(first.span())
                .help("put <EventScheduler/> beside the `World`"));
        }
        let scripts = (0..plan.scripts.len()).map(|number| compile_script(schema, number, guests));
        let scripts = scripts.collect::<Result<Vec<_>, _>>()?;
        let pools = plan
            .pools
            .iter()
            .map(|declared| compile_pool(schema, declared, guests));
        let pools = pools.collect::<Result<Vec<_>, _>>()?;
        plan.warn(scripts.iter().map(|own| &own.program), |at| {
            match pools.get(at)?.capacity {
                Capacity::Constant(capacity) => Some(capacity),
                _ => None,
            }
        });
        let is_seated = |(at, group): (usize, &Group)| {
            let own = &scripts[group.scripts.clone()];
            at >= Group::FIRST_SPECIES
                && (own.is_empty()
                    || self.species[at - Group::FIRST_SPECIES].has_actions()
                    || own.iter().any(|own| own.program.uses_messages))
        };
        let mut starts = setup.species.iter().filter_map(|start| start.scripts.get());
        let species = scripts
            .iter()
            .flat_map(|own| own.script.species.iter().copied());
        let is_seated = Vec::from_iter(plan.groups.iter().enumerate().map(is_seated));
        let compiled = CompiledProcesses {
            plan: plan.clone(),
            pools,
            followed: Followed::all(plan, &is_seated),
            is_seated,
            species: Vec::from_iter(BTreeSet::from_iter(species)),
            births_read_pools: !plan.pools.is_empty()
                && starts.any(|start| {
                    let mut all = start
                        .placement
                        .iter()
                        .chain(start.fields.iter().map(|(_, script)| script));
                    all.any(|script| !script.script.needs_only_host())
                }),
            idle: empty_script(schema, &self.site)?,
            scripts,
        };
        setup.processes.get_or_init(|| compiled);
        Ok(())
    }

    /// What the state of its scripts is made to fit; 0 without any.
    pub(super) fn shape_of_processes(&self) -> u64 {
        self.setup().processes.get().map_or(0, |compiled| {
            let scripts = compiled.scripts.iter();
            let scripts =
                Vec::from_iter(scripts.map(|own| (own.group, Vec::from_iter(own.program.shape()))));
            let pools = Vec::from_iter(
                compiled
                    .plan
                    .pools
                    .iter()
                    .map(|pool| (pool.site.label(), pool.kind)),
            );
            let outline = format!("{scripts:?} {pools:?} {:?}", compiled.is_seated);
            BuildHasherDefault::<DefaultHasher>::new().hash_one(outline)
        })
    }

    pub(super) fn stuck_scripts(&self, aggregate: &Aggregate) -> Result<Vec<String>, Failure> {
        let state = Processes::of(aggregate.records())?;
        Ok(state.map_or_else(Vec::new, |state| {
            state.stuck(&self.setup().schema.processes)
        }))
    }
}

impl TimerProcess for World {
    fn resume(&self, turn: &mut Turn<'_>, trigger: Trigger) -> Result<(), Failure> {
        let (setup, surroundings, (aggregate, context)) =
            (self.setup(), turn.surroundings(), turn.aggregate());
        let Some(processes) = setup.processes.get() else {
            return Ok(());
        };
        let access = Access::new(aggregate, Some(surroundings), context);
        OpenWorld::open(setup, access, |world| processes.resume(world, trigger))
    }
}
