//! The places as a snapshot shows them.

use agewright_agents::{Aggregate, Failure};
use agewright_rules::Slot;

use super::runtime::reader::WorldReader;
use super::runtime::view::ColumnSource;
use super::state::schema::Schema;

/// Their fields and then their location, each with its words.
pub(super) fn columns(schema: &Schema) -> Vec<(&str, &[String])> {
    if schema.locus.places().is_none() {
        return Vec::new();
    }
    let fields = (schema.places.slots.iter()).map(|slot| (slot.name.as_str(), slot.words()));
    let location = schema.locus.axis_names().iter().chain(&["place"]);
    fields
        .chain(location.map(|&name| (name, &[][..])))
        .collect()
}

/// Visits the numbers of each place in each of those.
pub(super) fn visit(
    schema: &Schema,
    aggregate: &Aggregate,
    visit: &mut dyn FnMut(&[Vec<f64>]),
) -> Result<(), Failure> {
    let (slots, mut cells) = (
        &schema.places.slots,
        vec![Vec::new(); columns(schema).len()],
    );
    WorldReader::of(schema, aggregate, None, 0, &mut |reader| {
        let (source, geometry) = (&reader.view.source, reader.view.geometry);
        for place in 0..schema.locus.places().unwrap_or(0) {
            cells.iter_mut().for_each(Vec::clear);
            for (Slot { shape, columns, .. }, cell) in slots.iter().zip(&mut cells) {
                match shape.is_listed() {
                    true => shape.show(source.lists(columns.start)[place].iter().copied(), cell),
                    false => shape.show(
                        columns.clone().map(|column| source.column(column)[place]),
                        cell,
                    ),
                }
            }
            let location = geometry
                .position(place)
                .into_iter()
                .take(geometry.axes())
                .chain([place as f64]);
            (cells[slots.len()..].iter_mut().zip(location))
                .for_each(|(cell, number)| cell.push(number));
            visit(&cells);
        }
        Ok(())
    })
}
