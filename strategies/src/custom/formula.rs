//! A problem written as an expression.

use agewright_agents::{Expression, Failure, Goal, scope_at};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site};
use agewright_expression::{Scratch, Type, Value};

use crate::Evaluation;

/// The members that say what to optimise.
#[derive(Component)]
#[component(part)]
pub(super) struct Formulas {
    #[site]
    site: Site,
    /// The number to make least, such as `sum((x - 1)^2)`.
    #[property]
    minimize: Option<Text>,
    /// The number to make greatest.
    #[property]
    maximize: Option<Text>,
    /// A vector of several numbers to make least together, such as `[x[0]^2, (x[0] - 2)^2]`.
    #[property]
    objectives: Option<Text>,
    /// What a solution must satisfy, such as `sum(x) le 1 and x[0] ge x[1]`. One that misses by less is better.
    #[property]
    constraints: Option<Text>,
    /// How far the sides of a constraint's `==` may differ.
    #[property(default = 1e-4, min = 0)]
    tolerance: f64,
    fitness: Option<Expression>,
    violation: Option<Expression>,
}

impl Formulas {
    pub fn compile(&mut self, dimension: usize) -> Result<(), Fault> {
        let mut scope = scope_at(&self.site);
        scope.variable("x", Type::Numbers(Some(dimension)));
        scope
            .constant("n", dimension as f64)
            .constants("i", (0..dimension).map(|index| index as f64))
            .allow_draws();
        let (text, wanted) = match (&self.minimize, &self.maximize, &self.objectives) {
            (Some(text), None, None) | (None, Some(text), None) => (text, Type::Number),
            (None, None, Some(text)) => (text, Type::Numbers(None)),
            _ => {
                return Err(Fault::new(
                    "a Formula takes exactly one of `minimize`, `maximize` and `objectives`",
                ));
            }
        };
        let fitness = Expression::new(text, |text| scope.compile_as(text, wanted))?;
        if wanted.is_vector() && fitness.result_type().length().is_none_or(|count| count < 2) {
            let message = format!(
                "there must be a fixed number of objectives, at least 2, and this is {}",
                fitness.result_type()
            );
            return Err(Fault::new(message).property("objectives"));
        }
        self.fitness = Some(fitness);
        if let Some(text) = &self.constraints {
            self.violation = Some(Expression::new(text, |text| {
                scope.compile_violation(text, self.tolerance)
            })?);
        }
        Ok(())
    }

    #[inline]
    fn fitness(&self) -> &Expression {
        self.fitness.as_ref().expect("it was compiled while wiring")
    }
}

/// The expression's number, or else the first of the objectives, which it fills.
#[inline]
fn evaluate(
    expression: &Expression,
    genes: &[f64],
    evaluation: &mut Evaluation<'_>,
) -> Result<f64, Failure> {
    Scratch::with_local(|scratch| {
        let random = expression.draws().then(|| evaluation.random());
        match expression
            .evaluate(&[genes], random, scratch)
            .map_err(|error| expression.failure(error))?
        {
            Value::Number(number) => Ok(number),
            Value::Vector(objectives) => {
                evaluation.objectives().copy_from_slice(objectives);
                Ok(objectives[0])
            }
            _ => unreachable!("`compile` has checked the type"),
        }
    })
}

impl Formulas {
    #[inline]
    pub fn evaluate(&self, genes: &[f64], evaluation: &mut Evaluation<'_>) -> Result<f64, Failure> {
        if let Some(violation) = &self.violation {
            let amount = evaluate(violation, genes, evaluation)?;
            evaluation.violate(amount);
        }
        evaluate(self.fitness(), genes, evaluation)
    }

    pub fn goal(&self) -> Goal {
        if self.maximize.is_some() {
            Goal::Maximize
        } else {
            Goal::Minimize
        }
    }

    pub fn objectives(&self) -> usize {
        self.fitness().result_type().length().unwrap_or(1)
    }
}
