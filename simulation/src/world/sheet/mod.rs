//! First values from a table.

pub(crate) mod input;
mod keyed;
mod locations;

use agewright_config_model::{Diagnostic, Text};
use agewright_container::{DataFile, Fault};
use agewright_geodata::raster_kind;
use agewright_rules::Slot;
use agewright_rules::values::{NOBODY, Shape, row_of};
use agewright_tables::{Row, Table, TableFormat};

use super::names::initial::Origin;
use super::runtime::start::Given;
use super::state::columns::location_fields;
use super::state::schema::{Locus, Owner, Schema};
use input::Input;
pub(super) use input::{find_word, items};
pub(super) use keyed::{Ends, read_keys, read_links};
pub(super) use locations::locate;

/// The columns that a `Snapshot` writes before the fields.
const SNAPSHOT: [&str; 3] = ["address", "workplace", "agent"];

struct Reader<'a> {
    table: Table<'a>,
    /// In a snapshot, the column of the agents' definitions. The fields come after it.
    definitions: Option<usize>,
    inputs: Vec<Input<'a>>,
    /// The columns that name agents, and need not be fields.
    key_columns: Vec<usize>,
    /// The line of each row that was taken.
    lines: Vec<usize>,
}

/// What a table gives.
pub(super) fn read(
    (file, format): (&DataFile, &TableFormat),
    schema: &Schema,
    owner: Owner,
    origin: &Origin<'_>,
) -> Result<Given, Fault> {
    let (group, key) = (schema.group(owner), origin.key.map(Text::as_str));
    let mut reader = Reader::open((file, format), schema, owner, key.as_slice())?;
    reader
        .key_columns
        .extend(key.map(|key| reader.table.require(key)).transpose()?);
    let is_point = schema.locus.is_point() && owner != Owner::Places;
    reader.want_location(schema.locus, is_point)?;
    let axes = reader.inputs.len();
    let columns = reader.want_fields(schema, owner, origin)?;
    if reader.inputs.is_empty() && reader.definitions.is_none() && key.is_none() {
        let fault = Fault::new(format!("no column of {} is a field", file.location()));
        return Err(fault.help(
            "declare a `Field` for each column to read, or give a `count` in place of the `file`",
        ));
    }
    if origin.at.is_some() && axes > 0 {
        return Err(Fault::new(format!(
            "both `at` and {} say where the agents are",
            file.location()
        )));
    }
    let only = reader
        .definitions
        .zip(reader.own_definition(schema, &group.name)?);
    reader.read(|row| only.map_or(Ok(true), |(column, own)| Ok(row.text(column)? == own)))?;
    reader.warn(file, origin, group.names());
    let mut sheet = reader.take_fields(columns);
    let values = reader.inputs.drain(..).map(|input| input.values).collect();
    sheet.locations = locate(values, schema, is_point, &|row, cause| {
        reader.fault_in(row, cause)
    })?;
    if let (Owner::Places, Some(places)) = (owner, schema.locus.places()) {
        sort_by_place(&mut sheet, &reader, places)?;
    }
    Ok(sheet)
}

/// Puts the rows of a file of places into the order of the places.
fn sort_by_place(given: &mut Given, reader: &Reader<'_>, places: usize) -> Result<(), Fault> {
    if reader.lines.len() != places {
        return Err(Fault::new(format!(
            "the file has {} rows, and the space {places} places",
            reader.lines.len()
        ))
        .help("each place needs one row"));
    }
    if let Some(locations) = given.locations.pop() {
        let mut rows = vec![None; places];
        for (row, &place) in locations.iter().enumerate() {
            if rows[row_of(place)].replace(row).is_some() {
                return Err(reader.fault_in(row, "an earlier row is for the same place"));
            }
        }
        for (_, values) in &mut given.numbers {
            *values = rows.iter().flatten().map(|&row| values[row]).collect();
        }
        for (_, lists) in &mut given.lists {
            *lists = rows
                .iter()
                .flatten()
                .map(|&row| std::mem::take(&mut lists[row]))
                .collect();
        }
    }
    Ok(())
}

/// A vector `v` has the columns `v.x`, `v.y` and `v.z`, or if it is longer `v.0`, `v.1` and so on.
pub(crate) fn column_names(slot: &Slot) -> Vec<String> {
    match slot.shape {
        _ if slot.shape.is_listed() => vec![slot.name.clone()],
        Shape::Vector(width @ ..=3) => ["x", "y", "z"][..width]
            .iter()
            .map(|axis| format!("{}.{axis}", slot.name))
            .collect(),
        Shape::Vector(width) => (0..width).map(|at| format!("{}.{at}", slot.name)).collect(),
        _ => vec![slot.name.clone()],
    }
}

/// The column `agent` of a snapshot. A table of the user's own may have fields of a snapshot's three names.
fn snapshot_definitions(table: &Table<'_>, wanted: &[&str]) -> Option<usize> {
    let last = table
        .names()
        .windows(3)
        .position(|names| names == SNAPSHOT)?
        + 2;
    let is_own_field = |name: &&str| {
        wanted.contains(name) && matches!(table.column_from(last + 1, name), Ok(None))
    };
    (!SNAPSHOT.iter().any(is_own_field)).then_some(last)
}

impl<'a> Reader<'a> {
    /// Opens the table whose header names the fields of `owner`, or `more`.
    fn open(
        (file, format): (&'a DataFile, &TableFormat),
        schema: &Schema,
        owner: Owner,
        more: &[&str],
    ) -> Result<Self, Fault> {
        let group = schema.group(owner);
        let mut wanted = Vec::from_iter(group.slots.iter().flat_map(column_names));
        let vectors = group
            .slots
            .iter()
            .filter(|slot| matches!(slot.shape, Shape::Vector(_)) && !slot.shape.is_listed());
        wanted.extend(vectors.map(|slot| slot.name.clone()));
        wanted.extend(
            location_fields(schema.locus)
                .iter()
                .map(|&name| name.to_owned()),
        );
        let wanted = Vec::from_iter(
            wanted
                .iter()
                .map(String::as_str)
                .chain(more.iter().copied()),
        );
        if let Some(kind) = raster_kind(file.bytes()) {
            let fault = Fault::new(format!("{} is {kind}, and no table", file.location()));
            return Err(fault
                .help("inside `Places`, <Raster field=\"…\" file=\"…\"/> fills a field from it"));
        }
        let table = Table::open(file.location(), file.bytes(), format, &wanted)?;
        Ok(Self {
            definitions: snapshot_definitions(&table, &wanted),
            table,
            inputs: Vec::new(),
            key_columns: Vec::new(),
            lines: Vec::new(),
        })
    }

    /// Asks for the fields of `owner`, and gives the columns of those that the table has.
    fn want_fields(
        &mut self,
        schema: &'a Schema,
        owner: Owner,
        origin: &Origin<'_>,
    ) -> Result<Vec<usize>, Fault> {
        let mut columns = Vec::new();
        for (slot, field) in schema.group(owner).slots.iter().zip(&origin.fields) {
            let first = self.inputs.len();
            let has_raster = origin.rasters.iter().any(|raster| raster.fills(slot));
            if self.want_field(slot, field.initial.is_some() || has_raster)? {
                columns.extend(slot.columns.clone());
                self.inputs[first].keys = schema.keys_in(&slot.shape).map(|(_, keys)| keys);
            }
        }
        Ok(columns)
    }

    /// Takes the values of those columns, which are its last inputs.
    fn take_fields(&mut self, columns: Vec<usize>) -> Given {
        let mut given = Given {
            rows: Some(self.lines.len()),
            ..Given::default()
        };
        let inputs = self.inputs.split_off(self.inputs.len() - columns.len());
        for (column, input) in columns.into_iter().zip(inputs) {
            given.numbers.push((column, input.values));
            (given.lists).extend(input.shape.is_listed().then_some((column, input.lists)));
        }
        given
    }

    fn column(&self, name: &str) -> Result<Option<usize>, Fault> {
        self.table
            .column_from(self.definitions.map_or(0, |column| column + 1), name)
    }

    fn want(&mut self, column: usize, shape: &'a Shape, part: Option<usize>) {
        self.inputs.push(Input {
            column,
            shape,
            part,
            keys: None,
            values: Vec::new(),
            lists: Vec::new(),
        });
    }

    /// Asks for `place`, or for the coordinates, if the table has them. An agent at a point takes those first.
    fn want_location(&mut self, locus: Locus, is_point: bool) -> Result<(), Fault> {
        if locus.places().is_some()
            && !(is_point && self.column("x")?.is_some())
            && let Some(column) = self.column("place")?
        {
            self.want(column, &Shape::Integer, None);
            return Ok(());
        }
        let columns = locus.axis_names().iter().map(|name| self.column(name));
        let columns = columns.collect::<Result<Vec<_>, _>>()?;
        if columns.iter().any(Option::is_some) {
            for (column, name) in columns.into_iter().zip(locus.axis_names()) {
                self.want(
                    column.ok_or_else(|| self.table.lacks(name))?,
                    &Shape::Number,
                    None,
                );
            }
        }
        Ok(())
    }

    /// Asks for the columns of a field, and says whether the table has them.
    fn want_field(&mut self, slot: &'a Slot, is_optional: bool) -> Result<bool, Fault> {
        let names = column_names(slot);
        let found: Vec<_> = names
            .iter()
            .map(|name| self.column(name))
            .collect::<Result<_, _>>()?;
        if found.iter().all(Option::is_none) {
            if let Some(column) = self.column(&slot.name)? {
                (0..names.len()).for_each(|part| self.want(column, &slot.shape, Some(part)));
                return Ok(true);
            } else if is_optional {
                return Ok(false);
            }
        }
        for (column, name) in found.into_iter().zip(&names) {
            let lack = || {
                self.table
                    .lacks(name)
                    .help("a field with no column needs an `initial`")
            };
            self.want(column.ok_or_else(lack)?, &slot.shape, None);
        }
        Ok(true)
    }

    /// The definition whose rows of a snapshot are taken, unless all are.
    ///
    /// A snapshot of one definition serves a species of any name. One of this world has no row of a species that has died out.
    fn own_definition(&self, schema: &Schema, own: &'a str) -> Result<Option<&'a str>, Fault> {
        let Some(column) = self.definitions else {
            return Ok(None);
        };
        let mut found = std::collections::BTreeSet::new();
        self.table.each_row(|row| {
            let name = row.text(column)?;
            if !found.contains(&*name) {
                found.insert(name.into_owned());
            }
            Ok(())
        })?;
        if found.contains(own)
            || schema
                .species
                .iter()
                .any(|group| found.contains(&group.name))
        {
            return Ok(Some(own));
        }
        match found.len() {
            0 | 1 => Ok(None),
            _ => Err(Fault::new(format!(
                "the snapshot has agents of several definitions, and none is `{own}`"
            ))
            .suggest(own, found.iter().map(String::as_str))
            .help("give the species the name in the column `agent`")),
        }
    }

    fn read(
        &mut self,
        mut is_taken: impl FnMut(&Row<'_>) -> Result<bool, Fault>,
    ) -> Result<(), Fault> {
        let (inputs, lines, definitions) = (&mut self.inputs, &mut self.lines, self.definitions);
        self.table.each_row(|row| {
            if !is_taken(row)? {
                return Ok(());
            }
            lines.push(row.line());
            for input in inputs.iter_mut() {
                if input.shape.is_listed() {
                    let list = input.list(row, definitions.is_some())?;
                    input.values.push(list.len() as f64);
                    input.lists.push(list);
                } else {
                    input.values.push(input.value(row, definitions.is_some())?);
                }
            }
            Ok(())
        })
    }

    /// Passes on the table's warnings, and warns of the columns that were not read, since one may be a misspelt field.
    fn warn<'n>(
        &self,
        file: &DataFile,
        origin: &Origin<'_>,
        fields: impl Iterator<Item = &'n str>,
    ) {
        let (site, location, fields) = (origin.site, file.location(), Vec::from_iter(fields));
        self.table
            .warnings()
            .iter()
            .for_each(|warning| site.warn(warning.clone()));
        if self.definitions.is_some() {
            let names_agents = |input: &Input<'_>| {
                matches!(input.shape, Shape::Address(_))
                    && input.keys.is_none()
                    && input.values.iter().any(|&value| value != NOBODY)
            };
            if self.inputs.iter().any(names_agents) {
                let warning = format!(
                    "the agents of {location} get new addresses in the order of the rows, so an address in a field may now be another agent's"
                );
                site.warn(Diagnostic::warning(warning));
            }
            return;
        }
        for (column, name) in self.table.names().iter().enumerate() {
            // These are the names that pandas and R give to an index that they have read as a column.
            let is_index = name.is_empty()
                || column == 0 && ["Unnamed: 0", "X", "...1"].contains(&name.as_str());
            let is_read = self.key_columns.contains(&column)
                || self.inputs.iter().any(|input| input.column == column);
            if !is_index && !is_read {
                let warning = Diagnostic::warning(format!(
                    "the column `{name}` of {location} is no field, and is not read"
                ));
                site.warn(warning.suggest(name, fields.iter().copied()));
            }
        }
    }

    fn fault_in(&self, row: usize, cause: impl std::fmt::Display) -> Fault {
        self.table.fault(self.lines[row], cause)
    }
}
