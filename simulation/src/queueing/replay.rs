//! Reads the arrivals of an input from a table.

use agewright_config_model::{Diagnostic, memory};
use agewright_container::{DataFile, Fault, Site};
use agewright_rules::RowLayout;
use agewright_tables::{Table, TableFormat};

use crate::world::sheet::column_names;
use crate::world::sheet::input::Input;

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
        time: &str,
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
            table.rows().saturating_mul(inputs.len() + 2),
            "the arrivals of a table",
        )
        .map_err(Fault::new)?;
        let mut times = Vec::with_capacity(table.rows());
        table.each_row(|row| {
            match row.number(time)? {
                value if value >= 0.0 && value.is_finite() => times.push((value + 0.0, times.len())),
                value => return Err(row.fault(time, format_args!("the time of an arrival is a finite number of 0 or more, and this is {value}"))),
            }
            for (_, input) in &mut inputs {
                match input.shape.is_listed() {
                    true => input.lists.push(input.list(row, false)?),
                    false => input.values.push(input.value(row, false)?),
                }
            }
            Ok(())
        })?;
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
