//! The agents of one type in one aggregate.

use std::any::Any;
use std::ops::{Deref, DerefMut};

use agewright_config_model::memory;

use super::codec::misfit;
use super::roster::AGENTS;
use super::storage::Rows;
use crate::{
    AddedColumns, Address, Aggregate, Context, Decoder, Encoder, Failure, Fate, Kind, Kinds,
    Roster, State, Storage,
};

/// The agents of one type in one aggregate. They may come from several definitions, each with its own actions.
pub struct Table {
    /// Equal for the definitions whose agents can lie in one table.
    pub(crate) layout: usize,
    pub(crate) roster: Roster,
    pub(crate) storage: Box<dyn Storage>,
    /// One for each row if the agents are aggregates.
    pub(crate) children: Option<Vec<Aggregate>>,
    /// An action has had the children in its hands, so they may have changes to settle.
    pub(crate) children_touched: bool,
    /// As [`Agent::needs_seat`](crate::Agent::needs_seat).
    pub(crate) needs_seats: bool,
}

impl Table {
    pub(crate) fn new(kind: Kind, kinds: &Kinds) -> Self {
        // Its storage and its first rows take about as much again.
        memory::claim::<Self>(2, "the aggregates").unwrap_or_else(Failure::raise);
        let agent = kinds.agent(kind);
        Self {
            layout: kinds.layout(kind),
            roster: Roster::new(kind),
            storage: kinds.storage(kind),
            children: agent.environment().map(|_| Vec::new()),
            children_touched: false,
            needs_seats: agent.needs_seat(),
        }
    }

    /// Equal for the tables that can hold the same agents, as [`Kinds::layout`].
    #[doc(hidden)]
    #[inline]
    pub fn layout(&self) -> usize {
        self.layout
    }

    /// Its states, whatever their type, with the roster beside them.
    #[doc(hidden)]
    #[inline]
    pub fn storage_and_roster(&mut self) -> (&mut dyn Storage, &Roster) {
        (self.storage.as_mut(), &self.roster)
    }

    /// Its added fields and ages, to change.
    #[doc(hidden)]
    #[inline]
    pub fn added_mut(&mut self) -> Option<&mut AddedColumns> {
        self.storage.added_mut()?.as_deref_mut()
    }

    /// Counts a step in the age of each present agent.
    pub(crate) fn grow_older(&mut self) {
        let present = self.len();
        let ages = self.added_mut().and_then(|added| added.ages.as_mut());
        ages.into_iter()
            .flat_map(|ages| &mut ages[..present])
            .for_each(|age| *age += 1);
    }

    /// The states of the present agents, if they are of type `S`.
    pub fn states<S: State>(&self) -> Option<&[S]> {
        Some(&self.storage_as::<Rows<S>>()?.states[..self.roster.len()])
    }

    /// The same, with those of this step's newborns.
    #[doc(hidden)]
    pub fn all_states<S: State>(&self) -> Option<&[S]> {
        Some(&self.storage_as::<Rows<S>>()?.states)
    }

    /// Exchanges its states for `states`, and says whether they are of type `S`. The caller must bring them back, with
    /// one for each row, before anything else reads them.
    #[doc(hidden)]
    #[inline]
    pub fn swap_states<S: State>(&mut self, states: &mut Vec<S>) -> bool {
        self.parts::<Rows<S>>()
            .map(|(rows, _)| std::mem::swap(&mut rows.states, states))
            .is_some()
    }

    /// The states, whatever their type, to change.
    #[doc(hidden)]
    pub fn storage_mut(&mut self) -> &mut dyn Storage {
        self.storage.as_mut()
    }

    /// The states, whatever their type.
    #[doc(hidden)]
    #[inline]
    pub fn storage(&self) -> &dyn Storage {
        self.storage.as_ref()
    }

    /// The storage, if it is a `T`.
    #[doc(hidden)]
    pub fn storage_as<T: Storage>(&self) -> Option<&T> {
        (self.storage.as_ref() as &dyn Any).downcast_ref()
    }

    /// The storage, if it is a `T`, with the roster beside it.
    #[doc(hidden)]
    pub fn parts<T: Storage>(&mut self) -> Option<(&mut T, &mut Roster)> {
        Some((
            (self.storage.as_mut() as &mut dyn Any).downcast_mut()?,
            &mut self.roster,
        ))
    }

    /// The agents inside the agent in `row`, if it is an aggregate.
    pub fn children(&self, row: usize) -> Option<&Aggregate> {
        self.children.as_ref()?.get(row)
    }

    /// The aggregates of all rows, to change. Empty if these agents are not aggregates.
    pub fn children_mut(&mut self) -> &mut [Aggregate] {
        self.children_touched = true;
        self.children.as_deref_mut().unwrap_or_default()
    }

    /// Makes room for so many more agents. Tables that get it one after another, and never outgrow it, lie in memory in
    /// that order.
    #[doc(hidden)]
    pub fn reserve(&mut self, agents: usize) {
        memory::claim::<(Address, Kind, Fate)>(agents, AGENTS).unwrap_or_else(Failure::raise);
        self.roster.addresses.reserve_exact(agents);
        self.roster.kinds.reserve_exact(agents);
        self.roster.fates.reserve_exact(agents);
        self.roster.marked.reserve_exact(agents.min(2));
        self.roster.destinations.reserve_exact(agents.min(2));
        self.storage.reserve(agents);
    }

    /// Appends one number for each present agent: its field `name`, or NaN if it has none.
    pub(crate) fn read_field(&self, name: &str, values: &mut Vec<f64>) {
        memory::reserve(values, self.len(), "the values of a field").unwrap_or_else(Failure::raise);
        match self
            .storage
            .fields()
            .iter()
            .position(|(other, is_number)| other == name && *is_number)
        {
            Some(field) => (0..self.len()).for_each(|row| self.storage.read(field, row, values)),
            None => values.extend(std::iter::repeat_n(f64::NAN, self.len())),
        }
    }

    /// Gives an empty aggregate to each newborn that has none.
    pub(crate) fn fill_children(&mut self) {
        if let Some(children) = &mut self.children {
            let newborns = children.len()..self.roster.rows();
            memory::reserve(children, newborns.len(), "the aggregates")
                .unwrap_or_else(Failure::raise);
            children.extend(
                newborns.map(|row| Aggregate::new(self.roster.address(row), self.roster.kind(row))),
            );
        }
    }

    /// Moves a row to the end of `other`, as an agent of `kind`.
    pub(crate) fn transfer(&mut self, row: usize, other: &mut Table, kind: Kind) {
        // In this order, a table that cannot grow leaves no present agent without its state.
        self.storage.transfer(row, other.storage.as_mut());
        let (address, _) = self.roster.swap_remove(row);
        self.roster.present = self.roster.present.min(self.roster.rows());
        other.roster.see(kind);
        other.roster.push(address, kind);
        other.roster.present = other.roster.rows();
        if let (Some(from), Some(to)) = (&mut self.children, &mut other.children) {
            memory::reserve(to, 1, "the aggregates").unwrap_or_else(Failure::raise);
            to.push(Aggregate {
                kind,
                ..from.swap_remove(row)
            });
        }
    }

    /// Lets this step's births, deaths and departures take effect.
    pub(crate) fn settle(&mut self, origin: Address, kinds: &Kinds, context: &mut Context) {
        if let Some(children) = self.children.as_ref().map(Vec::len) {
            context.aggregates_changed |= children != self.roster.len()
                || self.roster.rows() != children
                || self.roster.any_marked();
            self.fill_children();
            if std::mem::take(&mut self.children_touched) {
                self.children
                    .iter_mut()
                    .flatten()
                    .for_each(|child| child.settle(kinds, context));
            }
        }
        if self.roster.any_marked() {
            let mut marked = self.roster.take_marked();
            self.roster
                .destinations
                .sort_unstable_by_key(|&(row, _)| row);
            // The storage removes the dead between two migrants in one call.
            let mut start = 0;
            while let Some((row, destination)) = self.roster.destinations.pop() {
                if self.roster.fates[row] == Fate::Leaves {
                    let end = marked.partition_point(|&other| other > row);
                    self.remove_dead(&marked[start..end], context);
                    context.depart(self, row, destination, origin, kinds);
                    start = end + 1;
                }
            }
            self.remove_dead(&marked[start..], context);
            marked.clear();
            self.roster.marked = marked;
        }
        self.roster.present = self.roster.rows();
        context.revision += 1;
    }

    fn remove_dead(&mut self, rows: &[usize], context: &mut Context) {
        for &row in rows {
            context.count_death(self.roster.swap_remove(row).0);
            if let Some(children) = &mut self.children {
                let child = children.swap_remove(row);
                context.dead_aggregates.push(child.address);
                child.each_address(&mut |address| context.count_death(address));
            }
        }
        self.storage.remove(rows);
    }

    /// Calls `visit` with this table and every table inside its agents.
    pub(crate) fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Table)) {
        visit(self);
        self.children
            .iter()
            .flatten()
            .for_each(|child| child.walk(visit));
    }

    pub(crate) fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        encoder.put(&(&self.roster.seen, self.roster.rows()))?;
        self.roster
            .addresses
            .iter()
            .zip(&self.roster.kinds)
            .try_for_each(|row| encoder.put(&row))?;
        self.storage.save(encoder)?;
        self.children
            .iter()
            .flatten()
            .try_for_each(|child| child.save(encoder))
    }

    pub(crate) fn load(decoder: &mut Decoder<'_>, kinds: &Kinds) -> Result<Self, Failure> {
        let (seen, rows): (Vec<Kind>, usize) = decoder.take()?;
        let first = seen
            .first()
            .filter(|_| seen.iter().all(|&kind| kinds.contains(kind)));
        let mut table = Self::new(
            *first.ok_or_else(|| misfit("an agent's definition is missing"))?,
            kinds,
        );
        for _ in 0..rows {
            let (address, kind) = decoder.take()?;
            if !seen.contains(&kind) {
                return Err(misfit("an agent is in the wrong table"));
            }
            table.roster.push(address, kind);
        }
        (table.roster.seen, table.roster.present) = (seen, rows);
        table.storage.load(rows, decoder)?;
        table.fill_children();
        table
            .children
            .iter_mut()
            .flatten()
            .try_for_each(|child| child.load(decoder, kinds))?;
        Ok(table)
    }
}

impl Deref for Table {
    type Target = Roster;

    #[inline]
    fn deref(&self) -> &Roster {
        &self.roster
    }
}

impl DerefMut for Table {
    #[inline]
    fn deref_mut(&mut self) -> &mut Roster {
        &mut self.roster
    }
}
