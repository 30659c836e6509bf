//! A multi-level model while it changes. Its storage is out of its table meanwhile, so that scripts can see the others.

use std::mem;
use std::sync::Arc;

use agewright_agents::{
    Address, Aggregate, Context, Failure, Fate, Records, Roster, Surroundings, Table,
};
use agewright_config_model::memory;
use agewright_rules::Stage;

use super::formula::{LevelFormula, Turns};
use super::plan::LevelsPlan;
use super::storage::{Buffers, EntityState, LevelState, LevelStorage};
use super::view::{AggregateView, LevelView};

pub const MISSING: &str = "this needs its `Levels`, which is not in this aggregate, or has not started yet; it starts in its place in the configuration";

/// The aggregate that holds a `Levels`, and the workplace around it.
pub struct LevelAccess<'a> {
    pub parts: (&'a mut [Table], &'a mut Records),
    pub context: &'a mut Context,
    pub surroundings: Option<Surroundings<'a>>,
    pub time: f64,
}

impl<'a> LevelAccess<'a> {
    pub fn new(
        aggregate: &'a mut Aggregate,
        surroundings: Option<Surroundings<'a>>,
        context: &'a mut Context,
    ) -> Self {
        Self {
            time: aggregate.time(),
            parts: aggregate.parts(),
            context,
            surroundings,
        }
    }
}

/// The agents of a `Levels`, as a [transition](super::CompiledTransition) works on them. A row names one during that call.
pub struct OpenLevels<'a> {
    pub(super) plan: &'a Arc<LevelsPlan>,
    pub(super) storage: LevelStorage,
    pub(super) tables: &'a mut [Table],
    pub(super) records: &'a mut Records,
    /// That of the entities, if there are any.
    pub(super) table: Option<usize>,
    pub(super) context: &'a mut Context,
    pub(super) surroundings: Option<Surroundings<'a>>,
    pub(super) time: f64,
    /// The level that is at work.
    pub(super) level: usize,
    /// The position among the transitions of the one that is.
    pub(super) transition: usize,
}

/// The table of the entities of `plan`.
pub fn table_of(plan: &Arc<LevelsPlan>, tables: &[Table]) -> Option<usize> {
    let is_own = |storage: &LevelStorage| Arc::ptr_eq(&storage.plan, plan);
    tables
        .iter()
        .position(|table| table.storage_as().is_some_and(is_own))
}

impl OpenLevels<'_> {
    pub(super) fn open(
        plan: &Arc<LevelsPlan>,
        access: LevelAccess<'_>,
        work: impl FnOnce(&mut OpenLevels<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let LevelAccess {
            parts: (tables, records),
            context,
            surroundings,
            time,
        } = access;
        let table = table_of(plan, tables);
        let storage = match table {
            Some(_) => LevelStorage::vacant(plan.clone()),
            None if plan.kinds.is_empty() && records.get::<LevelState>()?.is_some() => {
                LevelStorage::new(plan.clone())
            }
            None => return Err(Failure::new(MISSING)),
        };
        let mut levels = OpenLevels {
            plan,
            storage,
            tables,
            records,
            table,
            context,
            surroundings,
            time,
            level: 0,
            transition: 0,
        };
        levels.exchange()?;
        let done = work(&mut levels);
        levels.exchange().and(done)
    }

    /// Takes the state out of the aggregate, or puts it back.
    fn exchange(&mut self) -> Result<(), Failure> {
        match self
            .table
            .and_then(|table| self.tables[table].parts::<LevelStorage>())
        {
            Some((stored, _)) => mem::swap(stored, &mut self.storage),
            None => mem::swap(self.records.entry()?, &mut self.storage.state),
        }
        Ok(())
    }

    /// Lets `work` change the aggregate, for the agent in `row` if there is one.
    pub(super) fn lend(
        &mut self,
        row: Option<usize>,
        work: impl FnOnce(&mut Stage<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.exchange()?;
        let mut stage = Stage::new(
            (self.tables, self.records),
            self.context,
            self.surroundings,
            self.time,
            self.table.zip(row),
        );
        let done = work(&mut stage);
        if let (true, Some(row)) = (stage.is_dying(), row) {
            self.remove(row);
        }
        self.exchange().and(done)
    }

    /// There is one wherever there are rows.
    pub(super) fn roster(&self) -> &Roster {
        &self.tables[self.table.unwrap_or_default()]
    }

    /// How many agents are present, without the newborn.
    pub(super) fn present(&self) -> usize {
        self.table.map_or(0, |table| self.tables[table].len())
    }

    #[inline]
    pub(super) fn view(&self, level: usize) -> LevelView<'_> {
        let around = AggregateView {
            tables: self.tables,
            records: self.records,
            table: self.table.map(|table| &self.tables[table]),
            step: self.context.step(),
            time: self.time,
        };
        LevelView {
            all: &self.storage.rows,
            ..LevelView::new(&self.plan.schema, &self.storage.state, around, level)
        }
    }

    /// What an agent sees, with its neighbours. The level must have been lined up.
    #[inline]
    pub(super) fn view_of(&self, level: usize, row: usize) -> LevelView<'_> {
        let [ahead, behind] = self
            .storage
            .neighbours(level, row)
            .map(|row| row.map(|row| &self.storage.rows[row]));
        LevelView {
            ahead,
            behind,
            ..self.view(level).at(row)
        }
    }

    pub(super) fn line_up(&mut self, level: usize) {
        if let Some(table) = self.table {
            self.storage.line_up(level, &self.tables[table]);
        }
    }

    #[inline]
    pub(super) fn is_there(&self, row: usize) -> bool {
        self.roster().fate(row) == Fate::Stays
    }

    /// Whether the agent in `row` is still there, and of one of `forms`.
    pub(super) fn is_one_of(&self, row: usize, forms: &[usize]) -> bool {
        self.is_there(row) && forms.contains(&self.storage.rows[row].form)
    }

    /// Calls `take` with the row of each agent of `entities`, and its value of `formula`: a condition as 0 or 1.
    pub fn evaluate(
        &mut self,
        entities: &[usize],
        formula: &LevelFormula,
        mut take: impl FnMut(usize, f64),
    ) -> Result<(), Failure> {
        if formula.reads_neighbours {
            self.line_up(self.level);
        }
        self.with_buffers(|levels, Buffers { rows, values }| {
            rows.extend(
                (0..levels.storage.rows.len()).filter(|&row| levels.is_one_of(row, entities)),
            );
            levels.append_each(levels.level, formula, rows, values)?;
            rows.iter()
                .zip(values)
                .for_each(|(&row, value)| take(row, *value));
            Ok(())
        })
    }

    /// Lends `work` empty buffers.
    pub(super) fn with_buffers(
        &mut self,
        work: impl FnOnce(&mut Self, &mut Buffers) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut buffers = mem::take(&mut self.storage.buffers);
        buffers.rows.clear();
        buffers.values.clear();
        let done = work(self, &mut buffers);
        self.storage.buffers = buffers;
        done
    }

    /// Appends a formula's value for each of `rows`. If it reads neighbours, the level must have been lined up.
    pub(super) fn append_each(
        &self,
        level: usize,
        formula: &LevelFormula,
        rows: &[usize],
        values: &mut Vec<f64>,
    ) -> Result<(), Failure> {
        let turns = Turns {
            rows,
            neighbours: &self.storage.lines[level].neighbours,
            settled: &[],
        };
        if rows.is_empty() {
            Ok(())
        } else {
            formula.append_each(self.view(level), turns, values)
        }
    }

    /// The rows of the agents of `entities` for which a condition holds.
    pub fn select(
        &mut self,
        entities: &[usize],
        when: &LevelFormula,
    ) -> Result<Vec<usize>, Failure> {
        let mut chosen = Vec::new();
        self.evaluate(entities, when, |row, holds| {
            chosen.extend((holds != 0.0).then_some(row))
        })
        .map(|()| chosen)
    }

    /// Adds an agent of `entity`, with the first values of its fields.
    pub fn add(&mut self, entity: usize) -> Result<(), Failure> {
        let agent = self.first(entity, &[])?;
        self.admit(None, agent)
    }

    /// Removes an agent for good.
    pub fn remove(&mut self, row: usize) {
        self.tables[self.table.unwrap_or_default()].kill(row);
    }

    /// Makes an agent one of `entity`. It keeps its address, and the fields that both have.
    pub fn switch(&mut self, row: usize, entity: usize) -> Result<(), Failure> {
        self.switch_with(row, entity, &[])
    }

    /// The same, with values for some attributes from the agent as it was.
    pub(super) fn switch_with(
        &mut self,
        row: usize,
        form: usize,
        assignments: &[(usize, LevelFormula)],
    ) -> Result<(), Failure> {
        let (plan, old) = (self.plan, mem::take(&mut self.storage.rows[row]));
        let view = self.view(self.level);
        let mut new = plan.make(form, old.id, Some(&old), &[], view)?;
        for (attribute, formula) in assignments {
            new.set(*attribute, &formula.values(&view.of(&old))?, &plan.schema)?;
        }
        (new.pending, new.group) = (old.pending, old.group);
        new.pending.retain(|&(channel, _)| {
            plan.schema.forms[form].levels[plan.schema.channels.levels[channel]]
        });
        self.storage.rows[row] = new;
        self.tables[self.table.unwrap_or_default()].recast(row, plan.kinds[form]);
        Ok(())
    }

    /// A new agent, with the next id. `given` are values of attributes.
    pub(super) fn make(
        &mut self,
        form: usize,
        like: Option<&EntityState>,
        given: &[(usize, &[f64])],
    ) -> Result<EntityState, Failure> {
        self.storage.state.made += 1;
        self.plan
            .make(form, self.storage.state.made - 1, like, given, self.view(0))
    }

    /// The same, with the values that its entity gives.
    pub(super) fn first(
        &mut self,
        form: usize,
        given: &[(usize, &[f64])],
    ) -> Result<EntityState, Failure> {
        let mut agent = self.make(form, None, given)?;
        for (attribute, formula) in self.plan.assignments[form]
            .iter()
            .filter(|(attribute, _)| given.iter().all(|(other, _)| other != attribute))
        {
            let values = formula.values(&self.view(0).of(&agent))?;
            agent.set(*attribute, &values, &self.plan.schema)?;
        }
        Ok(agent)
    }

    /// Adds an agent, with the address that it had if it has been here before.
    pub(super) fn admit(
        &mut self,
        address: Option<Address>,
        agent: EntityState,
    ) -> Result<(), Failure> {
        memory::reserve(&mut self.storage.rows, 1, "the agents of the levels")?;
        let (roster, kind) = (
            &mut self.tables[self.table.unwrap_or_default()],
            self.plan.kinds[agent.form],
        );
        match address {
            Some(address) => roster.readmit(address, kind, self.context)?,
            None => drop(roster.enrol(kind, self.context)?),
        }
        self.storage.rows.push(agent);
        Ok(())
    }

    /// Takes an agent out of the simulation.
    pub(super) fn withdraw(&mut self, row: usize) -> (Address, EntityState) {
        self.remove(row);
        (
            self.roster().address(row),
            mem::take(&mut self.storage.rows[row]),
        )
    }
}
