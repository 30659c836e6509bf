//! The fields of the agent or the place that was clicked in a picture.

use agewright_agents::{Aggregate, Failure, FieldValue, Inspected, Inspection, Picture};
use agewright_rules::Slot;
use agewright_rules::values::colours;
use agewright_rules::values::{Shape, row_of, to_address};

use super::projection::project;
use super::{Drawing, links, position};
use crate::world::runtime::reader::WorldReader;
use crate::world::runtime::view::ColumnSource;
use crate::world::space::{Adjacency, DiscreteSpace, Geometry};
use crate::world::state::schema::{Locus, Owner, Schema};

pub(crate) fn inspect(
    schema: &Schema,
    drawing: Option<&Drawing>,
    aggregate: &Aggregate,
    step: u64,
    subject: Inspected,
) -> Result<Option<Inspection>, Failure> {
    let mut found = None;
    WorldReader::of(schema, aggregate, None, step, &mut |reader| {
        let geometry = reader.view.geometry;
        let place = match (subject, drawing, geometry.places.as_deref()) {
            (Inspected::Point(point), Some(drawing), _) if geometry.depth.is_some() => {
                cell_in_front(drawing, reader, point)?
            }
            (Inspected::Point(point), _, Some(space)) => place_at(geometry, space, point),
            _ => None,
        };
        found = find(reader, drawing, subject, place);
        Ok(())
    })?;
    Ok(found)
}

/// A point that is on no place stands for the world, with its variables.
fn find(
    reader: &WorldReader<'_>,
    drawing: Option<&Drawing>,
    subject: Inspected,
    place: Option<usize>,
) -> Option<Inspection> {
    let (schema, source) = (reader.view.schema, &reader.view.source);
    let species = 0..schema.species.len();
    if let Inspected::Agent(address) = subject {
        let find = |species| Some((species, source.roster(species).find(address)?));
        let (species, row) = species.into_iter().find_map(find)?;
        let mut found = fields_of(reader, Owner::Species(species), row);
        found.fields.extend(links::linked(reader, species, row));
        found.position = match schema.locus {
            Locus::None => drawing.and_then(|drawing| drawing.arranged(reader, species, row)),
            _ => Some(position(reader, species, row)),
        };
        return Some(found);
    }
    let geometry = reader.view.geometry;
    let Some(place) = place else {
        return Some(fields_of(reader, Owner::World, 0));
    };
    let occupants = species.flat_map(|species| {
        let rows = source.locations(schema, species).iter().enumerate();
        rows.filter(move |(_, at)| row_of(**at) == place)
            .map(move |(row, _)| source.roster(species).address(row))
    });
    Some(Inspection {
        name: format!("place {place}"),
        position: Some(project(geometry, geometry.position(place))),
        occupants: occupants.collect(),
        is_exclusive: schema.locus.is_exclusive(),
        ..fields_of(reader, Owner::Places, place)
    })
}

/// The nearest of the cells that a projection shows at `point`.
fn cell_in_front(
    drawing: &Drawing,
    reader: &mut WorldReader<'_>,
    point: [f64; 2],
) -> Result<Option<usize>, Failure> {
    let (geometry, cells) = (
        reader.view.geometry,
        drawing.coloured_cells(reader, &mut Picture::default())?,
    );
    let found = cells.into_iter().rfind(|&(place, marker)| {
        let centre = project(geometry, geometry.position(place));
        (0..2).all(|axis| (centre[axis] - point[axis]).abs() <= marker.diameter / 2.0)
    });
    Ok(found.map(|(place, _)| place))
}

/// The cell that is drawn at `point`, or the nearest node.
fn place_at(geometry: &Geometry, space: &dyn DiscreteSpace, point: [f64; 2]) -> Option<usize> {
    if geometry.cells.is_some()
        || geometry.polygons.is_some()
        || geometry
            .tiling
            .is_some_and(|own| own.adjacency == Adjacency::Hexagons)
    {
        return space.place_at(point);
    }
    if space.links().is_none() {
        return space.place_at(point.map(|coordinate| (coordinate + 0.5).floor()));
    }
    let distance = |place: usize| {
        let [x, y] = space.position(place);
        (x - point[0]).hypot(y - point[1])
    };
    (0..space.count()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
}

fn fields_of(reader: &WorldReader<'_>, owner: Owner, row: usize) -> Inspection {
    let (group, source) = (reader.view.schema.group(owner), &reader.view.source);
    let field = |slot: &Slot| {
        let numbers = match slot.shape.is_listed() {
            true => source.lists(slot.columns.start)[row].clone(),
            false => Vec::from_iter(
                slot.columns
                    .clone()
                    .map(|column| source.column(column)[row]),
            ),
        };
        let value = match &slot.shape {
            Shape::Boolean => FieldValue::Word((numbers[0] != 0.0).to_string()),
            Shape::Colour => FieldValue::Word(colours::name(numbers[0])),
            Shape::Enumeration(words) => FieldValue::Word(words[numbers[0] as usize].clone()),
            Shape::Address(_) | Shape::List(Some(_)) => {
                FieldValue::Agents(numbers.into_iter().filter_map(to_address).collect())
            }
            _ => FieldValue::Numbers(numbers),
        };
        (slot.name.clone(), value)
    };
    Inspection {
        name: group.name.clone(),
        fields: group.slots.iter().map(field).collect(),
        ..Inspection::default()
    }
}
