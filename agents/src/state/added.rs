//! What a configuration adds to the states of a table: declared fields, and ages.

use std::borrow::Cow;

use agewright_config_model::memory;

use super::roster::AGENTS;
use crate::{AddedStorage, Decoder, Encoder, Failure};

/// The name of the field that holds an agent's age.
pub const AGE: &str = "age";

/// The values beside the states of a table. The age is the last field.
pub struct AddedColumns {
    /// The declared fields.
    pub declared: Option<Box<dyn AddedStorage>>,
    /// How many steps each agent has been through, if anything reads that. Otherwise it is no part of the state.
    pub ages: Option<Vec<u64>>,
}

impl AddedColumns {
    pub(crate) fn fields(&self) -> Vec<(Cow<'static, str>, bool)> {
        let declared = self.declared.iter().flat_map(|declared| declared.fields());
        declared
            .chain(self.ages.iter().map(|_| (AGE.into(), true)))
            .collect()
    }

    pub(crate) fn declaring(&self, field: usize) -> Option<&dyn AddedStorage> {
        self.declared
            .as_deref()
            .filter(|declared| field < declared.count())
    }

    pub(crate) fn read(&self, field: usize, row: usize, values: &mut Vec<f64>) {
        match self.declaring(field) {
            Some(declared) => declared.read(field, row, values),
            None => values.extend(self.ages.iter().map(|ages| ages[row] as f64)),
        }
    }

    pub(crate) fn words(&self, field: usize) -> &[String] {
        self.declaring(field)
            .map_or(&[], |declared| declared.words(field))
    }

    /// Gives the age 0 to so many more rows.
    pub(crate) fn add_ages(&mut self, rows: usize) -> Result<(), Failure> {
        if let Some(ages) = &mut self.ages {
            memory::reserve(ages, rows, AGENTS)?;
            ages.resize(ages.len() + rows, 0);
        }
        Ok(())
    }

    /// Appends a row for a child of the agent in row `parent`.
    pub(crate) fn inherit(&mut self, parent: usize) -> Result<(), Failure> {
        self.declared
            .iter_mut()
            .try_for_each(|declared| declared.copy(parent))?;
        self.add_ages(1)
    }

    pub(crate) fn remove(&mut self, rows: &[usize]) {
        self.declared
            .iter_mut()
            .for_each(|declared| declared.remove(rows));
        if let Some(ages) = &mut self.ages {
            rows.iter().for_each(|&row| _ = ages.swap_remove(row));
        }
    }

    pub(crate) fn transfer(&mut self, row: usize, other: &mut Self) {
        if let (Some(from), Some(to)) = (&mut self.declared, &mut other.declared) {
            from.transfer(row, to.as_mut());
        }
        if let (Some(from), Some(to)) = (&mut self.ages, &mut other.ages) {
            memory::reserve(to, 1, AGENTS).unwrap_or_else(Failure::raise);
            to.push(from.swap_remove(row));
        }
    }

    pub(crate) fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        self.declared
            .iter()
            .try_for_each(|declared| declared.save(encoder))?;
        self.ages
            .iter()
            .flatten()
            .try_for_each(|age| encoder.put(age))
    }

    pub(crate) fn load(&mut self, rows: usize, decoder: &mut Decoder<'_>) -> Result<(), Failure> {
        self.declared
            .iter_mut()
            .try_for_each(|declared| declared.load(rows, decoder))?;
        self.add_ages(rows)?;
        self.ages
            .iter_mut()
            .flatten()
            .try_for_each(|age| decoder.take().map(|stored| *age = stored))
    }
}
