//! The street agent, and what it detects.

use std::any::Any;
use std::sync::Arc;

use agewright_agents::{
    Ability, Action, Agent, AgentType, Aggregate, Context, Environment, Failure, Field, Process,
    State, Surroundings,
};
use agewright_container::{Component, Wired};
use agewright_rules::values::KnownValues;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::car::{CarMode, cars_in};
use super::city::district_state;
use super::layout::Layout;
use super::street_ids::StreetIds;
use super::trips::Outcome;

/// A lane, or a whole street, as the last survey found it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Lane {
    pub cars: u32,
    /// The sum of its cars' footprints.
    pub occupied: f64,
    /// Where the rear of its last car is, and that car's speed.
    pub rear: f64,
    pub speed: f64,
    /// From 0 where cars go at the limit to 1 where they stand.
    pub congestion: f64,
    /// The latest `entered` of any car that has been in it.
    pub newest: f64,
}

impl Lane {
    /// Whether one more car fits. An empty street takes any.
    pub fn has_room(&self, footprint: f64, length: f64) -> bool {
        self.occupied == 0.0 || self.occupied + footprint <= length
    }

    /// A street of these lanes, with all their cars.
    #[inline]
    pub fn mean(lanes: &[Self]) -> Self {
        if let &[only] = lanes {
            return only;
        }
        let sum = |term: fn(&Self) -> f64| lanes.iter().map(term).sum::<f64>();
        let cars = sum(|lane| lane.cars.into());
        Self {
            cars: cars as u32,
            occupied: sum(|lane| lane.occupied) / lanes.len() as f64,
            congestion: sum(|lane| lane.congestion * f64::from(lane.cars)) / cars.max(1.0),
            ..lanes[0]
        }
    }
}

/// What a street agent holds.
#[derive(Default)]
pub struct StreetState {
    pub lane: Lane,
    pub closed: bool,
    /// A rule has set that, if only to 0. It is not stored, as only a warning needs it.
    pub is_ruled: bool,
    /// Its road. It is not stored, as its city knows it.
    pub place: Option<(Arc<Layout>, u32)>,
}

/// Added to the stored count of cars of a street that is closed.
const CLOSED: u32 = 1 << 31;

impl Serialize for StreetState {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let cars = self.lane.cars | (CLOSED * u32::from(self.closed));
        Lane { cars, ..self.lane }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for StreetState {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let lane = Lane::deserialize(deserializer)?;
        Ok(Self {
            lane: Lane {
                cars: lane.cars & !CLOSED,
                ..lane
            },
            closed: lane.cars >= CLOSED,
            ..Self::default()
        })
    }
}

impl StreetState {
    fn fact(&self, read: fn(&Layout, u32) -> f64) -> f64 {
        (self.place.as_ref()).map_or(f64::NAN, |(layout, road)| read(layout, *road))
    }

    fn ways(&self) -> impl Iterator<Item = f64> {
        (self.place.iter()).flat_map(|(layout, road)| layout.map.tags[*road as usize].ways())
    }
}

impl State for StreetState {
    fn fields() -> Vec<Field<Self>> {
        vec![
            Field::number("cars", |street| street.lane.cars.into()),
            Field::number("congestion", |street| street.lane.congestion),
            Field::number("closed", |street: &Self| street.closed.into()).settable(
                |street, closed| {
                    street.is_ruled = true;
                    let fits = closed == 0.0 || closed == 1.0;
                    fits.then(|| street.closed = closed == 1.0).ok_or("0 or 1")
                },
            ),
            Field::number("osmid", |street| street.ways().next().unwrap_or(f64::NAN)),
            Field::vector("osmids", |street, values| values.extend(street.ways())),
            Field::number("from_node", |street| {
                street.fact(|layout, road| layout.map.nodes.number(layout.map.road(road).from))
            }),
            Field::number("to_node", |street| {
                street.fact(|layout, road| layout.map.nodes.number(layout.map.road(road).to))
            }),
            Field::number("street_length", |street| {
                street.fact(|layout, road| layout.map.length(road))
            }),
            Field::number("speed_limit", |street| {
                street.fact(|layout, road| layout.map.limit(road))
            }),
            Field::number("lanes", |street| {
                street.fact(|layout, road| layout.lanes(road).into())
            }),
        ]
    }
}

/// The streets of the district, for the cars in one of them, and their layout.
pub fn streets_around(
    surroundings: Surroundings<'_>,
) -> Result<(&[StreetState], &Layout), Failure> {
    let found = surroundings.above().and_then(|above| {
        let streets = above.aggregate.tables()[above.table].states::<StreetState>()?;
        Some((streets, &*streets[above.row].place.as_ref()?.0))
    });
    found.ok_or_else(|| Failure::new("the car is not in a `City`"))
}

/// The layout and the first road of the streets that a city is about to make.
#[derive(Default)]
pub struct NewStreets(pub Option<(Arc<Layout>, u32)>);

/// Tells `streets` their roads, which are those from `first` on.
pub fn locate(streets: &mut [StreetState], layout: &Arc<Layout>, first: u32) {
    for (street, road) in streets.iter_mut().zip(first..layout.map.roads.len() as u32) {
        street.place = Some((layout.clone(), road));
    }
}

/// A street of a `City`: an aggregate of cars.
///
/// Its fields are the `cars` that drive on it, its `congestion` (the share of the limit that they fall short by), and
/// `closed` (0 or 1), which rules can set. From the map it has `from_node`, `to_node`, `street_length`, `speed_limit`,
/// `lanes`, and the vector `osmids`, whose first is `osmid`.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct Street {
    #[flatten]
    environment: Environment,
    /// What it does in each step, after its cars.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
    ids: Arc<StreetIds>,
}

impl AgentType for Street {
    type State = StreetState;

    fn create(&self, _: &mut Context) -> Result<StreetState, Failure> {
        Ok(StreetState::default())
    }

    fn complete(&self, streets: &mut [StreetState], context: &mut Context) -> Result<(), Failure> {
        if let Some((layout, first)) = context.with_scratch(|new: &mut NewStreets, _| new.0.take())
        {
            locate(streets, &layout, first);
        }
        Ok(())
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }

    fn refusal(&self, ability: Ability) -> Option<&'static str> {
        matches!(
            ability,
            Ability::BeSpawned | Ability::Die | Ability::Migrate
        )
        .then_some("it is a part of its city's map")
    }

    fn rule_support(self: Arc<Self>) -> Option<Box<dyn Any>> {
        Some(Box::new(self.ids.clone() as Arc<dyn KnownValues>))
    }

    fn environment(&self) -> Option<&Environment> {
        Some(&self.environment)
    }
}

/// A `Street` detects collisions and illegal moves, and counts them on the car at fault.
///
/// A car that has run into another is taken off the road. An offence is a stop line crossed without a permit, or a step
/// above the limit without braking.
#[derive(Component)]
#[component(provides = dyn Process)]
struct Patrol {
    /// The share by which a car may exceed the limit.
    #[property(default = 0.1, min = 0)]
    tolerance: f64,
}

impl Process for Patrol {
    fn step(
        &self,
        street: &mut Aggregate,
        _: Surroundings<'_>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        for car in cars_in(street) {
            let speeding =
                car.speed > car.limit * (1.0 + self.tolerance) && car.acceleration >= 0.0;
            if std::mem::take(&mut car.trespassed) || speeding {
                car.journey.offences += 1;
            }
            if car.sight.leader.gap < 0.0 {
                car.journey.collisions += 1;
                if car.mode == CarMode::Driving {
                    car.leave_road(Outcome::Collided, district_state(context)?.time);
                }
            }
        }
        Ok(())
    }
}
