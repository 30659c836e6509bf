//! The picture of a district: its streets in the colour of their congestion, and its cars.

use agewright_agents::{Picture, Table};

use super::car::{Mode, Vehicle};
use super::map::{Point, StreetMap, distance};
use super::street::Lane;

const EMPTY: u32 = 0xC4_C9CF;
/// From free to standing. They also darken, for those who cannot tell the hues apart.
const CONGESTION: [u32; 4] = [0x8F_D3A8, 0xF2_B134, 0xE0_5A2B, 0x8E_1B1B];
const CAR: u32 = 0x1F_2933;

/// The straight pieces of a street, moved to its right so that both directions show.
fn legs(shape: &[Point], offset: f64) -> impl Iterator<Item = [Point; 2]> + Clone {
    shape
        .windows(2)
        .filter(|leg| leg[0] != leg[1])
        .map(move |leg| {
            let (from, to) = (leg[0], leg[1]);
            let scale = offset / distance(from, to);
            [from, to].map(|[x, y]| [x + (to[1] - from[1]) * scale, y - (to[0] - from[0]) * scale])
        })
}

/// The point after a share of the way.
fn along(legs: impl Iterator<Item = [Point; 2]> + Clone, share: f64) -> Option<Point> {
    let mut left = share.clamp(0.0, 0.999)
        * legs
            .clone()
            .map(|[from, to]| distance(from, to))
            .sum::<f64>();
    for [from, to] in legs {
        let part = left / distance(from, to);
        if part <= 1.0 {
            return Some([0, 1].map(|axis| from[axis] + part * (to[axis] - from[axis])));
        }
        left -= distance(from, to);
    }
    None
}

/// Draws `streets`, which are the roads of the map from `first` on.
pub fn draw(map: &StreetMap, first: usize, streets: &Table) -> Option<Picture> {
    let lanes = streets.states::<Lane>()?;
    let shapes = map.shapes.get(first..first + lanes.len())?;
    let bound = |pick: fn(f64, f64) -> f64| {
        shapes
            .iter()
            .flatten()
            .copied()
            .reduce(|a, b| [pick(a[0], b[0]), pick(a[1], b[1])])
    };
    let (low, high) = (bound(f64::min)?, bound(f64::max)?);
    let width = (distance(low, high) / 300.0).clamp(1.0, 30.0);
    let mut picture = Picture::new(
        low.map(|side| side - 4.0 * width),
        [0, 1].map(|axis| high[axis] - low[axis] + 8.0 * width),
    );
    let (mut strokes, mut dots) = (0, 0);
    for (row, (lane, shape)) in lanes.iter().zip(shapes).enumerate() {
        let legs = legs(shape, 0.6 * width);
        let colour = if lane.cars == 0 {
            EMPTY
        } else {
            CONGESTION[((lane.congestion * 4.0) as usize).min(3)]
        };
        for [from, to] in legs.clone() {
            strokes += 1;
            if strokes <= 5 * Picture::MOST_MARKS {
                picture.stroke(from, to, width, colour);
            }
        }
        let cars = streets
            .children(row)?
            .tables()
            .iter()
            .filter_map(Table::states::<Vehicle>)
            .flatten();
        for car in cars.filter(|car| car.mode == Mode::Driving) {
            dots += 1;
            if dots <= Picture::MOST_MARKS
                && let Some(place) =
                    along(legs.clone(), car.position / map.roads[first + row].length)
            {
                picture.dot(place, 0.8 * width, CAR);
            }
        }
    }
    picture.note("Streets go from green at the speed limit to dark red at a standstill; grey ones are empty. Dots are cars.");
    if strokes > 5 * Picture::MOST_MARKS || dots > Picture::MOST_MARKS {
        picture.note("There are too many to draw those furthest east.");
    }
    Some(picture)
}
