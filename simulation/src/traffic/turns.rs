//! Slowing down for turns and for lower limits.

use std::f64::consts::{PI, SQRT_2};
use std::sync::Arc;

use agewright_agents::{Action, ActionOn, Agents, Context, Failure};
use agewright_container::Component;
use agewright_expression::maths;

use super::actions::each_driving;
use super::car::Vehicle;
use super::map::StreetMap;

/// The radius in metres of the tightest turn that a car can make.
const TURNING_RADIUS: f64 = 5.0;

/// A car slows down in time for a turn, and for a street with a lower limit. It belongs after `Accelerate`.
///
/// A turn is an arc between the directions of two streets, driven at √(`lateral` × its radius). All arcs cut the corner by as
/// much, so a slight turn is wide and fast. A map without coordinates has no turns.
#[derive(Component)]
#[component(provides = dyn Action, weak)]
struct SlowForTurns {
    /// The sideways acceleration that it accepts, in m/s².
    #[property(default = 3, above = 0, max = 100)]
    lateral: f64,
    /// The radius of a turn by a right angle, in metres. No turn is tighter than 5 m.
    #[property(default = 10, min = 5, max = 1000)]
    radius: f64,
    /// The braking with which it slows down, in m/s².
    #[property(default = 2, above = 0, max = 100)]
    braking: f64,
    /// The map.
    #[inject]
    map: Arc<StreetMap>,
}

/// The way round a corner.
struct Curve {
    speed: f64,
    /// The metres before the junction at which it begins, and after it at which it ends.
    half_length: f64,
}

impl SlowForTurns {
    /// The distance between a corner and the arc that cuts it.
    fn cut(&self) -> f64 {
        self.radius * (SQRT_2 - 1.0)
    }

    fn curve(&self, approach: u32, exit: u32) -> Option<Curve> {
        self.map.georeference.as_ref()?;
        let between = self.map.road(exit).entry_angle - self.map.road(approach).angle;
        let angle = (f64::from(between).rem_euclid(2.0 * PI) - PI).abs();
        // This spares the cosine where a street goes straight on. Such an arc has a radius of kilometres.
        (angle > 0.02).then(|| {
            let cosine = maths::cos(angle / 2.0);
            let radius = (self.cut() * cosine / (1.0 - cosine)).max(TURNING_RADIUS);
            Curve {
                speed: (self.lateral * radius).sqrt(),
                half_length: radius * angle / 2.0,
            }
        })
    }

    /// The highest speed that a car may have at the end of this step.
    fn allowed_speed(&self, car: &Vehicle, dt: f64) -> f64 {
        let (map, fastest) = (&*self.map, car.speed + car.acceleration.max(0.0) * dt);
        // From it, the car can still slow down to `speed` in what the step leaves of `distance`.
        let before = |distance: f64, speed: f64| {
            let lag = self.braking * dt / 2.0;
            let room = self.braking * (2.0 * distance - car.speed * dt);
            ((lag * lag + speed * speed + room).max(0.0).sqrt() - lag).max(speed)
        };
        // No arc that it must slow down for begins further before its junction.
        let lead = fastest * (2.0 * self.cut() / self.lateral).sqrt() + TURNING_RADIUS * PI / 2.0;
        let reach = fastest * (fastest / (2.0 * self.braking) + dt) + lead;

        let (mut allowed, beyond) = (f64::INFINITY, car.past - car.crossing.through);
        if beyond < lead
            && let Some(curve) = self.curve(car.crossing.approach, car.crossing.exit)
            && beyond < curve.half_length
        {
            allowed = curve.speed;
        }
        let mut limit = map.limit(car.street);
        let mut distance = map.length(car.street) - car.position;
        let mut line = (!map.is_in_junction(car.street)).then_some((car.street, distance));
        for &road in car.journey.route.iter().rev() {
            if line.map_or(distance, |(_, to_line)| to_line) > reach {
                break;
            }
            if map.limit(road) < std::mem::replace(&mut limit, map.limit(road)) {
                allowed = allowed.min(before(distance, limit));
            }
            distance += map.length(road);
            if !map.is_in_junction(road)
                && let Some((approach, to_line)) = line.replace((road, distance))
                && let Some(curve) = self.curve(approach, road)
            {
                allowed = allowed.min(before(to_line - curve.half_length, curve.speed));
            }
        }
        allowed
    }
}

impl ActionOn for SlowForTurns {
    type State = Vehicle;

    fn act(&self, agents: &mut Agents<'_, Vehicle>, context: &mut Context) -> Result<(), Failure> {
        each_driving(agents, context, |car, dt| {
            let wanted = (self.allowed_speed(car, dt) - car.speed) / dt;
            car.acceleration = car.acceleration.min(wanted.max(-self.braking));
            Ok(())
        })
    }
}
