//! Who may cross a junction, and with whom at once.

use agewright_container::{Component, Fault};
use serde::{Deserialize, Serialize};

use super::map::StreetMap;

/// A way through a junction, from one street that cars can wait on to the next.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Movement {
    pub approach: u32,
    pub exit: u32,
    /// A hash of the approach and the roads inside the junction. Cars on one path follow each other.
    pub path: u64,
    /// The length of those roads.
    pub through: f64,
    /// The marks of the nodes that it passes.
    nodes: u32,
}

impl Movement {
    /// The one at the end of `approach`, unless the trip ends there.
    pub fn after(approach: u32, route: &[u32], map: &StreetMap) -> Option<Self> {
        let (mut path, mut through, mut nodes) = (u64::from(approach), 0.0, map.mark(approach));
        for &road in route.iter().rev() {
            if !map.road(road).inner {
                return Some(Self {
                    approach,
                    exit: road,
                    path,
                    through,
                    nodes,
                });
            }
            path = ((path + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 1) ^ u64::from(road);
            through += map.road(road).length;
            nodes |= map.mark(road);
        }
        None
    }

    /// Whether cars on the two could meet side on. One that passes several nodes is taken to fill each.
    pub fn conflicts(&self, other: &Self, map: &StreetMap) -> bool {
        if self.path == other.path || self.nodes & other.nodes == 0 {
            return false;
        }
        let is_direct = |movement: &Self| movement.path == u64::from(movement.approach);
        let chord = |movement: &Self| {
            [
                map.road(movement.approach).angle,
                map.road(movement.exit).entry_angle,
            ]
        };
        let [from, to] = chord(self);
        let [first, second] = chord(other).map(|angle| (from < angle) == (angle < to));
        self.exit == other.exit || first != second || !is_direct(self) || !is_direct(other)
    }
}

/// A car that asks to cross a junction.
#[non_exhaustive]
pub struct Approach {
    /// The class of its street, from 0 for a path to 7 for a motorway.
    pub priority: u8,
    /// The seconds for which it has been refused.
    pub waited: f64,
    /// Whether a car before it from the same street has a permit.
    pub flowing: bool,
    /// Whether it comes from the side of the junction's main street.
    pub across: bool,
    /// Whether the map has traffic signals there.
    pub signals: bool,
    /// The time in seconds.
    pub time: f64,
}

/// Decides who goes first at a junction. Declare it with `#[component(provides = dyn JunctionRule)]`.
pub trait JunctionRule: Send + Sync {
    /// Of cars whose ways conflict, the one with the highest rank goes first. One without a rank must stop.
    fn rank(&self, approach: &Approach) -> Option<f64>;

    /// Whether it runs lights at a junction where the map has `signals`, or has none. No street is a side street there.
    fn has_lights(&self, _signals: bool) -> bool {
        false
    }

    /// Whether a car that may cross, but has no rank any more, must stop if it still can.
    fn has_amber(&self) -> bool {
        false
    }
}

/// Cars on the higher class of street go first. Waiting makes up for class, so a side street gets its turn.
#[derive(Component)]
#[component(provides = dyn JunctionRule)]
struct RightOfWay {
    /// The seconds of waiting that make up for one class.
    #[property(default = 10, min = 0)]
    deference: f64,
    /// The seconds of waiting that make up for not following another car through.
    #[property(default = 10, min = 0)]
    momentum: f64,
}

impl JunctionRule for RightOfWay {
    fn rank(&self, approach: &Approach) -> Option<f64> {
        Some(
            approach.waited
                + self.deference * f64::from(approach.priority)
                + self.momentum * f64::from(approach.flowing),
        )
    }
}

/// Lights give green to the main street and the cross street in turn. Otherwise it is as `RightOfWay`.
#[derive(Component)]
#[component(provides = dyn JunctionRule, init = Self::init)]
struct TrafficLights {
    /// The seconds of each green, with its amber.
    #[property(default = 20, above = 0)]
    green: f64,
    /// The last seconds of each green, from when on a car stops if it can. With 0, all that have come near at green go through.
    #[property(default = 0, min = 0)]
    amber: f64,
    /// Puts lights at all junctions, and not only where the map has `traffic_signals`.
    #[property(default = false)]
    everywhere: bool,
    #[flatten]
    otherwise: RightOfWay,
}

impl TrafficLights {
    fn init(&mut self) -> Result<(), Fault> {
        let cause = "`amber` is a part of `green`, and must be shorter";
        (self.amber < self.green)
            .then_some(())
            .ok_or_else(|| Fault::new(cause).property("amber"))
    }
}

impl JunctionRule for TrafficLights {
    fn rank(&self, approach: &Approach) -> Option<f64> {
        let phase = |time: f64| (time / self.green) as u64;
        let now = phase(approach.time);
        let is_green =
            now.is_multiple_of(2) != approach.across && phase(approach.time + self.amber) == now;
        self.otherwise
            .rank(approach)
            .filter(|_| is_green || !self.has_lights(approach.signals))
    }

    fn has_lights(&self, signals: bool) -> bool {
        signals || self.everywhere
    }

    fn has_amber(&self) -> bool {
        self.amber > 0.0
    }
}
