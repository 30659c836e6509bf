//! A world as a running script sees it, with its indexes built on demand.

use agewright_agents::{Failure, Fate, Roster};
use agewright_expression::Random;
use agewright_rules::List;
use agewright_rules::values::{ABSENT, row_of};

use crate::world::index::buckets::Buckets;
use crate::world::index::occupied_places::OccupiedPlaces;
use crate::world::index::packed_field::PackedFieldGrid;
use crate::world::index::rows_by_place::RowsByPlace;
use crate::world::index::{Index, Lazy, SpeciesIndex};
use crate::world::space::Geometry;
use crate::world::state::links::LinkSet;
use crate::world::state::schema::{Owner, Schema};

/// Where the state lies: lent to a rule, or only shown to a probe.
pub(crate) trait ColumnSource {
    fn column(&self, column: usize) -> &[f64];

    fn roster(&self, species: usize) -> &Roster;

    fn random(&mut self) -> &mut Random;

    fn lists(&self, column: usize) -> &[List];

    /// Those of each kind.
    fn links(&self) -> &[LinkSet];

    fn links_and_random(&mut self) -> (&[LinkSet], &mut Random);

    /// The indexes, if they are not the view's own. All that its script needs of them has been built.
    #[inline(always)]
    fn shared_index(&self) -> Option<&Index> {
        None
    }

    /// The first column of a species, which says where its agents are. Unlike the others, it is there for every species.
    fn locations(&self, schema: &Schema, species: usize) -> &[f64] {
        self.column(schema.species[species].columns.start)
    }

    #[inline(always)]
    fn fetch(&self, column: u32, row: f64) -> Result<f64, &'static str> {
        self.column(column as usize)
            .get(row_of(row))
            .copied()
            .ok_or(ABSENT)
    }

    /// The living agents of a species that are at a place, with that place.
    fn placed(&self, schema: &Schema, species: usize) -> impl Iterator<Item = (usize, usize)> {
        let (roster, count) = (self.roster(species), schema.locus.places().unwrap_or(0));
        let places = self
            .locations(schema, species)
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

pub(crate) struct WorldView<'a, S> {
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

impl<S: ColumnSource> WorldView<'_, S> {
    /// The row that a search among `species` leaves out.
    #[inline]
    pub fn own_row(&self, species: usize) -> usize {
        if self.subject == Owner::Species(species) {
            self.row
        } else {
            usize::MAX
        }
    }

    /// The indexes that are searched.
    #[inline(always)]
    pub fn indexes(&self) -> &Index {
        self.source.shared_index().unwrap_or(self.index)
    }

    /// Whether an index must know of a move of such a subject.
    pub fn has_index_of(&self, subject: Owner) -> bool {
        let has_own = |own: &SpeciesIndex| {
            own.by_place.get().is_some() || own.buckets.get().is_some() || own.boxes.get().is_some()
        };
        self.index.occupied.get().is_some()
            || matches!(subject, Owner::Species(own) if has_own(&self.index.species[own]))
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

    /// The row of the living agent of a species that has so many living ones before it.
    pub fn living_row(&mut self, species: usize, before: usize) -> usize {
        let roster = self.source.roster(species);
        let dead = self.index.species[species].dead.or_build(|dead| {
            dead.clear();
            dead.extend(
                roster
                    .marked()
                    .iter()
                    .filter(|&&row| !is_alive(roster, row)),
            );
            dead.sort_unstable();
        });
        // So many living agents come before a dead one as its row is above its position among the dead.
        let (mut low, mut high) = (0, dead.len());
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if dead[middle] - middle <= before {
                (middle + 1, high)
            } else {
                (low, middle)
            };
        }
        before + low
    }

    /// Names the agent or the place that has failed.
    #[cold]
    pub fn blame(&self, failure: Failure, subject: Owner, row: usize) -> Failure {
        match subject {
            Owner::Species(species) => failure.of_agent(self.source.roster(species).address(row)),
            Owner::Places => {
                let position = self.geometry.position_text(row);
                Failure::new(format!("place {row} at {position}: {failure}"))
                    .at(failure.diagnostic().span())
            }
            Owner::Links(number) => {
                let (kind, set) = (&self.schema.links[number], &self.source.links()[number]);
                let [from, to] = [0, 1].map(|end| {
                    (self.source.roster(kind.species[end])).address(set.agent(set.ends(row)[end]))
                });
                let name = &kind.group.name;
                Failure::new(format!("the link `{name}` from {from} to {to}: {failure}"))
                    .at(failure.diagnostic().span())
            }
            Owner::World => failure,
        }
    }
}

impl Schema {
    /// How many values the [`PackedFieldGrid`] of a column of a species holds.
    pub(super) fn packed_values(&self, species: usize, column: usize) -> usize {
        let slot = self.species[species]
            .slots
            .iter()
            .find(|slot| slot.columns.start == column);
        slot.map_or(1, |slot| {
            slot.shape
                .few_values()
                .expect("only such a field is packed")
        })
    }
}

impl Lazy<OccupiedPlaces> {
    #[inline(always)]
    pub fn of<'a>(
        &'a mut self,
        schema: &Schema,
        source: &'a impl ColumnSource,
    ) -> &'a OccupiedPlaces {
        if let Some(shared) = source.shared_index().and_then(|index| index.occupied.get()) {
            return shared;
        }
        self.or_build(|occupied| {
            occupied.reset(
                schema.locus.places().unwrap_or(0),
                schema.locus.is_exclusive(),
            );
            for species in 0..schema.species.len() {
                source
                    .placed(schema, species)
                    .for_each(|(_, place)| occupied.insert(place));
            }
        })
    }
}

impl SpeciesIndex {
    #[inline(always)]
    pub fn by_place<'a>(
        &'a mut self,
        schema: &Schema,
        source: &'a impl ColumnSource,
        species: usize,
    ) -> &'a RowsByPlace {
        if let Some(shared) = source
            .shared_index()
            .and_then(|index| index.species[species].by_place.get())
        {
            return shared;
        }
        self.by_place.or_build(|by_place| {
            by_place.reset(
                schema.locus.places().unwrap_or(0),
                schema.locus.is_exclusive(),
            );
            source
                .placed(schema, species)
                .for_each(|(row, place)| by_place.insert(row, place));
        })
    }

    /// The agents in continuous space. `radius` is that of the search that needs them.
    #[inline(always)]
    pub fn buckets<'a>(
        &'a mut self,
        (schema, geometry): (&Schema, &Geometry),
        source: &'a impl ColumnSource,
        species: usize,
        radius: f64,
    ) -> &'a Buckets {
        if let Some(shared) = source
            .shared_index()
            .and_then(|index| index.species[species].buckets.get())
        {
            return shared;
        }
        self.buckets.or_build(|buckets| {
            let (first, roster) = (schema.coordinates(species).start, source.roster(species));
            let (xs, ys) = (source.column(first), source.column(first + 1));
            buckets.reset(geometry.extent, radius, xs.len(), |row| {
                (is_alive(roster, row) && !xs[row].is_nan()).then(|| [xs[row], ys[row]])
            });
        })
    }

    #[inline(always)]
    pub fn grid<'a>(
        &'a mut self,
        schema: &Schema,
        source: &'a impl ColumnSource,
        species: usize,
        column: usize,
    ) -> &'a PackedFieldGrid {
        #[cold]
        #[inline(never)]
        fn build(
            schema: &Schema,
            source: &impl ColumnSource,
            species: usize,
            column: usize,
        ) -> PackedFieldGrid {
            let (count, places) = (
                schema.packed_values(species, column),
                schema.locus.places().unwrap_or(0),
            );
            let (mut grid, values) = (
                PackedFieldGrid::new(column, count, places),
                source.column(column),
            );
            source
                .placed(schema, species)
                .for_each(|(row, place)| grid.set(place, Some(values[row] as u8)));
            grid
        }
        let shared = source
            .shared_index()
            .map(|index| &index.species[species].grids);
        if let Some(shared) =
            shared.and_then(|grids| grids.iter().find(|grid| grid.column == column))
        {
            return shared;
        }
        let at = self
            .grids
            .iter()
            .position(|grid| grid.column == column)
            .unwrap_or_else(|| {
                self.grids.push(build(schema, source, species, column));
                self.grids.len() - 1
            });
        &self.grids[at]
    }
}
