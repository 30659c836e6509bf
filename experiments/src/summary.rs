//! The result of a run.

use agewright_agents::{Failure, Goal, Run};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::Input;
use crate::confirmation::Confirmation;
use crate::shortfall::Shortfall;
use crate::text::{rounded, terminal_text};

/// The result of a run: what `--json` prints and `summary.json` holds.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this format.
    pub format: u32,
    /// The seed.
    pub seed: u64,
    /// The steps done.
    pub steps: u64,
    /// The reason that a stop condition gave.
    pub stopped_by: String,
    /// The time spent on steps, without wiring and output.
    pub seconds: f64,
    /// A hash of the whole final state.
    pub digest: String,
    /// The probes' final values. One that is not finite is null.
    pub metrics: Map<String, Value>,
    /// `minimize` or `maximize`, for each metric that is better one way.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub goals: Map<String, Value>,
    /// The best solution, if the run optimises.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub best_solution: Option<Value>,
    /// The same by name, if the problem has `Gene`s.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub best_genes: Option<Map<String, Value>>,
    /// Set if it was evaluated afresh.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) confirmation: Option<Box<Confirmation>>,
    /// By how much the best solution misses the constraints, if it does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub violation: Option<f64>,
    /// Why it has no fitness to show, if it should have one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) no_fitness: Option<Shortfall>,
    /// The class of the problem.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<String>,
    /// Which problem of that class it is, if the class has several: the name of a file, say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instance: Option<String>,
    /// The best fitness that there is, if the problem is one of BBOB.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) optimum: Option<f64>,
    /// The number of its genes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dimension: Option<u64>,
    /// Whether its fitness is maximised.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub maximize: Option<bool>,
    /// Whether the configuration and the seed give this result again.
    pub repeatable: bool,
    /// The version of agewright.
    pub version: String,
    /// The files that the run depends on.
    pub inputs: Vec<Input>,
}

impl Summary {
    pub(crate) const FORMAT: u32 = 1;

    /// The summary of a run that has stopped, and the probes' details that are not part of it.
    pub(crate) fn of(
        run: &mut Run,
        seed: u64,
        seconds: f64,
        inputs: Vec<Input>,
    ) -> Result<(Self, Map<String, Value>), Failure> {
        let values = run.metrics()?.values;
        let names = run
            .model()
            .columns()
            .iter()
            .map(|column| column.name.clone());
        let goals = (run.model().columns().iter())
            .filter_map(|column| {
                let goal = if column.goal? == Goal::Maximize {
                    "maximize"
                } else {
                    "minimize"
                };
                Some((column.name.clone(), goal.into()))
            })
            .collect();
        let values = (values.into_iter()).map(|value| value.map_or(Value::Null, number));
        let mut metrics = names.zip(values).collect();
        let mut details = run.confirmed_details()?;
        let stopped_by = run.stopped_by().unwrap_or_default().to_owned();
        let is_timed = stopped_by == "wall_time" || run.model().limits().seconds.is_some();
        let text = |value: Value| value.as_str().map(str::to_owned);
        let summary = Self {
            format: Self::FORMAT,
            seed,
            steps: run.step(),
            seconds,
            digest: run.digest()?,
            confirmation: Confirmation::take(&mut details, &mut metrics).map(Box::new),
            metrics,
            goals,
            best_solution: details
                .get("best")
                .and_then(|best| best.get(0)?.get("solution").cloned()),
            best_genes: details
                .get("best")
                .and_then(|best| best.get(0)?.get("genes")?.as_object().cloned()),
            violation: details
                .get("best")
                .and_then(|best| best.get(0)?.get("violation")?.as_f64())
                .filter(|&violation| violation > 0.0),
            no_fitness: Shortfall::of_fitness(&mut details, run.evaluations()),
            problem: details.shift_remove("problem").and_then(text),
            instance: details.shift_remove("instance").and_then(text),
            optimum: details
                .get("bbob")
                .and_then(|bbob| bbob["optimum"].as_f64()),
            dimension: details
                .shift_remove("dimension")
                .and_then(|dimension| dimension.as_u64()),
            maximize: details
                .shift_remove("maximize")
                .and_then(|maximize| maximize.as_bool()),
            repeatable: !is_timed && !run.model().is_free_running() && !run.model().subscribes(),
            stopped_by,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            inputs,
        };
        Ok((summary, details))
    }

    /// The final value of a metric, if it has a finite one.
    pub fn metric(&self, name: &str) -> Option<f64> {
        self.metrics.get(name)?.as_f64()
    }

    /// The summary for people, a line for each fact.
    #[doc(hidden)]
    pub fn to_text(&self) -> String {
        let digits = |name| if name == "best_fitness" { FULL } else { 6 };
        let mut rows: Vec<(String, String)> = self
            .metrics
            .iter()
            .map(|(name, value)| (terminal_text(name), shown(value, digits(name))))
            .collect();
        if let Some(confirmation) = &self.confirmation {
            rows.push(("best interval".to_owned(), confirmation.to_text()));
        }
        if let Some(genes) = &self.best_genes {
            for (at, (name, value)) in genes.iter().enumerate() {
                let label = if at == 0 { "best genes" } else { "" };
                rows.push((
                    label.to_owned(),
                    format!("{} = {}", terminal_text(name), shown(value, FULL)),
                ));
            }
        } else if let Some(genes) = &self.best_solution {
            rows.push(("best solution".to_owned(), shown(genes, 4)));
        }
        rows.push(("seed".to_owned(), self.seed.to_string()));
        rows.push((
            "digest".to_owned(),
            self.digest.clone()
                + if self.repeatable {
                    ""
                } else {
                    " (not repeatable)"
                },
        ));
        let width = rows
            .iter()
            .map(|(name, _)| name.chars().count())
            .max()
            .unwrap_or(0);
        let head = format!(
            "Stopped by {} after {} steps in {} s\n",
            self.stopped_by,
            self.steps,
            rounded(self.seconds, 3)
        );
        rows.iter().fold(head, |text, (name, value)| {
            text + &format!("  {name:width$}  {value}\n")
        })
    }
}

/// The digits of a fitness and of named genes, which tell close optima apart.
pub(crate) const FULL: usize = 7;

/// A number, a word or the start of a list, for people.
pub(crate) fn shown(value: &Value, digits: usize) -> String {
    const MOST: usize = 8;
    match value {
        Value::Array(all) => {
            let first = all.iter().take(MOST).map(|one| shown(one, digits));
            let rest = (all.len() > MOST).then(|| format!("… ({} in all)", all.len()));
            Vec::from_iter(first.chain(rest)).join(", ")
        }
        Value::String(word) => terminal_text(word),
        Value::Bool(holds) => holds.to_string(),
        // A gene of 0.5 is exact, and not 0.5000000.
        Value::Number(number) if digits >= FULL && number.to_string().len() <= digits => {
            number.to_string().trim_end_matches(".0").to_owned()
        }
        other => (other.as_f64()).map_or_else(|| "none".to_owned(), |value| rounded(value, digits)),
    }
}

/// Counts are written without a fraction.
fn number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 9e15 {
        (value as i64).into()
    } else {
        value.into()
    }
}
