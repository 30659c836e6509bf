//! Turns the keys in a file's columns into addresses.

use agewright_agents::Failure;
use agewright_rules::values::{NOBODY, row_of};

use super::open::OpenWorld;
use super::start::Start;
use super::view::ColumnSource;
use crate::world::state::keys::FirstAddresses;
use crate::world::state::schema::Owner;

impl Start {
    /// Writes the addresses that its file gives by key, to the rows from `first_row` on. An agent that has not been made
    /// yet is `nobody`, so it is called again when all have been.
    pub fn resolve_keys(&self, world: &mut OpenWorld<'_>, first_row: usize) -> Result<(), Failure> {
        let (schema, source) = (world.schema(), &mut world.view.source);
        if schema.keys.iter().all(Option::is_none) {
            return Ok(());
        }
        let firsts = world.records.entry::<FirstAddresses>()?;
        firsts.0.resize(schema.species.len(), None);
        if let Owner::Species(own) = self.owner
            && first_row < source.roster(own).rows()
        {
            firsts.0[own].get_or_insert(source.roster(own).address(first_row));
        }
        for slot in &schema.group(self.owner).slots {
            let Some((species, _)) = schema.keys_in(&slot.shape) else {
                continue;
            };
            let (first, column) = (firsts.of(species), slot.columns.start);
            let address = |&row: &f64| match first.filter(|_| row != NOBODY) {
                Some(first) => f64::from_bits(first.to_bits() + row_of(row) as u64),
                None => NOBODY,
            };
            if let Some((_, lists)) = self.given.lists.iter().find(|(own, _)| *own == column) {
                for (list, rows) in source.lists[column][first_row..].iter_mut().zip(lists) {
                    *list = rows.iter().map(address).collect();
                }
            } else if let Some((_, rows)) =
                self.given.numbers.iter().find(|(own, _)| *own == column)
            {
                (source.columns[column][first_row..].iter_mut().zip(rows))
                    .for_each(|(cell, row)| *cell = address(row));
            }
        }
        Ok(())
    }
}
