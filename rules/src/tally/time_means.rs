//! The means over time of the variables of a world or a network.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use agewright_agents::{Failure, Record, Records};
use agewright_expression::{Error, Frame, Span, Term, Type};
use serde::{Deserialize, Serialize};

use crate::values::{Shape, canonical};
use crate::waiting::TimeWeighted;
use crate::{Composer, Query, Slot, View};

/// Follows the variables whose `time_mean` an expression names, and no others, so that other runs keep their state.
#[derive(Default)]
pub struct TimeMeans {
    /// Tells apart the subsystems of one aggregate.
    owner: u8,
    warm_up: f64,
    /// By column.
    is_followed: Vec<AtomicBool>,
    follows_any: AtomicBool,
}

#[derive(Serialize, Deserialize)]
struct Followed {
    /// The owner and the column.
    variable: (u8, usize),
    start: f64,
    /// When it was last seen. It has had its present value since then.
    seen: f64,
    before: TimeWeighted,
}

#[derive(Default, Serialize, Deserialize)]
struct AllFollowed(Vec<Followed>);

impl Record for AllFollowed {
    fn key() -> String {
        "means over time".to_owned()
    }
}

impl TimeMeans {
    /// For variables in so many columns.
    pub fn new(owner: u8, columns: usize, warm_up: f64) -> Self {
        Self {
            owner,
            warm_up,
            is_followed: Vec::from_iter((0..columns).map(|_| AtomicBool::new(false))),
            follows_any: AtomicBool::new(false),
        }
    }

    /// The variable of a name such as `stock.time_mean`.
    pub fn variable_in(name: &str) -> Option<&str> {
        name.strip_suffix(".time_mean")
    }

    /// What is said if that is an equation, whose value does not wait for events.
    pub fn refuse_equation(name: &str, span: &Span) -> Error {
        Error::new(
            span,
            format!("`{name}` is an equation, and only a `Variable` has a `time_mean`"),
        )
        .with_help(format!(
            "add <Equation name=\"area\" rate=\"{name}\"/>, and read `area / time`"
        ))
    }

    /// Whether [`observe`](Self::observe) has anything to do.
    #[inline]
    pub fn is_used(&self) -> bool {
        self.follows_any.load(Relaxed)
    }

    /// Appends the reading of the mean of the variable in `slot`, whose present value is `value`.
    pub fn read(
        &self,
        slot: &Slot,
        value: &Term,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Term, Error> {
        if slot.shape.is_listed() || matches!(slot.shape, Shape::Enumeration(_) | Shape::Address(_))
        {
            let message = format!(
                "`{}` has no mean: it is no number, condition or short vector",
                slot.name
            );
            return Err(Error::new(span, message));
        }
        self.follows_any.store(true, Relaxed);
        let mut means = Vec::new();
        for (column, part) in slot.columns.clone().zip(value.parts()) {
            self.is_followed[column].store(true, Relaxed);
            let id = rule.add_query(ReadMean((self.owner, column), self.warm_up));
            means.push(rule.compiler().host(id, &[part], &[Type::Number], span));
        }
        Ok(match slot.kind {
            Type::Tuple(_) => Term::tuple(means, span),
            _ => means.remove(0),
        })
    }

    /// Must be called at any new time before a variable changes at it. `value` gives the value in a column, and `first`
    /// is the time at which the variables were made.
    pub fn observe(
        &self,
        records: &mut Records,
        (first, now): (f64, f64),
        value: impl Fn(&Records, usize) -> Result<f64, Failure>,
    ) -> Result<(), Failure> {
        let columns = self.is_followed.iter().enumerate();
        for (column, _) in columns.filter(|(_, is_followed)| is_followed.load(Relaxed)) {
            let (variable, value) = ((self.owner, column), value(records, column)?);
            let AllFollowed(all) = records.entry()?;
            let at = all.iter().position(|other| other.variable == variable);
            let at = at.unwrap_or_else(|| {
                all.push(Followed::new(variable, first.max(self.warm_up)));
                all.len() - 1
            });
            let followed = &mut all[at];
            followed.before.set(value, followed.seen);
            followed.seen = now;
        }
        Ok(())
    }
}

impl Followed {
    fn new(variable: (u8, usize), start: f64) -> Self {
        Self {
            variable,
            start,
            seen: start,
            before: TimeWeighted::new(0.0, start),
        }
    }

    fn mean(&self, value: f64, now: f64) -> f64 {
        let mut whole = self.before.clone();
        whole.set(value, self.seen);
        canonical(whole.mean(self.start, now))
    }
}

/// With the end of the warm-up.
struct ReadMean((u8, usize), f64);

impl Query for ReadMean {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let (Self(variable, warm_up), all) = (self, view.records().get::<AllFollowed>());
        let all = all.map_err(|failure| frame.error(failure.to_string()))?;
        let found = all.and_then(|all| all.0.iter().find(|other| other.variable == *variable));
        let unchanged = Followed::new(*variable, *warm_up);
        frame.give(
            0,
            found
                .unwrap_or(&unchanged)
                .mean(frame.value(0), view.time()),
        );
        Ok(())
    }
}
