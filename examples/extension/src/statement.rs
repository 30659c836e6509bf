//! A statement for rules.

use agewright::config::Text;
use agewright::container::{Component, Fault};
use agewright::expression::{Error, Type, maths};
use agewright::simulation::{Composer, Frame, RuleQuery, Statement, View, move_by};

/// Moves the agent in a random direction, and adds the distance to a field.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Wander {
    /// An expression for the distance.
    #[property]
    distance: Text,
    /// The field that counts it.
    #[property]
    odometer: Text,
}

impl Statement for Wander {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let distance = rule.value(&self.distance, Type::Number)?;
        rule.add(&self.odometer, &distance)?;
        let vector = rule.query(RandomVector, &[&distance], Type::Numbers(Some(2)));
        move_by(rule, &vector)
    }
}

/// Its argument is the length.
struct RandomVector;

impl RuleQuery for RandomVector {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let random = view
            .random()
            .ok_or_else(|| frame.error("this draws random numbers"))?;
        let (length, angle) = (frame.value(0), std::f64::consts::TAU * random.unit());
        let [vector] = frame.results();
        vector.clear();
        vector.extend([length * maths::cos(angle), length * maths::sin(angle)]);
        Ok(())
    }
}
