//! The fields of the agent or the place that was clicked in a picture.

use agewright_agents::{Aggregate, Failure, FieldValue, Inspected, Inspection};
use agewright_rules::Slot;
use agewright_rules::values::{Shape, row_of, to_address};

use super::position;
use crate::world::runtime::reader::WorldReader;
use crate::world::runtime::view::ColumnSource;
use crate::world::space::DiscreteSpace;
use crate::world::state::schema::{Locus, Owner, Schema};

pub(crate) fn inspect(
    schema: &Schema,
    aggregate: &Aggregate,
    step: u64,
    subject: Inspected,
) -> Result<Option<Inspection>, Failure> {
    let mut found = None;
    WorldReader::of(schema, aggregate, None, step, &mut |reader| {
        found = find(reader, subject);
        Ok(())
    })?;
    Ok(found)
}

/// A point that is on no place stands for the world, with its variables.
fn find(reader: &WorldReader<'_>, subject: Inspected) -> Option<Inspection> {
    let (schema, source) = (reader.view.schema, &reader.view.source);
    let species = 0..schema.species.len();
    let point = match subject {
        Inspected::Point(point) => point,
        Inspected::Agent(address) => {
            let find = |species| Some((species, source.roster(species).find(address)?));
            let (species, row) = species.into_iter().find_map(find)?;
            return Some(Inspection {
                position: (schema.locus != Locus::None).then(|| position(reader, species, row)),
                ..fields_of(reader, Owner::Species(species), row)
            });
        }
    };
    let space = reader.view.geometry.places.as_deref();
    let Some((space, place)) = space.and_then(|space| Some((space, place_at(space, point)?)))
    else {
        return Some(fields_of(reader, Owner::World, 0));
    };
    let occupants = species.flat_map(|species| {
        let rows = source.locations(schema, species).iter().enumerate();
        rows.filter(move |(_, at)| row_of(**at) == place)
            .map(move |(row, _)| source.roster(species).address(row))
    });
    Some(Inspection {
        name: format!("place {place}"),
        position: Some(space.position(place)),
        occupants: occupants.collect(),
        is_exclusive: space.is_exclusive(),
        ..fields_of(reader, Owner::Places, place)
    })
}

/// The cell that is drawn at `point`, or the nearest node.
fn place_at(space: &dyn DiscreteSpace, point: [f64; 2]) -> Option<usize> {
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
