//! Answers the queries of a script, or passes them to the searches, the paths and the links.

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_expression::{Error, Frame, position};
use agewright_rules::values::{ABSENT, NOBODY, colours, handle, of_address, row_of, to_address};

use super::query::{Map, Query, numbered_place};
use super::view::{ColumnSource, WorldView, is_alive};
use crate::world::index::room;
use crate::world::state::schema::Owner;

impl<S: ColumnSource> WorldView<'_, S> {
    /// The commonest queries are answered in the caller's loop.
    #[inline(always)]
    pub fn answer(&mut self, query: &Query, mut frame: Frame<'_>) -> Result<(), Error> {
        match *query {
            Query::Subject => frame.give(0, handle(self.row)),
            Query::Each(Map::Field(column)) => return self.gather(column, frame),
            Query::Neighbours { species, .. } if self.schema.locus.is_point() => {
                return self.around_point(species, frame);
            }
            Query::Neighbours { species, .. } => return self.around_place(species, frame),
            Query::NeighbourValues {
                species, column, ..
            } => {
                return self.values_around(species, column, frame);
            }
            Query::CountNeighbours {
                species, column, ..
            } => {
                return self.count_around(species, column, frame);
            }
            Query::SumOfFields(columns) => return self.sum(columns, frame),
            Query::PlacesNear => return self.places_near(frame),
            Query::RandomPlaceNear => return self.random_place_near(frame),
            Query::EmptyPlace => return self.empty_place(frame),
            Query::Each(Map::IsEmpty) => return self.are_empty(frame),
            Query::RandomOccupant(species) => return self.occupant(species, frame),
            Query::Links(ref query) => return self.answer_links(query, frame),
            Query::Path(ref query) => return self.answer_path(query, frame),
            Query::Pick => {
                let list = frame.list(0);
                let found = if list.is_empty() {
                    NOBODY
                } else {
                    list[self.source.random().below(list.len())]
                };
                frame.give(0, found);
            }
            _ => return self.answer_other(query, frame),
        }
        Ok(())
    }

    #[inline(never)]
    fn answer_other(&mut self, query: &Query, mut frame: Frame<'_>) -> Result<(), Error> {
        let places = self.schema.locus.places().unwrap_or(0);
        let value = match *query {
            Query::Step => self.step as f64,
            Query::Time => self.time,
            Query::One(map) => self
                .apply(map, frame.value(0), origin(map, &frame))
                .ok_or_else(|| frame.error(ABSENT))?,
            Query::Each(map) => {
                let origin = origin(map, &frame);
                let (items, results) = frame.through(0, 0);
                clear_for(items.len(), results);
                results.extend(
                    items
                        .iter()
                        .map_while(|&item| self.apply(map, item, origin)),
                );
                return if results.len() == items.len() {
                    Ok(())
                } else {
                    Err(frame.error(ABSENT))
                };
            }
            Query::All(species) => {
                let roster = self.source.roster(species);
                if !roster.any_marked() {
                    return all_below(&mut frame, roster.rows());
                }
                let [list] = frame.results();
                clear_for(roster.rows(), list);
                list.extend(
                    (0..roster.rows())
                        .filter(|&row| is_alive(roster, row))
                        .map(handle),
                );
                return Ok(());
            }
            Query::AllPlaces => return all_below(&mut frame, places),
            Query::Column { owner, column } => {
                let (values, [list]) = (self.source.column(column), frame.results());
                clear_for(values.len(), list);
                match owner {
                    Owner::Species(species) if self.source.roster(species).any_marked() => {
                        let living = (0..values.len())
                            .filter(|&row| is_alive(self.source.roster(species), row));
                        list.extend(living.map(|row| values[row]));
                    }
                    _ => list.extend_from_slice(values),
                }
                return Ok(());
            }
            Query::Living(species) => self.living(species) as f64,
            Query::RandomAgent(species) if self.living(species) == 0 => NOBODY,
            Query::RandomAgent(species) => loop {
                let rows = self.source.roster(species).rows();
                let row = self.source.random().below(rows);
                if is_alive(self.source.roster(species), row) {
                    break handle(row);
                }
            },
            Query::RandomPlace => handle(self.source.random().below(places)),
            Query::RandomPoint => {
                let [x, y] = self
                    .geometry
                    .extent
                    .map(|extent| extent * self.source.random().unit());
                frame.give(1, y);
                if let Some(depth) = self.geometry.depth {
                    frame.give(2, depth * self.source.random().unit());
                }
                x
            }
            Query::PlaceAt => {
                (self.geometry.place_at(self.position(&frame, 0)?)).map_or(NOBODY, handle)
            }
            Query::Occupants(species) => return self.occupants(species, frame),
            Query::Centre => {
                self.centre(frame);
                return Ok(());
            }
            Query::IsDead(species) => f64::from(!is_alive(self.source.roster(species), self.row)),
            Query::PlaceNear => {
                (self.geometry.place_near(self.position(&frame, 0)?)).map_or(NOBODY, handle)
            }
            Query::Best { sign } => self.best(sign, &frame)?,
            Query::AgentAt(species) => {
                let before = position(frame.value(0), self.living(species))
                    .map_err(|cause| frame.error(cause))?;
                handle(self.living_row(species, before))
            }
            Query::PlaceNumbered => {
                handle(position(frame.value(0), places).map_err(|cause| frame.error(cause))?)
            }
            Query::NextRow(species) => handle(self.source.roster(species).rows()),
            Query::Born(species) => {
                match row_of(frame.value(0)) < self.source.roster(species).rows() {
                    true => frame.value(0),
                    false => NOBODY,
                }
            }
            Query::PlaceCount => places as f64,
            Query::List(column) => {
                let (items, [list]) =
                    (self.items(column, frame.value(0), &frame)?, frame.results());
                clear_for(items.len(), list);
                list.extend_from_slice(items);
                return Ok(());
            }
            Query::Item(column) => {
                let items = self.items(column, frame.value(0), &frame)?;
                items[position(frame.value(1), items.len()).map_err(|cause| frame.error(cause))?]
            }
            Query::Lists(column) => {
                let lengths = frame
                    .list(0)
                    .iter()
                    .map(|&owner| self.items(column, owner, &frame).map(<[f64]>::len));
                let (length, (owners, list)) =
                    (lengths.sum::<Result<_, _>>()?, frame.through(0, 0));
                clear_for(length, list);
                list.extend(
                    owners
                        .iter()
                        .flat_map(|&owner| &self.source.lists(column)[row_of(owner)]),
                );
                return Ok(());
            }
            Query::Aside(is_aside) => {
                self.set_aside(is_aside);
                0.0
            }
            Query::PickWeighted => {
                let (items, weights) = paired(&frame)?;
                let picked = self
                    .source
                    .random()
                    .weighted(weights)
                    .map_err(|cause| frame.error(cause))?;
                picked.map_or(NOBODY, |at| items[at])
            }
            Query::Colour => colours::mix([0, 1, 2].map(|part| frame.value(part))),
            Query::Negation(column) => {
                let (values, [list]) = (self.source.column(column), frame.results());
                clear_for(values.len(), list);
                list.extend(values.iter().map(|&value| f64::from(value == 0.0)));
                return Ok(());
            }
            Query::PlaceInside => self.place_inside(&frame)?,
            Query::OnMap(query) => return self.answer_on_map(query, frame),
            _ => unreachable!("`answer` takes the other queries"),
        };
        frame.give(0, value);
        Ok(())
    }

    fn items(&self, column: usize, owner: f64, frame: &Frame<'_>) -> Result<&[f64], Error> {
        let items = self.source.lists(column).get(row_of(owner));
        items.map(Vec::as_slice).ok_or_else(|| frame.error(ABSENT))
    }

    fn set_aside(&mut self, is_aside: bool) {
        for index in &mut self.index.species {
            index.by_place.set_aside(is_aside);
            index.buckets.set_aside(is_aside);
            index.boxes.set_aside(is_aside);
        }
        match self.index.saved_random.take().filter(|_| !is_aside) {
            Some(saved) => *self.source.random() = saved,
            None => self.index.saved_random = Some(self.source.random().clone()),
        }
    }

    /// None if the value is `nobody`, and the function needs somebody.
    #[inline]
    fn apply(&mut self, map: Map, value: f64, origin: f64) -> Option<f64> {
        let places = self.schema.locus.places().unwrap_or(0);
        let place = |value: f64| Some(row_of(value)).filter(|&place| place < places);
        Some(match map {
            Map::Field(column) => *self.source.column(column).get(row_of(value))?,
            Map::Address(_) if value == NOBODY => NOBODY,
            Map::Address(species) => of_address(self.source.roster(species).address(row_of(value))),
            Map::Find(species) => {
                let roster = self.source.roster(species);
                let row = to_address(value).and_then(|address| roster.find(address));
                row.filter(|&row| is_alive(roster, row))
                    .map_or(NOBODY, handle)
            }
            Map::Living(species)
                if value == NOBODY || is_alive(self.source.roster(species), row_of(value)) =>
            {
                value
            }
            Map::Living(_) => NOBODY,
            Map::Number => (value != NOBODY).then(|| row_of(value) as f64)?,
            Map::Place => numbered_place(value, places),
            Map::Coordinate(axis) => self.geometry.position(place(value)?)[axis],
            Map::IsEmpty => f64::from(place(value).is_some_and(|place| {
                self.index
                    .occupied
                    .of(self.schema, &self.source)
                    .is_empty(place)
            })),
            Map::Distance => self
                .geometry
                .discrete()
                .distance(place(origin)?, place(value)?),
            Map::Offset(axis) => self.geometry.offset(value - origin, axis),
        })
    }

    #[inline(never)]
    fn gather(&mut self, column: usize, mut frame: Frame<'_>) -> Result<(), Error> {
        let (column, (owners, values)) = (self.source.column(column), frame.through(0, 0));
        for (value, &owner) in room(values, owners.len()).iter_mut().zip(owners) {
            match column.get(row_of(owner)) {
                Some(&found) => *value = found,
                None => return Err(frame.error(ABSENT)),
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn sum(&mut self, columns: [usize; 2], mut frame: Frame<'_>) -> Result<(), Error> {
        let (xs, mut sums) = (self.source.column(columns[0]), [0.0; 2]);
        let ys = &self.source.column(columns[1])[..xs.len()];
        for row in frame.list(0).iter().map(|&owner| row_of(owner)) {
            if row >= xs.len() {
                return Err(frame.error(ABSENT));
            }
            sums = [sums[0] + xs[row], sums[1] + ys[row]];
        }
        frame.give(0, sums[0]);
        frame.give(1, sums[1]);
        Ok(())
    }

    /// Of several that are as good, it takes a random one.
    fn best(&mut self, sign: f64, frame: &Frame<'_>) -> Result<f64, Error> {
        let (items, numbers) = paired(frame)?;
        if numbers.iter().any(|number| number.is_nan()) {
            return Err(frame.error("one of the numbers to choose by is NaN"));
        }
        let least = numbers
            .iter()
            .fold(f64::INFINITY, |least, number| least.min(sign * number));
        let mut best = items
            .iter()
            .zip(numbers)
            .filter(|(_, number)| sign * **number == least);
        let ties = best.clone().count();
        let chosen = if ties > 1 {
            self.source.random().below(ties)
        } else {
            0
        };
        Ok(best.nth(chosen).map_or(NOBODY, |(&item, _)| item))
    }
}

/// A list, and a number for each of its items.
fn paired<'f>(frame: &'f Frame<'_>) -> Result<(&'f [f64], &'f [f64]), Error> {
    match (frame.list(0), frame.list(1)) {
        (items, numbers) if items.len() == numbers.len() => Ok((items, numbers)),
        (items, numbers) => Err(frame.error(format!(
            "the list has {} items, and there are {} numbers",
            items.len(),
            numbers.len()
        ))),
    }
}

fn origin(map: Map, frame: &Frame<'_>) -> f64 {
    if matches!(map, Map::Distance | Map::Offset(_)) {
        frame.value(1)
    } else {
        NOBODY
    }
}

#[inline(always)]
fn clear_for(length: usize, list: &mut Vec<f64>) {
    list.clear();
    memory::reserve(list, length, "a list").unwrap_or_else(Failure::raise);
}

fn all_below(frame: &mut Frame<'_>, count: usize) -> Result<(), Error> {
    let [list] = frame.results();
    clear_for(count, list);
    list.extend((0..count).map(handle));
    Ok(())
}
