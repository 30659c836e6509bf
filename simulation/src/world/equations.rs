//! The equations of a world and of its species. With those of all living agents they are one system, which is solved up to each new time
//! before anything acts at it.

use std::mem;
use std::ops::Range;
use std::sync::Arc;

use agewright_agents::{Aggregate, Context, Failure, Record, TimedProcess, Turn};
use agewright_config_model::memory;
use agewright_container::Fault;
use agewright_expression::Type;
use agewright_rules::values::canonical;
use agewright_rules::{Composer, Mode};
use serde::{Deserialize, Serialize};

use super::World;
use super::names::NameResolver;
use super::names::initial::Guests;
use super::runtime::open::{Access, OpenWorld};
use super::runtime::turns::Rows;
use super::runtime::view::{ColumnSource, is_alive};
use super::runtime::{WorldEffect, WorldScript};
use super::state::schema::Owner;
use crate::equations::{Equation, StepControl};

/// How far the equations have been solved.
#[derive(Default, Serialize, Deserialize)]
struct EquationProgress {
    /// None until an aggregate that is made in the middle of a run has had a turn.
    time: Option<f64>,
    /// The length of step to try next.
    length: f64,
    /// The events that it has had in a society, which keep the run going.
    events: u64,
}

impl Record for EquationProgress {
    fn key() -> String {
        "world equations".to_owned()
    }
}

pub(super) fn start(aggregate: &mut Aggregate, context: &mut Context) -> Result<(), Failure> {
    let time = (context.step() == 0).then_some(0.0);
    *aggregate.records_mut().entry()? = EquationProgress {
        time,
        length: f64::INFINITY,
        events: 0,
    };
    Ok(())
}

/// Hands on the rates of one agent.
struct ReportRates;

impl WorldEffect for ReportRates {
    fn apply(&self, world: &mut OpenWorld<'_>, rates: &[f64]) -> Result<(), Failure> {
        world.output.extend(rates);
        Ok(())
    }
}

/// One value of the system.
struct Unknown {
    column: usize,
    row: usize,
}

fn rows(world: &OpenWorld<'_>, owner: Owner) -> Range<usize> {
    if let Owner::Species(species) = owner {
        0..world.view.source.roster(species).rows()
    } else {
        0..1
    }
}

impl World {
    /// Each owner that has equations, with those.
    pub(super) fn all_equations(&self) -> impl Iterator<Item = (Owner, &[Arc<Equation>])> {
        let of_species = self
            .species
            .iter()
            .enumerate()
            .map(|(number, species)| (Owner::Species(number), &species.equations[..]));
        [(Owner::World, &self.equations[..])]
            .into_iter()
            .chain(of_species)
            .filter(|(_, equations)| !equations.is_empty())
    }

    pub(super) fn compile_rates(&self, guests: Guests<'_>) -> Result<Vec<WorldScript>, Fault> {
        let mut scripts = Vec::new();
        for (owner, equations) in self.all_equations() {
            let names = NameResolver::host(&self.setup().schema, owner);
            let mut rule =
                Composer::new(names.clone(), guests(), Mode::InTurn, &equations[0].site)?;
            let rates: Vec<_> = rule.aside(|rule| {
                equations
                    .iter()
                    .map(|equation| rule.value(&equation.rate, Type::Number))
                    .collect()
            })?;
            names.effect(ReportRates, &Vec::from_iter(&rates), 0..0, &mut rule);
            scripts.push(names.finish(rule));
        }
        Ok(scripts)
    }

    /// In the order in which their rates are reported.
    fn unknowns(&self, world: &mut OpenWorld<'_>) -> Result<Vec<Unknown>, Failure> {
        let mut unknowns = Vec::new();
        for (owner, equations) in self.all_equations() {
            if let Owner::Species(species) = owner {
                world.borrow(species)?;
            }
            // Its equations come after its fields.
            let (end, rows) = (world.schema().group(owner).columns.end, rows(world, owner));
            // The integrator holds about 16 numbers for each.
            memory::claim::<[f64; 16]>(
                rows.len() * equations.len(),
                "the equations of the agents",
            )?;
            let is_dead = |row: usize| matches!(owner, Owner::Species(species) if !is_alive(world.view.source.roster(species), row));
            for row in rows.filter(|&row| !is_dead(row)) {
                unknowns.extend((end - equations.len()..end).map(|column| Unknown { column, row }));
            }
        }
        Ok(unknowns)
    }

    fn solve(
        &self,
        world: &mut OpenWorld<'_>,
        (mut now, until): (f64, f64),
        control: &mut StepControl,
    ) -> Result<(), Failure> {
        let unknowns = self.unknowns(world)?;
        let set = |world: &mut OpenWorld<'_>, values: &[f64]| {
            (unknowns.iter().zip(values)).for_each(|(unknown, &value)| {
                world.column_mut(unknown.column)[unknown.row] = canonical(value)
            });
        };
        let schema = world.schema();
        let site_of = |at: usize| &schema.equations[&unknowns[at].column];
        let mut values = Vec::from_iter(
            unknowns
                .iter()
                .map(|unknown| world.column_mut(unknown.column)[unknown.row]),
        );
        while now < until && !values.is_empty() {
            let mut rates = |time: f64, trial: &[f64]| {
                set(world, trial);
                world.view.time = time;
                for script in &self.compiled().rates {
                    world.perform(script, Rows::All(rows(world, script.subject)))?;
                }
                Ok(mem::take(world.output))
            };
            let (segment, end) = self
                .accuracy
                .step(control, (now, until), &values, &mut rates, site_of)
                .map_err(|failure| failure.at_time(now))?;
            if !self.accuracy.is_short(end - now) {
                control.short_steps = 0;
            }
            values
                .iter_mut()
                .enumerate()
                .for_each(|(at, value)| *value = segment.value(at, end));
            now = end;
        }
        set(world, &values);
        Ok(())
    }
}

impl TimedProcess for World {
    fn catch_up(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        let (surroundings, (aggregate, context)) = (turn.surroundings(), turn.aggregate());
        self.observe_variables(aggregate, context.step())?;
        if !self.has_equations {
            return Ok(());
        }
        let (now, progress) = (
            aggregate.time(),
            aggregate.records_mut().entry::<EquationProgress>()?,
        );
        let Some(from) = progress.time.replace(now).filter(|&from| from < now) else {
            return Ok(());
        };
        let mut control = StepControl {
            length: progress.length,
            short_steps: 0,
        };
        OpenWorld::open(
            self.setup(),
            Access::new(aggregate, Some(surroundings), context),
            |world| self.solve(world, (from, now), &mut control),
        )?;
        aggregate.records_mut().entry::<EquationProgress>()?.length = control.length;
        Ok(())
    }

    fn next_time(&self, aggregate: &Aggregate) -> Result<Option<f64>, Failure> {
        let progress = aggregate.records().get::<EquationProgress>()?;
        Ok(progress.map(|progress| (progress.events + 1) as f64 * self.accuracy.longest_step))
    }

    fn act(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        turn.aggregate()
            .0
            .records_mut()
            .entry::<EquationProgress>()
            .map(|progress| progress.events += 1)
    }
}
