//! Ordinary differential equations, as species and networks declare them, and the choice of their steps.

mod integrator;

use agewright_agents::Failure;
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site};
use agewright_expression::maths;
use agewright_rules::Declaration;

pub(crate) use integrator::Segment;

/// A number that changes continuously, and its rate: in a `Species` a field of each agent, and in a `World` or a
/// `ContinuousNode` a variable. It needs a name.
#[derive(Component)]
#[component(init = Self::init)]
pub(crate) struct Equation {
    #[site]
    pub site: Site,
    /// An expression for its first value. Without it, 0.
    #[property(at_start)]
    initial: Option<Text>,
    /// An expression for its derivative by time.
    #[property]
    pub rate: Text,
    declaration: Option<Declaration>,
}

impl Equation {
    fn init(&mut self) -> Result<(), Fault> {
        self.declaration = Some(Declaration::number(self.site.clone(), self.initial.clone()));
        Ok(())
    }

    pub fn declaration(&self) -> &Declaration {
        self.declaration
            .as_ref()
            .expect("the container calls `init`")
    }
}

/// The members that say how finely equations are solved.
#[derive(Component, Clone, Copy)]
#[component(part)]
pub(crate) struct Accuracy {
    /// The error that one step may add to the value of an `Equation`, relative to 1 plus its size.
    #[property(default = 1e-9, min = 1e-14, max = 0.1)]
    pub tolerance: f64,
    /// The longest step in solving equations. What lasts less than an eighth of a step can be missed.
    #[property(default = 1, above = 0)]
    pub longest_step: f64,
}

/// So many steps in a row that are below this share of the longest mean that the equations are stiff, or that their
/// conditions chatter.
const SHORT_SHARE: f64 = 1e-6;
pub(crate) const MOST_SHORT_STEPS: u32 = 100_000;

/// Gives the slopes at a time and some values.
pub(crate) type Rates<'r> = &'r mut dyn FnMut(f64, &[f64]) -> Result<Vec<f64>, Failure>;

/// What the choice of a step remembers.
pub(crate) struct StepControl {
    /// The length to try next.
    pub length: f64,
    pub short_steps: u32,
}

impl Accuracy {
    pub fn is_short(self, step: f64) -> bool {
        step < SHORT_SHARE * self.longest_step
    }

    /// Finds a step from `now` that is accurate enough and ends by `until`, and gives it with the time of its end.
    /// `site_of` gives the equation of each value.
    pub fn step<'s>(
        self,
        control: &mut StepControl,
        (now, until): (f64, f64),
        start: &[f64],
        mut rates: Rates<'_>,
        site_of: impl Fn(usize) -> &'s Site,
    ) -> Result<(Segment, f64), Failure> {
        loop {
            let wanted = (now + control.length.min(self.longest_step)).max(now.next_up());
            let end = wanted.min(until);
            let trial = Segment::attempt((now, end - now), start, self.tolerance, &mut rates)?;
            // A step that was cut short says nothing against a longer one.
            if end == wanted || trial.error > 1.0 {
                control.length =
                    (end - now) * (0.9 * maths::pow(trial.error, -0.2)).clamp(0.2, 5.0);
            }
            let fail = |cause: &str| Err(Failure::new(cause).in_component(site_of(trial.worst)));
            if trial.error <= 1.0 {
                control.short_steps += u32::from(self.is_short(wanted - now));
                if control.short_steps > MOST_SHORT_STEPS {
                    return fail(
                        "the equations are stiff: their steps stay below a millionth of `longest-step`; simplify the fastest of them, or lower `longest-step` if they are meant to be this fast",
                    );
                }
                return Ok((trial.segment, end));
            }
            if control.length < 8.0 * f64::EPSILON * now.max(SHORT_SHARE * self.longest_step) {
                return fail(
                    "the equation cannot be solved past this time: its rate is not a finite number, or grows without bound",
                );
            }
        }
    }
}
