//! What a script can ask of the world.

use agewright_expression::{Error, Frame};
use agewright_rules::values::{ABSENT, NOBODY, handle, is_whole};

use super::links::query::LinkQuery;
use super::paths::{MapQuery, PathQuery};
use super::points::is_nowhere;
use crate::world::space::coordinates_text;
use crate::world::state::schema::Owner;

/// A search has the arguments radius and centre.
#[derive(Clone, Copy)]
// A tag of its own is read faster than one that is folded into a field.
#[repr(u8)]
pub(crate) enum Query {
    Subject,
    Step,
    Time,
    One(Map),
    Each(Map),
    All(usize),
    /// A field of each living agent of a species, or of each place.
    Column {
        owner: Owner,
        column: usize,
    },
    Living(usize),
    RandomAgent(usize),
    /// In continuous space their offsets are further results.
    Neighbours {
        species: usize,
        is_around_subject: bool,
    },
    /// One small field of the neighbours, where a place holds one agent.
    NeighbourValues {
        species: usize,
        column: usize,
        is_around_subject: bool,
    },
    /// How many of them have the value that is the third argument.
    CountNeighbours {
        species: usize,
        column: usize,
        is_around_subject: bool,
    },
    /// The agents in the cell that is its argument, in continuous space.
    Occupants(usize),
    /// A random agent at the place that is its argument.
    RandomOccupant(usize),
    /// The point in the middle of such a cell.
    Centre,
    SumOfFields([usize; 2]),
    /// The living agent of a species, or the place, with the index that is its argument.
    AgentAt(usize),
    PlaceNumbered,
    PlaceCount,
    /// The items of a listed field of the owner that is its argument.
    List(usize),
    /// One of them, by the index that is its second argument.
    Item(usize),
    /// Those of each of a list of owners, end to end.
    Lists(usize),
    /// Starts or ends code that only looks on.
    Aside(bool),
    AllPlaces,
    PlacesNear,
    RandomPlaceNear,
    RandomPlace,
    RandomPoint,
    EmptyPlace,
    PlaceAt,
    PlaceNear,
    /// Whether the subject, which is of this species, has died.
    IsDead(usize),
    Pick,
    PickWeighted,
    /// The item whose number, times `sign`, is least.
    Best {
        sign: f64,
    },
    Colour,
    /// The opposite of a condition that each place holds.
    Negation(usize),
    /// As `PlaceAt`, but it fails where that gives `nowhere`.
    PlaceInside,
    Path(PathQuery),
    OnMap(MapQuery),
    Links(LinkQuery),
    /// The row that the next newborn of a species gets.
    NextRow(usize),
    /// The agent in the row that is its argument, or `nobody` if none has been born there.
    Born(usize),
}

/// A function of one value. Some take the subject's place or coordinate as a second argument.
#[derive(Clone, Copy)]
pub(crate) enum Map {
    Field(usize),
    Address(usize),
    Find(usize),
    /// The agent of this species, or `nobody` if it has died.
    Living(usize),
    Number,
    Place,
    Coordinate(usize),
    IsEmpty,
    Distance,
    Offset(usize),
}

/// The place with a number, among so many, or `nowhere`.
#[inline]
pub(crate) fn numbered_place(number: f64, places: usize) -> f64 {
    match is_whole(number) && (0.0..places as f64).contains(&number) {
        true => handle(number as usize),
        false => NOBODY,
    }
}

pub(crate) fn bad_radius(radius: f64) -> String {
    format!("a radius must be 0 or more, and this is {radius}")
}

#[cold]
pub(crate) fn bad_position(position: &[f64]) -> String {
    match is_nowhere(position[0]) {
        true => ABSENT.to_owned(),
        false => format!("the position {} is not finite", coordinates_text(position)),
    }
}

pub(crate) fn all_taken(places: usize) -> String {
    format!("the space is full: each of its {places} places holds an agent")
}

/// The two coordinates from the argument `first` on, which must be finite.
#[inline(always)]
pub(super) fn point(frame: &Frame<'_>, first: usize) -> Result<[f64; 2], Error> {
    let [x, y] = [frame.value(first), frame.value(first + 1)];
    if x.is_finite() && y.is_finite() {
        Ok([x, y])
    } else {
        Err(frame.error(bad_position(&[x, y])))
    }
}
