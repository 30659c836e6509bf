//! How variables, places and agents get their first values.

use std::ops::Range;

use agewright_agents::Failure;
use agewright_config_model::{Text, memory};
use agewright_container::{DataFile, Fault, Site};
use agewright_tables::TableFormat;

use super::field::Declaration;
use super::schema::{Group, Locus, Owner, Schema, Slot};
use super::sheet::Sheet;
use crate::rules::composer::{Composer, Script};
use crate::rules::stage::Stage;
use crate::rules::turns::Rows;
use crate::rules::words::{Mode, Words};
use crate::statements::{assignment, movement};

/// All that is known of a world before it runs.
pub(crate) struct Setup {
    pub schema: Schema,
    pub world: Start,
    pub places: Start,
    pub species: Vec<Start>,
}

/// The first values of one owner's fields.
pub(crate) struct Start {
    owner: Owner,
    /// How many rows its file has.
    pub rows: Option<usize>,
    /// The values that the file gives, by column.
    given: Vec<(usize, Vec<f64>)>,
    /// The locations that the file gives, by column.
    locations: Vec<Vec<f64>>,
    placement: Option<Script>,
    /// The first column of each field that has an expression.
    scripts: Vec<(usize, Script)>,
}

/// What an owner's definition says about its first values.
pub(crate) struct Origin<'a> {
    pub site: &'a Site,
    pub fields: Vec<&'a Declaration>,
    pub file: Option<(&'a DataFile, &'a TableFormat)>,
    pub at: Option<&'a Text>,
}

impl Start {
    pub fn new(schema: &Schema, owner: Owner, origin: &Origin<'_>) -> Result<Self, Fault> {
        let mut start = Self {
            owner,
            rows: None,
            given: Vec::new(),
            locations: Vec::new(),
            placement: None,
            scripts: Vec::new(),
        };
        if let Some(file) = origin.file {
            let sheet = Sheet::read(file, schema, owner, origin)
                .map_err(|fault| Fault::from(fault.or_at(origin.site.span())))?;
            (start.rows, start.given, start.locations) =
                (Some(sheet.rows), sheet.given, sheet.locations);
        }
        let slots = &schema.group(owner).slots;
        let is_open = |slot: &Slot| {
            !start
                .given
                .iter()
                .any(|(column, _)| *column == slot.columns.start)
        };
        let unset = |from: usize| {
            Vec::from_iter(
                slots[from..]
                    .iter()
                    .filter(|slot| is_open(slot))
                    .map(|slot| slot.columns.start),
            )
        };
        let mut scripts = Vec::new();
        for (at, (slot, field)) in slots.iter().zip(&origin.fields).enumerate() {
            if let Some(initial) = &field.initial {
                let words = Words::new(schema, owner, Mode::Start(unset(at)));
                let mut composer = Composer::new(&words, field.site.span());
                assignment::initialise(&mut composer, slot, initial)?;
                scripts.push((slot.columns.start, composer.finish()));
            }
        }
        match (owner, schema.locus, origin.at) {
            (_, Locus::None, Some(at)) => {
                return Err(Fault::new("`at` needs a space in the world").at(at.span()));
            }
            (Owner::Species(_), Locus::Place { .. } | Locus::Point, at) => {
                let anywhere = if schema.locus.is_exclusive() {
                    "empty_place()"
                } else {
                    "random_place()"
                };
                let anywhere = Text::at("", origin.site.span()).with_value(anywhere.to_owned());
                let words = Words::new(schema, owner, Mode::Start(unset(0)));
                let mut composer = Composer::new(&words, origin.site.span());
                movement::initialise(&mut composer, at.unwrap_or(&anywhere))?;
                start.placement = Some(composer.finish());
            }
            _ => {}
        }
        start.scripts = scripts;
        Ok(start)
    }

    /// Appends `count` blank rows to the owner's columns.
    pub fn extend(stage: &mut Stage<'_>, owner: Owner, count: usize) -> Result<(), Failure> {
        let schema = stage.schema();
        let group: &Group = schema.group(owner);
        let location = if let Owner::Species(_) = owner {
            schema.locus.blank()
        } else {
            &[]
        };
        let fields = group
            .slots
            .iter()
            .flat_map(|slot| slot.columns.clone().map(|_| slot.shape.blank()));
        if count > 1 {
            // All at once, so that what cannot fit is refused before it has filled the memory.
            memory::claim::<f64>(count.saturating_mul(group.columns.len()), group.contents())?;
        }
        for (column, blank) in group
            .columns
            .clone()
            .zip(location.iter().copied().chain(fields))
        {
            let column = stage.column_mut(column);
            memory::reserve(column, count, group.contents())?;
            column.resize(column.len() + count, blank);
        }
        Ok(())
    }

    /// Gives the rows that a world starts with their values, one field after another.
    pub fn fill(&self, stage: &mut Stage<'_>, rows: Range<usize>) -> Result<(), Failure> {
        Self::extend(stage, self.owner, rows.len())?;
        if self.rows != Some(rows.len()) {
            self.place(stage, rows.clone())?;
            return self.compute(stage, rows, |_| false);
        }
        for (column, values) in &self.given {
            stage.column_mut(*column)[rows.clone()].copy_from_slice(values);
        }
        match self.owner {
            Owner::Species(species) if !self.locations.is_empty() => {
                for (row, line) in rows.clone().zip(0..) {
                    let location = [0, 1]
                        .map(|axis| self.locations.get(axis).map_or(0.0, |values| values[line]));
                    movement::settle(stage, species, row, &location)
                        .map_err(|failure| stage.blame(failure, self.owner, row))?;
                }
            }
            _ => self.place(stage, rows.clone())?,
        }
        self.compute(stage, rows, |first| {
            self.given.iter().any(|(column, _)| *column == first)
        })
    }

    /// Puts agents where their species starts.
    pub fn place(&self, stage: &mut Stage<'_>, rows: Range<usize>) -> Result<(), Failure> {
        self.placement
            .iter()
            .try_for_each(|script| stage.perform(script, Rows::All(rows.clone())))
    }

    /// Evaluates the expression of each field whose first column is not `given`.
    pub fn compute(
        &self,
        stage: &mut Stage<'_>,
        rows: Range<usize>,
        given: impl Fn(usize) -> bool,
    ) -> Result<(), Failure> {
        let mut open = self.scripts.iter().filter(|(first, _)| !given(*first));
        open.try_for_each(|(_, script)| stage.perform(script, Rows::All(rows.clone())))
    }
}
