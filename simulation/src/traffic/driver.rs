//! Driving strategies.

use agewright_agents::{Expression, Failure};
use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::Type;

/// What a driver knows, in metres and seconds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Situation {
    /// The car's speed.
    pub speed: f64,
    /// The street's speed limit.
    pub limit: f64,
    /// The distance to a car or a stop line ahead. It is infinite on a free road.
    pub gap: f64,
    /// The speed of what is there.
    pub ahead: f64,
    /// A number from 0 to 1 that the car keeps for life.
    pub character: f64,
    /// The length of the step.
    pub dt: f64,
}

/// A driving strategy. Declare it with `#[component(provides = dyn Driver)]`.
pub trait Driver: Send + Sync {
    /// The acceleration that it wants. It is asked for the free road and for each obstacle, and the lowest counts.
    fn acceleration(&self, situation: &Situation) -> Result<f64, Failure>;

    /// The gap that it leaves in a standing queue.
    fn standing_gap(&self) -> f64;
}

/// The Intelligent Driver Model of Treiber, Hennecke and Helbing, with the exponent 4.
#[derive(Component)]
#[component(provides = dyn Driver, init = Self::init)]
struct IntelligentDriver {
    /// Its acceleration from rest, in m/s².
    #[property(default = 1.5, above = 0)]
    acceleration: f64,
    /// The braking that it finds comfortable, in m/s².
    #[property(default = 2, above = 0)]
    braking: f64,
    /// The seconds that it keeps behind the car ahead.
    #[property(default = 1.5, min = 0)]
    headway: f64,
    /// The metres that it leaves in a standing queue.
    #[property(default = 2, above = 0)]
    gap: f64,
    /// Each car wants to go slower than the limit by a share of its own, up to this.
    #[property(default = 0, min = 0, max = 0.9)]
    spread: f64,
    /// Twice the geometric mean of `acceleration` and `braking`.
    agility: f64,
}

impl IntelligentDriver {
    fn init(&mut self) -> Result<(), Fault> {
        self.agility = 2.0 * (self.acceleration * self.braking).sqrt();
        Ok(())
    }
}

impl Driver for IntelligentDriver {
    fn acceleration(&self, at: &Situation) -> Result<f64, Failure> {
        let wanted = at.limit * (1.0 - self.spread * at.character);
        let ratio = at.speed / wanted;
        // Unbounded, this term would make an emergency stop of every lower limit.
        let free =
            (self.acceleration * (1.0 - (ratio * ratio) * (ratio * ratio))).max(-self.braking);
        if at.gap == f64::INFINITY {
            // On a slow street, one long step would overshoot.
            return Ok(free.min((wanted - at.speed).max(0.0) / at.dt));
        }
        let closing = (at.speed - at.ahead) / self.agility;
        let crowding =
            (self.gap + (at.speed * (self.headway + closing)).max(0.0)) / at.gap.max(1e-9);
        Ok(free - self.acceleration * crowding * crowding)
    }

    fn standing_gap(&self) -> f64 {
        self.gap
    }
}

/// Stays under the limit, and never goes faster than lets it stop gently should the car ahead do so.
#[derive(Component)]
#[component(provides = dyn Driver)]
struct CautiousDriver {
    /// Its greatest acceleration, in m/s².
    #[property(default = 1, above = 0)]
    acceleration: f64,
    /// The braking that it plans with, in m/s².
    #[property(default = 1.5, above = 0)]
    braking: f64,
    /// The seconds that it allows itself to react.
    #[property(default = 2, above = 0)]
    reaction: f64,
    /// The metres that it leaves in a standing queue.
    #[property(default = 3, above = 0)]
    gap: f64,
    /// The share of the limit at which it cruises.
    #[property(default = 0.85, above = 0, max = 1)]
    pace: f64,
}

impl Driver for CautiousDriver {
    fn acceleration(&self, at: &Situation) -> Result<f64, Failure> {
        let lag = self.braking * self.reaction.max(at.dt);
        let room = lag * lag + at.ahead * at.ahead + 2.0 * self.braking * (at.gap - self.gap);
        let cruising =
            ((self.pace * at.limit - at.speed) / at.dt).clamp(-self.braking, self.acceleration);
        Ok(cruising.min((room.max(0.0).sqrt() - lag - at.speed) / at.dt))
    }

    fn standing_gap(&self) -> f64 {
        self.gap
    }
}

/// A driving strategy written as an expression.
#[derive(Component)]
#[component(provides = dyn Driver, init = Self::init)]
struct FormulaDriver {
    #[site]
    site: agewright_container::Site,
    /// The acceleration, from `speed`, `limit`, the `gap` to an obstacle (`inf` if none), its speed `ahead`, the
    /// car's `character` from 0 to 1, and `dt`.
    #[property]
    acceleration: Text,
    /// The metres that it leaves in a standing queue, by which junctions judge whether a street has room.
    #[property(default = 2, min = 0)]
    gap: f64,
    compiled: Option<Expression>,
}

impl FormulaDriver {
    fn init(&mut self) -> Result<(), Fault> {
        let mut scope = agewright_agents::scope_at(&self.site);
        for name in ["speed", "limit", "gap", "ahead", "character", "dt"] {
            scope.variable(name, Type::Number);
        }
        self.compiled = Some(Expression::new(&self.acceleration, |text| {
            scope.compile_as(text, Type::Number)
        })?);
        Ok(())
    }
}

impl Driver for FormulaDriver {
    fn acceleration(&self, at: &Situation) -> Result<f64, Failure> {
        let formula = self.compiled.as_ref().expect("the container calls `init`");
        match formula.number(&[at.speed, at.limit, at.gap, at.ahead, at.character, at.dt]) {
            Ok(value) if value.is_nan() => {
                let cause = format!(
                    "the acceleration is not a number at speed {} and gap {}",
                    at.speed, at.gap
                );
                Err(Failure::new(cause).at(self.acceleration.span()))
            }
            result => result.map_err(|error| formula.failure(error)),
        }
    }

    fn standing_gap(&self) -> f64 {
        self.gap
    }
}
