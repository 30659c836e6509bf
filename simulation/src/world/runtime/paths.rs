//! Answers what scripts ask about shortest paths and maps.

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_expression::{Error, Frame};
use agewright_rules::values::{ABSENT, NOBODY, handle, row_of};

use super::query::{bad_position, point};
use super::view::{ColumnSource, WorldView};
use crate::geography::Point;
use crate::world::index::room;
use crate::world::index::steady_paths::TreeKey;
use crate::world::space::coordinates_text;
use crate::world::space::paths::trees::Entry;
use crate::world::space::paths::{Goal, Meaning, Paths};

/// Up to so many goals have a tree each, which others share. For more, one search goes out from the start.
const FEW_GOALS: usize = 32;

/// Coordinates that are so many times its size from a street map are a mistake.
const FARTHEST: f64 = 20.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Answer {
    Path,
    Length,
    /// One for each of a list of goals.
    Lengths,
    Next,
}

/// Where a value for each place comes from.
#[derive(Clone, Copy)]
pub(crate) struct LayerSource {
    pub meaning: Meaning,
    /// Without one, it is an argument.
    pub column: Option<u16>,
    /// Whether that column stays as it is while the script takes its turns.
    pub is_steady: bool,
}

/// Its arguments are the start, and then the goal and the costs, unless they are columns.
#[derive(Clone, Copy)]
pub(crate) struct PathQuery {
    pub answer: Answer,
    /// The marks of the goals, unless the goal is a place or a list of them.
    pub goals: Option<LayerSource>,
    pub costs: Option<LayerSource>,
    /// Whether its answer is one value, which depends only on its start and its goal while the script takes its turns.
    pub is_steady: bool,
}

impl PathQuery {
    pub fn reads(self, column: usize) -> bool {
        let mut layers = [self.goals, self.costs].into_iter().flatten();
        layers.any(|layer| layer.column.map(usize::from) == Some(column))
    }

    #[inline(always)]
    fn tree_key(&self, frame: &Frame<'_>) -> TreeKey {
        let goal = if self.goals.is_none() {
            frame.value(1).to_bits()
        } else {
            0
        };
        (std::ptr::from_ref(self).addr(), goal)
    }

    /// The next place or the length, from the entry of the start.
    #[inline(always)]
    fn value_of(&self, entry: Option<Entry>) -> f64 {
        match self.answer {
            Answer::Next => entry.map_or(NOBODY, |entry| handle(entry.next as usize)),
            _ => entry.map_or(f64::INFINITY, |entry| entry.cost),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum MapQuery {
    /// The position of the coordinates of a file.
    Project,
    /// The nearest point of a street.
    Snap,
    RandomPoint,
    /// Its arguments are the start as a list, the goal, and for the next point a distance.
    Route(Answer),
}

fn finite(point: Point, frame: &Frame<'_>) -> Result<Point, Error> {
    match point.iter().all(|coordinate| coordinate.is_finite()) {
        true => Ok(point),
        false => Err(frame.error(bad_position(&point))),
    }
}

impl<S: ColumnSource> WorldView<'_, S> {
    /// The id of a layer. `argument` is where it is if it is no column.
    fn layer(
        &mut self,
        paths: &mut Paths,
        layer: LayerSource,
        argument: usize,
        frame: &Frame<'_>,
    ) -> Result<u64, Error> {
        let (column, steady) = (
            layer.column.map(usize::from),
            &mut self.index.steady_paths.layers,
        );
        let known = steady
            .iter()
            .rfind(|(own, meaning, _)| (Some(*own), *meaning) == (column, layer.meaning));
        if let Some(&(.., id)) = known.filter(|(.., id)| layer.is_steady && paths.renew(*id)) {
            return Ok(id);
        }
        let values =
            column.map_or_else(|| frame.list(argument), |column| self.source.column(column));
        let places = self.geometry.discrete().count();
        if values.len() != places {
            return Err(frame.error(format!(
                "the space has {places} places, and this list has {} values, not one for each",
                values.len()
            )));
        }
        let id = paths
            .identify(values, layer.meaning, column)
            .map_err(|place| {
                frame.error(format!(
                    "the cost of place {place} at {} is {}, and a cost must be 0 or more",
                    self.geometry.position_text(place),
                    values[place]
                ))
            })?;
        steady.extend(
            column
                .filter(|_| layer.is_steady)
                .map(|column| (column, layer.meaning, id)),
        );
        Ok(id)
    }

    /// The place at a position, which must have one.
    #[inline(never)]
    pub(super) fn place_inside(&self, frame: &Frame<'_>) -> Result<f64, Error> {
        let (geometry, mut position) = (self.geometry, [0.0; 3]);
        (0..geometry.axes()).for_each(|axis| position[axis] = frame.value(axis));
        let is_finite = position.iter().all(|coordinate| coordinate.is_finite());
        if let Some(place) = is_finite.then(|| geometry.place_at(position)).flatten() {
            return Ok(handle(place));
        }
        let error = frame.error(format!(
            "the position {} is at no place of the space, which is {}",
            coordinates_text(&position[..geometry.axes()]),
            geometry.extent_text()
        ));
        Err(match geometry.projection {
            Some(_) => error.with_help("positions count from the map's corner; `map_position(east, north)` takes the file's coordinates"),
            None => error,
        })
    }

    #[inline(never)]
    pub(super) fn answer_path(
        &mut self,
        query: &PathQuery,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        let start = row_of(frame.value(0));
        if query.is_steady
            && self
                .schema
                .locus
                .places()
                .is_some_and(|count| start < count)
            && let Some(tree) = self.index.steady_paths.tree(query.tree_key(&frame))
            && tree.knows(start)
        {
            frame.give(0, query.value_of(tree.entry(start)));
            return Ok(());
        }
        self.search_path(query, frame)
    }

    #[inline(never)]
    fn search_path(&mut self, query: &PathQuery, mut frame: Frame<'_>) -> Result<(), Error> {
        let (geometry, step) = (self.geometry, self.step);
        let (mut paths, count) = (geometry.paths.lock(), geometry.discrete().count());
        let place = |value: f64| Some(row_of(value)).filter(|&place| place < count);
        let start = place(frame.value(0)).ok_or_else(|| frame.error(ABSENT))?;
        let last = 1 + usize::from(query.goals.is_none_or(|goals| goals.column.is_none()));
        let costs = query
            .costs
            .map(|costs| self.layer(&mut paths, costs, last, &frame));
        let costs = costs.transpose()?;
        if query.answer == Answer::Lengths {
            let (goals, lengths) = frame.through(1, 0);
            let each = room(lengths, goals.len()).iter_mut().zip(goals);
            if goals.len() > FEW_GOALS {
                let all = goals.iter().filter_map(|&goal| place(goal)).collect();
                let cost = paths.costs_from(geometry, costs, start, all);
                each.for_each(|(length, &goal)| *length = place(goal).map_or(f64::INFINITY, &cost));
                return Ok(());
            }
            for (length, &goal) in each {
                let way = |goal| {
                    paths
                        .tree(geometry, (Goal::Place(goal), costs), start, step)
                        .entry(start)
                };
                *length = place(goal)
                    .and_then(way)
                    .map_or(f64::INFINITY, |entry| entry.cost);
            }
            return Ok(());
        }
        let goal = match query.goals {
            Some(goals) => Some(Goal::Marked(self.layer(&mut paths, goals, 1, &frame)?)),
            None => place(frame.value(1)).map(Goal::Place),
        };
        let tree = goal.map(|goal| paths.tree(geometry, (goal, costs), start, step));
        if let Some(tree) = tree.filter(|_| query.is_steady) {
            self.index.steady_paths.keep(query.tree_key(&frame), tree);
        }
        match query.answer {
            Answer::Path => {
                let ([list], nodes) = (
                    frame.results(),
                    tree.into_iter().flat_map(|tree| tree.nodes(start)),
                );
                list.clear();
                memory::reserve(list, nodes.clone().count(), "a path")
                    .unwrap_or_else(Failure::raise);
                list.extend(nodes.map(handle));
            }
            _ => frame.give(0, query.value_of(tree.and_then(|tree| tree.entry(start)))),
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) fn answer_on_map(
        &mut self,
        query: MapQuery,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        let geometry = self.geometry;
        let streets = || {
            geometry
                .streets
                .as_deref()
                .expect("it is compiled only on streets")
        };
        let point = |first: usize| point(&frame, first);
        // The file's coordinates would stand for the nearest street without a word.
        let position = |point: Point| {
            let is_mistaken =
                (geometry.projection).is_some_and(|map| map.is_needed_for(point, geometry.extent));
            let is_off = |near: Point| (0..2).any(|axis| (near[axis] - point[axis]).abs() > 1e-6);
            if is_mistaken && is_off(streets().snap(point)) {
                let cause = format!(
                    "{} are coordinates of the map's file, and a position is in metres from the map's corner",
                    coordinates_text(&point)
                );
                return Err(
                    (frame.error(cause)).with_help("write `map_position(longitude, latitude)`")
                );
            }
            Ok(point)
        };
        let [x, y] = match query {
            MapQuery::Project => {
                let projection = geometry.projection.expect("it is compiled only on a map");
                let position = projection.apply(point(0)?);
                // Among places such a position fails where it is used. On streets it would stand for the nearest one.
                let reach = FARTHEST * geometry.extent[0].max(geometry.extent[1]);
                if geometry.streets.is_some() && position.iter().any(|side| side.abs() > reach) {
                    let cause = format!(
                        "the coordinates {} are far off the map",
                        coordinates_text(&point(0)?)
                    );
                    return Err(frame
                        .error(cause)
                        .with_help("east comes first, as in `map_position(longitude, latitude)`"));
                }
                position
            }
            MapQuery::Snap => streets().snap(position(point(0)?)?),
            MapQuery::RandomPoint => streets().point_after(self.source.random().unit()),
            MapQuery::Route(answer) => {
                let ends = [
                    position(finite([frame.list(0)[0], frame.list(0)[1]], &frame)?)?,
                    position(point(1)?)?,
                ];
                let mut paths = geometry.paths.lock();
                let route = streets().route(ends, &mut paths.trees, self.step);
                match answer {
                    Answer::Next => match frame.value(3) {
                        metres @ 0.0.. => route.point_after(metres),
                        metres => {
                            return Err(frame.error(format!(
                                "a distance must be 0 or more, and this is {metres}"
                            )));
                        }
                    },
                    Answer::Path => {
                        let (corners, lists) = (route.corners(), frame.results::<2>());
                        for (axis, list) in lists.into_iter().enumerate() {
                            list.clear();
                            list.extend(corners.iter().map(|corner| corner[axis]));
                        }
                        return Ok(());
                    }
                    _ => {
                        frame.give(0, route.length);
                        return Ok(());
                    }
                }
            }
        };
        frame.give(0, x);
        frame.give(1, y);
        Ok(())
    }
}
