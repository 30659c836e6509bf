//! The equations of a world's species. Those of all living agents are one system, which is solved up to each new time
//! before anything acts at it.

use std::mem;
use std::ops::Range;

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
use crate::equations::StepControl;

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
    species: usize,
    column: usize,
    row: usize,
}

impl World {
    pub(super) fn compile_rates(&self, guests: Guests<'_>) -> Result<Vec<WorldScript>, Fault> {
        let mut scripts = Vec::new();
        for (number, species) in self
            .species
            .iter()
            .enumerate()
            .filter(|(_, species)| !species.equations.is_empty())
        {
            let names = NameResolver::host(&self.setup().schema, Owner::Species(number));
            let mut rule = Composer::new(names.clone(), guests(), Mode::InTurn, &species.site)?;
            let rates: Vec<_> = rule.aside(|rule| {
                species
                    .equations
                    .iter()
                    .map(|equation| rule.value(&equation.rate, Type::Number))
                    .collect()
            })?;
            names.effect(ReportRates, &Vec::from_iter(&rates), 0..0, &mut rule);
            scripts.push(names.finish(rule));
        }
        Ok(scripts)
    }

    /// Those of a species' equations, which come after its fields.
    fn equation_columns(&self, species: usize) -> Range<usize> {
        let end = self.setup().schema.species[species].columns.end;
        end - self.species[species].equations.len()..end
    }

    /// In the order in which their rates are reported.
    fn unknowns(&self, world: &mut OpenWorld<'_>) -> Result<Vec<Unknown>, Failure> {
        let mut unknowns = Vec::new();
        for species in
            (0..self.species.len()).filter(|&species| !self.species[species].equations.is_empty())
        {
            world.borrow(species)?;
            let (roster, columns) = (
                world.view.source.roster(species),
                self.equation_columns(species),
            );
            // The integrator holds about 16 numbers for each.
            memory::claim::<[f64; 16]>(
                roster.rows() * columns.len(),
                "the equations of the agents",
            )?;
            for row in (0..roster.rows()).filter(|&row| is_alive(roster, row)) {
                unknowns.extend(columns.clone().map(|column| Unknown {
                    species,
                    column,
                    row,
                }));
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
        let site_of = |at: usize| {
            let Unknown {
                species, column, ..
            } = unknowns[at];
            &self.species[species].equations[column - self.equation_columns(species).start].site
        };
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
                    if let Owner::Species(species) = script.subject {
                        world.perform(
                            script,
                            Rows::All(0..world.view.source.roster(species).rows()),
                        )?;
                    }
                }
                Ok(mem::take(world.output))
            };
            let (segment, end) =
                self.accuracy
                    .step(control, (now, until), &values, &mut rates, site_of)?;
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
