//! The variables, attributes and tables of a network.

use agewright_config_model::Text;
use agewright_container::{Choice, Component, Fault, Site};

use super::formula::{Access, Formula, Names};

/// A variable of a `QueueingNetwork`, which `Assign` changes. It needs a name.
#[derive(Component)]
pub(super) struct Global {
    #[site]
    pub site: Site,
    /// Its value at the start.
    #[property(default = 0)]
    pub initial: f64,
}

/// A number that each entity of a `QueueingNetwork` holds, which `Assign` changes. It needs a name.
#[derive(Component)]
pub(super) struct Attribute {
    #[site]
    pub site: Site,
    /// An expression for its value in a new entity.
    #[property(default = "0")]
    pub initial: Text,
}

/// A table of a network. Expressions read it by its name, as a number.
pub(super) trait Lookup: Send + Sync {
    fn site(&self) -> &Site;

    fn compile(&self, names: &Names) -> Result<Table, Fault>;
}

pub(crate) enum Table {
    Values {
        of: Box<Formula>,
        at: Vec<f64>,
        values: Vec<f64>,
        is_linear: bool,
    },
    /// With the running sums of the weights.
    Frequencies { values: Vec<f64>, sums: Vec<f64> },
}

pub(super) fn interpolate(x: f64, at: &[f64], values: &[f64], is_linear: bool) -> f64 {
    match at.partition_point(|&point| point <= x) {
        _ if x.is_nan() => x,
        0 => values[0],
        next if is_linear && next < at.len() => {
            let share = (x - at[next - 1]) / (at[next] - at[next - 1]);
            values[next - 1] + share * (values[next] - values[next - 1])
        }
        next => values[next - 1],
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

/// A function that is given by points. Its name stands for its value at `of`; beyond its ends it is level.
#[derive(Component)]
#[component(provides = dyn Lookup, init = Self::init)]
struct ValueTable {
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
}

impl Lookup for ValueTable {
    fn site(&self) -> &Site {
        &self.site
    }

    fn compile(&self, names: &Names) -> Result<Table, Fault> {
        let (of, is_linear) = (
            names.number(&self.of, Access::ENTITY)?,
            self.interpolation == Interpolation::Linear,
        );
        Ok(Table::Values {
            of: Box::new(of),
            at: self.at.clone(),
            values: self.values.clone(),
            is_linear,
        })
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

    fn compile(&self, _: &Names) -> Result<Table, Fault> {
        let mut sum = 0.0;
        let add = |weight: &f64| {
            sum += weight;
            sum
        };
        Ok(Table::Frequencies {
            values: self.values.clone(),
            sums: self.weights.iter().map(add).collect(),
        })
    }
}
