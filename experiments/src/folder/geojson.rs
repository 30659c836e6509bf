//! A streamed table as features on a map. It is derived from the CSV file, whose rows a checkpoint can vouch for.

use std::io::{self, Write};
use std::path::Path;

use agewright_agents::StreamedTable;
use serde_json::{Number, json};

use super::disk::write_whole;
use crate::Error;
use crate::text::from_csv_text;

/// Writes a feature for each row of the file at `path`, beside it.
pub(super) fn convert(path: &Path, table: &dyn StreamedTable) -> Result<(), Error> {
    let mut reader = csv::Reader::from_path(path).map_err(Error::cannot("read", path))?;
    let columns = (reader.headers().cloned()).map_err(Error::cannot("read", path))?;
    write_whole(&path.with_extension("geojson"), |file| {
        write!(file, r#"{{"type":"FeatureCollection","#)?;
        if let Some(name) = table.coordinate_system() {
            // As GeoJSON had it before RFC 7946, which leaves no way to say this.
            let system = json!({"type": "name", "properties": {"name": name}});
            write!(file, r#""crs":{system},"#)?;
        }
        write!(file, r#""features":["#)?;
        let (mut points, mut separator) = (Vec::new(), "");
        for record in reader.records() {
            let record = record?;
            let cells = Vec::from_iter(record.iter().map(from_csv_text));
            points.clear();
            table.geometry(&cells, &mut points);
            writeln!(file, "{}", std::mem::replace(&mut separator, ","))?;
            write_feature(file, columns.iter().map(from_csv_text).zip(cells), &points)?;
        }
        writeln!(file, "\n]}}")
    })
}

fn write_feature<'a>(
    file: &mut dyn Write,
    properties: impl Iterator<Item = (&'a str, &'a str)>,
    points: &[[f64; 2]],
) -> io::Result<()> {
    let geometry = match points {
        [] => json!(null),
        [point] => json!({"type": "Point", "coordinates": point}),
        line => json!({"type": "LineString", "coordinates": line}),
    };
    write!(file, r#"{{"type":"Feature","properties":{{"#)?;
    for (index, (name, cell)) in properties.enumerate() {
        write!(file, "{}{}:", if index > 0 { "," } else { "" }, json!(name))?;
        match cell {
            "" => write!(file, "null")?,
            _ if cell.parse::<Number>().is_ok() => write!(file, "{cell}")?,
            _ => write!(file, "{}", json!(cell))?,
        }
    }
    write!(file, r#"}},"geometry":{geometry}}}"#)
}
