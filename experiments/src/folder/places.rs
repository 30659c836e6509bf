//! Writes the places of a run's worlds as a table.

use std::io::{self, Write};

use agewright_agents::{Kinds, Run};
use agewright_config_model::Text;
use agewright_container::Fault;

use super::snapshot::cell_text;
use crate::named_fields::IDENTITY;
use crate::text::csv_text;

/// The columns after those of the identity. With `fields`, the number of the place is kept, so that the table can be read back.
pub(super) fn columns<'a>(
    fields: Option<&'a [Text]>,
    kinds: &'a Kinds,
) -> Result<Vec<&'a str>, Fault> {
    let processes = kinds.all().flat_map(|kind| kinds.processes(kind));
    let mut known = Vec::new();
    for (name, _) in processes.flat_map(|process| process.place_columns()) {
        known.extend((!known.contains(&name)).then_some(name));
    }
    if known.is_empty() {
        return Err(Fault::new("the model has no world with places"));
    }
    let Some(fields) = fields else {
        return Ok(known);
    };
    if let Some(field) = fields.iter().find(|field| !known.contains(&field.as_str())) {
        let fault = Fault::new(format!("the places have no field `{field}`")).at(field.span());
        return Err(fault.suggest(field.as_str(), known));
    }
    let chosen = fields
        .iter()
        .map(Text::as_str)
        .filter(|&name| name != "place");
    Ok(chosen.chain(["place"]).collect())
}

pub(super) fn write(file: &mut dyn Write, fields: Option<&[Text]>, run: &Run) -> io::Result<()> {
    let (kinds, mut csv) = (run.model().kinds(), csv::Writer::from_writer(file));
    let names = columns(fields, kinds).map_err(io::Error::other)?;
    let header = IDENTITY.into_iter().chain(names.iter().copied());
    csv.write_record(header.map(|name| csv_text(name).into_owned()))?;
    let mut written = Ok(());
    for workplace in run.workplaces() {
        let visited = workplace.root().try_each(&mut |aggregate| {
            kinds
                .processes(aggregate.kind())
                .iter()
                .try_for_each(|process| {
                    let own = process.place_columns();
                    let chosen = Vec::from_iter(
                        names
                            .iter()
                            .map(|name| own.iter().position(|(other, _)| other == name)),
                    );
                    process.each_place(aggregate, &mut |cells| {
                        let identity = [
                            aggregate.address().to_string(),
                            workplace.index().to_string(),
                            "place".to_owned(),
                        ];
                        let texts = chosen.iter().map(|at| {
                            at.map_or_else(String::new, |at| cell_text(&cells[at], own[at].1))
                        });
                        if written.is_ok() {
                            written = csv.write_record(identity.into_iter().chain(texts));
                        }
                    })
                })
        });
        visited.map_err(|failure| io::Error::other(failure.to_string()))?;
    }
    written?;
    csv.flush()
}
