//! A world as a running script sees it, with its indexes built on demand.

use agewright_agents::{Cause, Failure, Fate, Roster};
use agewright_expression::Random;

use crate::Geometry;
use crate::events::envelope::Selector;
use crate::index::chains::Chains;
use crate::index::crowd::Crowd;
use crate::index::mirror::Mirror;
use crate::index::{Index, Lazy, Lookup};
use crate::world::schema::{Owner, Schema};
use crate::world::values::row_of;

/// Where the state lies: lent to a rule, or only shown to a probe.
pub(crate) trait Source {
    fn column(&self, column: usize) -> &[f64];

    fn roster(&self, species: usize) -> &Roster;

    fn random(&mut self) -> &mut Random;

    /// Why the subject acts, under an event scheduler.
    fn cause(&mut self) -> Option<Cause> {
        None
    }

    /// Moves a subject's messages of one kind into that kind's columns, and lists their rows. Only rules do.
    fn receive(
        &mut self,
        _: &Schema,
        _message: usize,
        _selector: Selector,
        _subject: Owner,
        _row: usize,
        _rows: &mut Vec<f64>,
    ) -> Result<(), String> {
        Ok(())
    }

    #[inline(always)]
    fn fetch(&self, column: u32, row: f64) -> Result<f64, &'static str> {
        self.column(column as usize)
            .get(row_of(row))
            .copied()
            .ok_or(super::query::ABSENT)
    }

    /// The living agents of a species that are at a place, with that place.
    fn placed(&self, schema: &Schema, species: usize) -> impl Iterator<Item = (usize, usize)> {
        let (roster, count) = (self.roster(species), schema.locus.places().unwrap_or(0));
        let places = self
            .column(schema.species[species].columns.start)
            .iter()
            .map(|&place| row_of(place));
        places
            .enumerate()
            .filter(move |&(row, place)| place < count && is_alive(roster, row))
    }
}

#[inline]
pub(crate) fn is_alive(roster: &Roster, row: usize) -> bool {
    // While none is marked, a large table is spared a trip to memory.
    !roster.any_marked() || roster.fate(row) != Fate::Dies
}

pub(crate) struct Scene<'a, S> {
    pub schema: &'a Schema,
    pub geometry: &'a Geometry,
    pub source: S,
    pub index: &'a mut Index,
    /// Whose turn it is.
    pub subject: Owner,
    pub row: usize,
    pub step: u64,
    pub time: f64,
}

impl<S: Source> Scene<'_, S> {
    /// The row that a search among `species` leaves out.
    #[inline]
    pub fn own_row(&self, species: usize) -> usize {
        if self.subject == Owner::Species(species) {
            self.row
        } else {
            usize::MAX
        }
    }

    #[inline]
    pub fn living(&mut self, species: usize) -> usize {
        let roster = self.source.roster(species);
        *self.index.species[species].living.or_build(|living| {
            *living = roster.rows()
                - roster
                    .marked()
                    .iter()
                    .filter(|&&row| !is_alive(roster, row))
                    .count();
        })
    }

    /// Names the agent or the place that has failed.
    #[cold]
    pub fn blame(&self, failure: Failure, subject: Owner, row: usize) -> Failure {
        match subject {
            Owner::Species(species) => failure.of_agent(self.source.roster(species).address(row)),
            Owner::Places => {
                let [x, y] = self.geometry.discrete().position(row);
                Failure::new(format!("place {row} at [{x}, {y}]: {failure}"))
                    .at(failure.diagnostic().span())
            }
            _ => failure,
        }
    }
}

impl Lazy<Crowd> {
    #[inline]
    pub fn of(&mut self, schema: &Schema, source: &impl Source) -> &mut Crowd {
        self.or_build(|crowd| {
            crowd.reset(
                schema.locus.places().unwrap_or(0),
                schema.locus.is_exclusive(),
            );
            for species in 0..schema.species.len() {
                source
                    .placed(schema, species)
                    .for_each(|(_, place)| crowd.insert(place));
            }
        })
    }
}

impl Lookup {
    #[inline]
    pub fn chains(&mut self, schema: &Schema, source: &impl Source, species: usize) -> &Chains {
        self.chains.or_build(|chains| {
            chains.reset(
                schema.locus.places().unwrap_or(0),
                schema.locus.is_exclusive(),
            );
            source
                .placed(schema, species)
                .for_each(|(row, place)| chains.insert(row, place));
        })
    }

    #[inline]
    pub fn mirror(
        &mut self,
        schema: &Schema,
        source: &impl Source,
        species: usize,
        column: usize,
    ) -> &Mirror {
        #[cold]
        fn build(schema: &Schema, source: &impl Source, species: usize, column: usize) -> Mirror {
            let mut slots = schema.species[species].slots.iter();
            let slot = slots.find(|slot| slot.columns.start == column);
            let count = slot.and_then(|slot| slot.shape.few_values());
            let (count, places) = (
                count.expect("only such a field is mirrored"),
                schema.locus.places().unwrap_or(0),
            );
            let (mut mirror, values) = (Mirror::new(column, count, places), source.column(column));
            source
                .placed(schema, species)
                .for_each(|(row, place)| mirror.set(place, Some(values[row] as u8)));
            mirror
        }
        let at = self
            .mirrors
            .iter()
            .position(|mirror| mirror.column == column)
            .unwrap_or_else(|| {
                self.mirrors.push(build(schema, source, species, column));
                self.mirrors.len() - 1
            });
        &self.mirrors[at]
    }
}
