//! Checks the locations that a file gives.

use std::fmt::Arguments;

use agewright_container::Fault;
use agewright_rules::values::handle;

use crate::world::state::schema::Schema;

/// The columns of the locations, which are points or else places, from the numbers of places or from coordinates.
pub(in crate::world) fn locate(
    columns: Vec<Vec<f64>>,
    schema: &Schema,
    is_point: bool,
    fault_in: &dyn Fn(usize, Arguments<'_>) -> Fault,
) -> Result<Vec<Vec<f64>>, Fault> {
    if columns.is_empty() {
        return Ok(columns);
    }
    let (geometry, mut places) = (schema.outline(), Vec::new());
    if let ([numbers], Some(count)) = (&columns[..], schema.locus.places()) {
        if let Some(row) = numbers
            .iter()
            .position(|number| !(0.0..count as f64).contains(number))
        {
            let (number, last) = (numbers[row], count.saturating_sub(1));
            return Err(fault_in(
                row,
                format_args!("there is no place {number}: they are numbered from 0 to {last}"),
            ));
        }
        let places = numbers.iter().map(|&number| number as usize);
        let along = |axis: usize| {
            places
                .clone()
                .map(|place| geometry.position(place)[axis])
                .collect()
        };
        return Ok(match is_point {
            true => (0..geometry.axes()).map(along).collect(),
            false => vec![places.map(handle).collect()],
        });
    }
    for row in 0..columns[0].len() {
        let position = [0, 1, 2].map(|axis| columns.get(axis).map_or(0.0, |values| values[row]));
        let outside = || {
            let (at, names) = (
                &position[..columns.len()],
                ["x and y", "x, y and z"][columns.len() - 2],
            );
            fault_in(row, format_args!("the space has no place at {at:?}")).help(format!(
                "{names} count from 0, and the space is {}",
                geometry.extent_text()
            ))
        };
        let is_inside = |axis: usize| {
            let is_on_seam = geometry.torus && !is_point && position[axis] == geometry.side(axis);
            (0.0..=geometry.side(axis)).contains(&position[axis]) && !is_on_seam
        };
        if !(0..columns.len()).all(is_inside) {
            return Err(outside());
        }
        if !is_point {
            places.push(handle(geometry.place_at(position).ok_or_else(outside)?));
        }
    }
    Ok(if is_point { columns } else { vec![places] })
}
