//! Reads the arrivals of an input from a table.

use agewright_config_model::{Diagnostic, memory};
use agewright_container::{Choice, DataFile, Fault, Site};
use agewright_rules::RowLayout;
use agewright_tables::{Row, Table, TableFormat, clock_time};

use crate::world::sheet::column_names;
use crate::world::sheet::input::Input;

#[derive(Choice, Clone, Copy)]
pub(crate) enum TimeUnit {
    Seconds,
    Minutes,
    Hours,
    Days,
}

impl TimeUnit {
    fn seconds(self) -> f64 {
        match self {
            Self::Seconds => 1.0,
            Self::Minutes => 60.0,
            Self::Hours => 3600.0,
            Self::Days => 86400.0,
        }
    }
}

/// Its rows, in the order of their times.
pub(crate) struct ArrivalTable {
    /// Each with its row in the file.
    times: Vec<(f64, usize)>,
    fields: Vec<GivenField>,
}

struct GivenField {
    /// Its position among the fields of an entity.
    at: usize,
    /// By row, for each of its numbers.
    columns: Vec<Vec<f64>>,
    /// By row, if it is listed.
    lists: Vec<Vec<f64>>,
}

impl ArrivalTable {
    pub fn read(
        (file, format): (&DataFile, &TableFormat),
        (time, unit): (&str, Option<TimeUnit>),
        fields: &RowLayout,
        site: &Site,
    ) -> Result<Self, Fault> {
        let names = Vec::from_iter(fields.slots.iter().flat_map(column_names));
        let wanted = Vec::from_iter(names.iter().map(String::as_str).chain([time]));
        let table = Table::open(file.location(), file.bytes(), format, &wanted)?;
        let time = (table.require(time)).map_err(|fault| {
            fault.help("`time-column` names the column with the times of the arrivals")
        })?;
        let mut inputs = inputs_of(&table, fields)?;
        memory::claim::<f64>(
            table.rows().saturating_mul(inputs.len() + 3),
            "the arrivals of a table",
        )
        .map_err(Fault::new)?;
        let (mut times, mut lines) = (Vec::with_capacity(table.rows()), Vec::new());
        table.each_row(|row| {
            times.push((time_in(row, time, unit)?, times.len()));
            lines.push(row.line());
            for (_, input) in &mut inputs {
                match input.shape.is_listed() {
                    true => input.lists.push(input.list(row, false)?),
                    false => input.values.push(input.value(row, false)?),
                }
            }
            Ok(())
        })?;
        if times.is_empty() {
            let warning = format!("{} has no rows, so nothing arrives", file.location());
            site.warn(Diagnostic::warning(warning));
        }
        if let Some(row) = unit.and_then(|unit| after_midnight(&times, unit)) {
            let warning = Diagnostic::warning(format!(
                "{}:{}: this time seems to be on the next day, but is taken to be on the first",
                file.location(),
                lines[row]
            ));
            site.warn(warning.help("let the hours go on past 24, as in 25:30"));
        }
        times.sort_by(|a, b| a.0.total_cmp(&b.0));
        (table.warnings().iter()).for_each(|warning| site.warn(warning.clone()));
        for (column, name) in table.names().iter().enumerate() {
            if column != time
                && !name.is_empty()
                && inputs.iter().all(|(_, input)| input.column != column)
            {
                let warning = Diagnostic::warning(format!(
                    "the column `{name}` of {} is not read",
                    file.location()
                ));
                site.warn(warning.help("a `Field` of that name in the network would take it"));
            }
        }
        let mut fields: Vec<GivenField> = Vec::new();
        for (at, input) in inputs {
            match fields.last_mut().filter(|last| last.at == at) {
                Some(last) => last.columns.push(input.values),
                None => fields.push(GivenField {
                    at,
                    columns: vec![input.values],
                    lists: input.lists,
                }),
            }
        }
        Ok(Self { times, fields })
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn time(&self, arrival: usize) -> Option<f64> {
        self.times.get(arrival).map(|&(time, _)| time)
    }

    /// The fields that an arrival is given, and their values.
    pub fn fields(&self, arrival: usize) -> Vec<(usize, Vec<f64>)> {
        let row = self.times[arrival].1;
        let value = |field: &GivenField| match field.lists.get(row) {
            Some(list) => list.clone(),
            None => field.columns.iter().map(|column| column[row]).collect(),
        };
        self.fields
            .iter()
            .map(|field| (field.at, value(field)))
            .collect()
    }
}

/// The time of the arrival in a row.
fn time_in(row: &mut Row<'_>, column: usize, unit: Option<TimeUnit>) -> Result<f64, Fault> {
    let text = row.text(column)?;
    if text.contains(':') {
        return match (clock_time(&text), unit) {
            (Some(seconds), Some(unit)) => Ok(seconds / unit.seconds()),
            (Some(_), None) => Err(row
                .fault(
                    column,
                    format_args!(
                        "`{text}` is a time of day, and the model's unit of time is not known"
                    ),
                )
                .help(
                    "add time-unit=\"seconds\", \"minutes\", \"hours\" or \"days\" to the input",
                )),
            (None, _) => Err(row
                .fault(
                    column,
                    format_args!(
                        "expected a number, or a time such as 08:30 or 17:30:15, found `{text}`"
                    ),
                )
                .help("leave out dates, zones, AM and PM; on later days the hours go on past 24")),
        };
    }
    match row.number(column)? {
        time if time >= 0.0 && time.is_finite() => Ok(time + 0.0),
        time => Err(row.fault(
            column,
            format_args!(
                "the time of an arrival is a finite number of 0 or more, and this is {time}"
            ),
        )),
    }
}

/// The first row of a second day, if the times are all within one, and in order but for falls of more than half of it.
fn after_midnight(times: &[(f64, usize)], unit: TimeUnit) -> Option<usize> {
    let day = TimeUnit::Days.seconds() / unit.seconds();
    let mut falls = times.windows(2).filter(|pair| pair[1].0 < pair[0].0);
    let is_log = times.iter().all(|&(time, _)| time < day)
        && falls.clone().all(|pair| pair[0].0 - pair[1].0 > day / 2.0);
    falls.next().filter(|_| is_log).map(|pair| pair[1].1)
}

/// One for each number of each field that the table has, with the position of that field.
fn inputs_of<'f>(
    table: &Table<'_>,
    fields: &'f RowLayout,
) -> Result<Vec<(usize, Input<'f>)>, Fault> {
    let mut inputs = Vec::new();
    for (at, slot) in fields.slots.iter().enumerate() {
        let (names, mut is_split) = (column_names(slot), false);
        for name in &names {
            is_split |= table.column(name)?.is_some();
        }
        for (part, name) in names.iter().enumerate() {
            let (column, part) = match is_split {
                true => (Some(table.require(name)?), None),
                false => (table.column(&slot.name)?, Some(part)),
            };
            let (shape, values, lists) = (&slot.shape, Vec::new(), Vec::new());
            inputs.extend(column.map(|column| {
                (
                    at,
                    Input {
                        column,
                        shape,
                        part,
                        keys: None,
                        values,
                        lists,
                    },
                )
            }));
        }
    }
    Ok(inputs)
}
