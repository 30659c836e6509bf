//! One step of one aggregate: its children first, then the phases, then the structural changes.

use std::cell::Cell;

use super::schedule::Entry;
use crate::{Above, Actors, Aggregate, Context, Failure, Model, Phase, Surroundings};

pub(crate) struct Turn<'a> {
    pub aggregate: &'a mut Aggregate,
    pub above: Option<&'a Above<'a>>,
    pub model: &'a Model,
    pub context: &'a mut Context,
}

impl<'a> Turn<'a> {
    pub fn step(&mut self) -> Result<(), Failure> {
        self.step_children()?;
        self.context.counts.agent_steps += self.aggregate.len() as u64;
        let mut schedule = std::mem::take(&mut self.aggregate.schedule);
        schedule.update(&self.aggregate.tables, &self.model.kinds);
        schedule
            .entries
            .iter()
            .try_for_each(|entry| self.run(entry))?;
        self.aggregate.schedule = schedule;
        self.step_processes()?;
        self.aggregate.settle(&self.model.kinds, self.context);
        Ok(())
    }

    fn step_processes(&mut self) -> Result<(), Failure> {
        for process in self.model.kinds.processes(self.aggregate.kind) {
            let surroundings = self.surroundings();
            process
                .step(self.aggregate, surroundings, self.context)
                .map_err(|failure| failure.in_component(process.site()))?;
        }
        Ok(())
    }

    fn surroundings(&self) -> Surroundings<'a> {
        Surroundings {
            model: self.model,
            address: self.aggregate.address,
            kind: self.aggregate.kind,
            above: self.above,
        }
    }

    fn step_children(&mut self) -> Result<(), Failure> {
        for table in 0..self.aggregate.tables.len() {
            // Taken out, so that each child can read the rest of this aggregate while it changes itself.
            let Some(mut children) = self.aggregate.tables[table].children.take() else {
                continue;
            };
            let stepped = children
                .iter_mut()
                .enumerate()
                .try_for_each(|(row, aggregate)| {
                    let above = Above {
                        aggregate: self.aggregate,
                        table,
                        row,
                        above: self.above,
                    };
                    Turn {
                        aggregate,
                        above: Some(&above),
                        model: self.model,
                        context: self.context,
                    }
                    .step()
                });
            self.aggregate.tables[table].children = Some(children);
            stepped?;
        }
        Ok(())
    }

    fn run(&mut self, entry: &Entry) -> Result<(), Failure> {
        let (table, current) = (&self.aggregate.tables[entry.table], Cell::new(usize::MAX));
        let count = table.len();
        let Some(only) = &entry.only else {
            return self.perform(entry, Actors::all(count, &current), &current);
        };
        let mut rows = std::mem::take(&mut self.context.rows);
        rows.clear();
        rows.extend((0..count).filter(|&row| only.contains(&table.kind(row))));
        let performed = self.perform(entry, Actors::listed(&rows, &current), &current);
        self.context.rows = rows;
        performed
    }

    fn perform(
        &mut self,
        entry: &Entry,
        actors: Actors<'_>,
        current: &Cell<usize>,
    ) -> Result<(), Failure> {
        if actors.len() == 0 {
            return Ok(());
        }
        let surroundings = self.surroundings();
        let mut phase = Phase {
            aggregate: self.aggregate,
            table: entry.table,
            actors,
            surroundings,
            context: self.context,
        };
        Failure::catching(|| entry.action.action().run(&mut phase)).map_err(|failure| {
            let failure = failure.in_component(entry.action.site());
            match self.aggregate.tables[entry.table]
                .addresses
                .get(current.get())
            {
                Some(&agent) => failure.of_agent(agent),
                None => failure,
            }
        })
    }
}
