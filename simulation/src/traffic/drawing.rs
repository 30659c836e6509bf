//! The picture of a city: its streets in the colour of their congestion, and its cars.

use agewright_agents::{Marker, Picture, Table};

use super::car::{CarMode, Vehicle};
use super::map::StreetMap;
use super::street::StreetState;
use crate::geography::streets::blank_picture;
use crate::geography::{Point, distance};

const EMPTY: u32 = 0xC4_C9CF;
/// From free to standing. They also darken, for those who cannot tell the hues apart.
const CONGESTION: [u32; 4] = [0x8F_D3A8, 0xF2_B134, 0xF0_7B3F, 0xD0_2F2F];
const CLOSED: u32 = 0x5B_3FA8;
const CAR: u32 = 0x10_1820;
const MOST_STREETS: usize = 5 * Picture::MOST_MARKS;

/// The straight pieces of a street, moved to its right so that both directions show. Bends too small to see are cut.
fn legs(shape: &[Point], [west, south]: Point, width: f64) -> Vec<[Point; 2]> {
    let (mut legs, mut from) = (Vec::new(), shape[0]);
    for (index, &to) in shape.iter().enumerate() {
        let length = distance(from, to);
        if length >= 2.0 * width || (index + 1 == shape.len() && length > 0.0) {
            let scale = 0.6 * width / length;
            legs.push(
                [from, to]
                    .map(|[x, y]| [x - west, y - south])
                    .map(|[x, y]| [x + (to[1] - from[1]) * scale, y - (to[0] - from[0]) * scale]),
            );
            from = to;
        }
    }
    legs
}

/// The point after a share of the way.
fn along(legs: &[[Point; 2]], share: f64) -> Option<Point> {
    let mut left = share.clamp(0.0, 0.999)
        * legs
            .iter()
            .map(|&[from, to]| distance(from, to))
            .sum::<f64>();
    for &[from, to] in legs {
        let part = left / distance(from, to);
        if part <= 1.0 {
            return Some([0, 1].map(|axis| from[axis] + part * (to[axis] - from[axis])));
        }
        left -= distance(from, to);
    }
    None
}

/// Draws `streets`, which are the roads of the map from `first` on, as a part of a city with so many `cars`.
pub fn draw(map: &StreetMap, first: usize, streets: &Table, cars: u64) -> Option<Picture> {
    let lanes = streets.states::<StreetState>()?;
    let shapes = map.shapes.get(first..first + lanes.len())?;
    let (mut picture, width) = blank_picture(map.bounds);
    let street_stride = map.roads.len().div_ceil(MOST_STREETS);
    let car_stride = cars.div_ceil(Picture::MOST_MARKS as u64).max(1);
    for (row, (StreetState { lane, closed, .. }, shape)) in lanes.iter().zip(shapes).enumerate() {
        let legs = legs(shape, map.bounds[0], width);
        let colour = if *closed {
            CLOSED
        } else if lane.cars == 0 {
            EMPTY
        } else {
            CONGESTION[((lane.congestion * 4.0) as usize).min(3)]
        };
        if row.is_multiple_of(street_stride) {
            legs.iter()
                .for_each(|&[from, to]| picture.stroke(from, to, width, colour));
        }
        for table in streets.children(row)?.tables() {
            for (index, car) in table
                .states::<Vehicle>()
                .unwrap_or_default()
                .iter()
                .enumerate()
            {
                // By address, so that the same cars are shown in every picture.
                if car.mode == CarMode::Driving
                    && table.address(index).serial().is_multiple_of(car_stride)
                    && let Some(place) = along(&legs, car.position / map.roads[first + row].length)
                {
                    picture.dot(
                        place,
                        Marker::round(0.9 * width, CAR),
                        Some(table.address(index)),
                    );
                }
            }
        }
    }
    picture.note("Streets go from green at the speed limit to red at a standstill; grey ones are empty. Dots are cars.");
    if lanes.iter().any(|street| street.closed) {
        picture.note("Violet streets are closed.");
    }
    for (stride, thing) in [(street_stride as u64, "street"), (car_stride, "car")] {
        if stride > 1 {
            picture.note(&format!("One {thing} in {stride} is drawn."));
        }
    }
    Some(picture)
}
