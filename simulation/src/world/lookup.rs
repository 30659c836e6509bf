//! The tables that expressions read by their names. A network takes both kinds, and a world those of values.

use std::any::Any;

use agewright_config_model::Text;
use agewright_container::{Choice, Component, Fault, Site};
use agewright_expression::{Compiler, Error, Frame, Interval, Span, Term, Type};
use agewright_rules::{Composer, Query, View};

/// A table of either kind.
pub(crate) trait Lookup: Send + Sync {
    fn site(&self) -> &Site;

    /// The expression at which it is read.
    fn argument(&self) -> Option<&Text> {
        None
    }

    /// Appends its value.
    fn value(
        &self,
        argument: Option<&Term>,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Term, Error>;
}

pub(crate) struct Interpolate {
    at: Vec<f64>,
    values: Vec<f64>,
    is_linear: bool,
}

impl Interpolate {
    fn value(&self, x: f64) -> f64 {
        let Self {
            at,
            values,
            is_linear,
        } = self;
        match at.partition_point(|&point| point <= x) {
            _ if x.is_nan() => x,
            0 => values[0],
            next if *is_linear && next < at.len() => {
                let share = (x - at[next - 1]) / (at[next] - at[next - 1]);
                values[next - 1] + share * (values[next] - values[next - 1])
            }
            next => values[next - 1],
        }
    }

    /// The table that a query reads, if it reads one.
    pub fn of(query: &dyn Query) -> Option<&Self> {
        (query as &dyn Any).downcast_ref()
    }

    /// The least and the greatest of the values of such a table over some arguments.
    pub fn bounds(query: &dyn Query, arguments: Interval) -> Option<Interval> {
        let table = Self::of(query)?;
        Some(arguments.through(&table.at, &table.values, |x| table.value(x)))
    }
}

impl Query for Interpolate {
    fn answer(&self, _: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        frame.give(0, self.value(frame.value(0)));
        Ok(())
    }
}

struct Draw {
    values: Vec<f64>,
    /// The running sums of the weights.
    sums: Vec<f64>,
}

impl Query for Draw {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let Self { values, sums } = self;
        let draw = view.random().map_or(0.0, |random| random.unit()) * sums[sums.len() - 1];
        frame.give(
            0,
            values[sums
                .partition_point(|&sum| sum <= draw)
                .min(values.len() - 1)],
        );
        Ok(())
    }
}

fn check_lengths(values: &[f64], others: &[f64], property: &'static str) -> Result<(), Fault> {
    if values.is_empty() || values.len() != others.len() {
        let message = format!(
            "`values` has {} numbers and `{property}` has {}; they need as many, and at least one",
            values.len(),
            others.len()
        );
        return Err(Fault::new(message).property(property));
    }
    Ok(())
}

#[derive(Choice, Clone, Copy, PartialEq)]
enum Interpolation {
    Linear,
    Step,
}

/// A function that is given by points. Its name stands for its value at `of`; beyond its ends it is level. It stands
/// in a `QueueingNetwork` or a `World`.
#[derive(Component)]
#[component(provides = dyn Lookup, init = Self::init)]
pub(crate) struct ValueTable {
    #[site]
    site: Site,
    /// An expression for its argument.
    #[property(default = "time")]
    of: Text,
    /// The arguments of the points, rising.
    #[property]
    at: Vec<f64>,
    /// The values of the points.
    #[property]
    values: Vec<f64>,
    /// Whether a straight line joins the points, or each value holds up to the next point.
    #[property(default = "linear")]
    interpolation: Interpolation,
}

impl ValueTable {
    fn init(&mut self) -> Result<(), Fault> {
        if !self.at.is_sorted_by(|a, b| a < b) {
            return Err(
                Fault::new("each number of `at` must be above the one before it").property("at"),
            );
        }
        check_lengths(&self.values, &self.at, "at")
    }

    pub fn follows_time(&self) -> bool {
        Compiler::names_in(self.of.as_str()).contains(&"time")
    }

    /// Appends its value in a world, where its argument has the names that its reader has, but for `Let`s.
    pub fn read(&self, span: &Span, rule: &mut Composer<'_>) -> Result<Term, Error> {
        let argument =
            (rule.compiler()).expand(self.site.label(), Vec::new(), span, |compiler| {
                let value = compiler.expression(&self.of, 0..self.of.as_str().len())?;
                compiler.convert(&value, Type::Number)
            })?;
        self.value(Some(&argument), span, rule)
    }
}

impl Lookup for ValueTable {
    fn site(&self) -> &Site {
        &self.site
    }

    fn argument(&self) -> Option<&Text> {
        Some(&self.of)
    }

    fn value(
        &self,
        argument: Option<&Term>,
        _: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Term, Error> {
        let query = Interpolate {
            at: self.at.clone(),
            values: self.values.clone(),
            is_linear: self.interpolation == Interpolation::Linear,
        };
        Ok(rule.query(query, &Vec::from_iter(argument), Type::Number))
    }
}

/// A distribution that is given by observed frequencies. Its name stands for a draw, made once for each evaluation.
#[derive(Component)]
#[component(provides = dyn Lookup, init = Self::init)]
struct FrequencyTable {
    #[site]
    site: Site,
    /// What can be drawn.
    #[property]
    values: Vec<f64>,
    /// How often each is, on any scale.
    #[property(min = 0)]
    weights: Vec<f64>,
}

impl FrequencyTable {
    fn init(&mut self) -> Result<(), Fault> {
        check_lengths(&self.values, &self.weights, "weights")?;
        if !self.weights.iter().sum::<f64>().is_normal() {
            return Err(
                Fault::new("the `weights` must add up to a finite number above 0")
                    .property("weights"),
            );
        }
        Ok(())
    }
}

impl Lookup for FrequencyTable {
    fn site(&self) -> &Site {
        &self.site
    }

    fn value(&self, _: Option<&Term>, span: &Span, rule: &mut Composer<'_>) -> Result<Term, Error> {
        rule.compiler().note_draw(span)?;
        let mut sum = 0.0;
        let add = |weight: &f64| {
            sum += weight;
            sum
        };
        Ok(rule.query(
            Draw {
                values: self.values.clone(),
                sums: self.weights.iter().map(add).collect(),
            },
            &[],
            Type::Number,
        ))
    }
}
