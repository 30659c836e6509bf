//! Making and cutting links.

use agewright_agents::{Aggregate, Failure};
use agewright_rules::values::{NOBODY, row_of};

use crate::world::runtime::assignment::Assign;
use crate::world::runtime::open::OpenWorld;
use crate::world::runtime::start::Start;
use crate::world::runtime::turns::Rows;
use crate::world::runtime::view::{ColumnSource, is_alive};
use crate::world::runtime::{WorldEffect, WorldScript};
use crate::world::state::columns::{SpeciesStorage, WorldLists, WorldState};
use crate::world::state::link_kind::LinkKind;
use crate::world::state::links::{LinkSet, WorldLinks};
use crate::world::state::schema::{Owner, Schema};

/// The nodes of two agents, if both are alive.
#[inline(always)]
fn nodes(world: &OpenWorld<'_>, kind: usize, agents: &[f64]) -> Option<[usize; 2]> {
    let (species, source) = (world.schema().links[kind].species, &world.view.source);
    let node = |side: usize| {
        let row = row_of(agents[side]);
        (agents[side] != NOBODY && is_alive(source.roster(species[side]), row))
            .then(|| source.links[kind].node(side, row))
    };
    Some([node(0)?, node(1)?])
}

/// Its arguments are the two agents, and then the values that are given.
pub(crate) struct MakeLink {
    pub kind: usize,
    pub given: Vec<Assign>,
}

impl WorldEffect for MakeLink {
    fn apply(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let Some(ends) = nodes(world, self.kind, arguments) else {
            return Ok(());
        };
        match world.view.source.links[self.kind].insert(ends)? {
            Some(link) if !world.schema().links[self.kind].group.slots.is_empty() => {
                Start::extend(world, Owner::Links(self.kind), 1)?;
                Assign::write_all(&self.given, world, link, &arguments[2..])?;
                let is_given = |first| Assign::any_starts_at(&self.given, first);
                world.setup.links[self.kind].compute(world, link..link + 1, is_given)
            }
            _ => Ok(()),
        }
    }
}

/// Its arguments are a link, or the two agents that it joins.
pub(crate) struct CutLink {
    pub kind: usize,
}

impl WorldEffect for CutLink {
    fn apply(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let link = match *arguments {
            [link] => Some(row_of(link)),
            _ => nodes(world, self.kind, arguments)
                .and_then(|[from, to]| world.view.source.links[self.kind].between(from, to)),
        };
        link.inspect(|&link| world.view.source.links[self.kind].remove(link));
        Ok(())
    }
}

impl OpenWorld<'_> {
    /// Cuts all links of an agent.
    #[inline(never)]
    pub fn isolate(&mut self, species: usize, row: usize) {
        let kinds = self.schema().links.iter();
        for (kind, set) in kinds.zip(self.view.source.links.iter_mut()) {
            if let Some(side) = kind.side(species) {
                set.isolate(set.node(side, row));
            }
        }
    }

    /// The same for those that another action than a rule has removed.
    pub(in crate::world::runtime) fn isolate_dead(&mut self) {
        for species in 0..self.schema().species.len() {
            for at in 0..self.view.source.roster(species).marked().len() {
                let roster = self.view.source.roster(species);
                let row = roster.marked()[at];
                if !is_alive(roster, row) {
                    self.isolate(species, row);
                }
            }
        }
    }

    /// Runs a rule for each link of a kind that is there before it, and still is when its turn comes.
    pub fn perform_for_links(&mut self, script: &WorldScript, kind: usize) -> Result<(), Failure> {
        let set = &self.view.source.links[kind];
        let mut effects = script.effects.iter();
        let keeps_links = script.script.is_simultaneous()
            || script.script.needs_only_host()
                && effects.all(|(effect, _)| effect.column_write().is_some());
        if keeps_links && set.len() == set.row_count() {
            return self.perform_rule(script, Rows::All(0..set.len()));
        }
        let links = set.listed()?;
        if keeps_links {
            return self.perform_rule(script, Rows::Listed(links.iter()));
        }
        for link in links {
            if self.view.source.links[kind].position(link).is_some() {
                self.perform(script, Rows::All(link..link + 1))?;
            }
        }
        Ok(())
    }
}

/// Cuts the links of the agents that are about to be removed from their tables, lets the others follow their agents to the
/// rows that those are about to get, and frees the rows of all links that were cut.
pub(crate) fn settle(schema: &Schema, aggregate: &mut Aggregate) -> Result<(), Failure> {
    let (tables, records) = aggregate.parts();
    if records.get::<WorldLinks>()?.is_none() {
        return Ok(());
    }
    let mut sets = std::mem::take(&mut records.entry::<WorldLinks>()?.0);
    if tables.iter().any(|table| table.any_marked()) {
        for (species, table) in SpeciesStorage::find(tables, schema).into_iter().enumerate() {
            let Some(table) = table.map(|table| &tables[table]) else {
                continue;
            };
            for (kind, set) in schema.links.iter().zip(&mut sets) {
                if let Some(side) = kind.side(species) {
                    remove_agents(set, side, table.rows(), table.marked());
                }
            }
        }
    }
    let mut lists = match schema.has_lists {
        true => std::mem::take(&mut records.entry::<WorldLists>()?.0),
        false => Vec::new(),
    };
    let numbers = &mut records.entry::<WorldState>()?.columns;
    for (LinkKind { group, .. }, set) in schema.links.iter().zip(&mut sets) {
        let numbers = &mut numbers[group.columns.clone()];
        let mut listed = Vec::from_iter(
            (lists.get_mut(group.columns.clone()).into_iter().flatten())
                .filter(|column| !column.is_empty()),
        );
        set.settle(|old, new| {
            numbers.iter_mut().for_each(|column| column.swap(old, new));
            listed.iter_mut().for_each(|column| column.swap(old, new));
        });
        (numbers.iter_mut()).for_each(|column| column.truncate(set.len()));
        (listed.iter_mut()).for_each(|column| column.truncate(set.len()));
    }
    if schema.has_lists {
        records.entry::<WorldLists>()?.0 = lists;
    }
    records.entry::<WorldLinks>()?.0 = sets;
    Ok(())
}

/// A table removes its `marked` rows from the last to the first, and fills each with the row that is then its last.
fn remove_agents(set: &mut LinkSet, side: usize, rows: usize, marked: &[usize]) {
    let mut marked = marked.to_vec();
    marked.sort_unstable();
    for (row, last) in marked.into_iter().rev().zip((0..rows).rev()) {
        set.isolate(set.node(side, row));
        set.renumber(set.node(side, last), set.node(side, row));
    }
}
