//! A rate or a number of servers as a function of time, which is followed between events.
//!
//! It is never sampled at steps, which could miss a short peak. It is bounded over stretches of time by interval
//! arithmetic, and a stretch is halved until its bounds settle the question.

use agewright_agents::{Failure, Name};
use agewright_config_model::Text;
use agewright_container::Fault;
use agewright_expression::Interval;
use serde::{Deserialize, Serialize};

use super::flow::OpenNetwork;
use super::names::{NetworkValue, Requirements};
use super::plan::parameters;
use super::script::{NodeFormula, ScriptCompiler};
use super::view::NetworkView;
use crate::world::lookup::Interpolate;

/// The searches in a row that may find nothing.
const MOST_SEARCHES: u32 = 400;

pub(crate) struct TimeFunction {
    pub formula: NodeFormula,
    /// The slot of `time`, if it reads that.
    time: Option<u32>,
    /// What else it reads of the network.
    parameters: Vec<NetworkValue>,
    /// The hash of its text, which a change to a running configuration may replace.
    text: Name,
}

/// What a plan for the future was made from.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Premises {
    text: Option<Name>,
    values: Vec<u64>,
    /// The searches since one last found something.
    searches: u32,
}

impl TimeFunction {
    pub fn new(text: &Text, compiler: &ScriptCompiler<'_>) -> Result<Self, Fault> {
        let (names, access) = (
            compiler.names,
            Requirements {
                draws: false,
                ..Requirements::NODE
            },
        );
        let formula = compiler.number(text, access)?;
        let read = |wanted: fn(NetworkValue) -> bool| {
            formula.reads.iter().find(|&&at| wanted(names.sources[at]))
        };
        if read(|source| matches!(source, NetworkValue::Equation(_))).is_some() {
            return Err(Fault::new("this cannot follow an equation between events")
                .at(text.span())
                .help("read a `Variable`, which an `AutonomousNode` or a `Threshold` sets from the equation"));
        }
        Ok(Self {
            time: read(|source| source == NetworkValue::Time).map(|&at| at as u32),
            parameters: parameters([&formula].into_iter(), names),
            text: Name::new(text.as_str()),
            formula,
        })
    }

    /// Fails if a search from `start` that has found nothing by `end` should not go on.
    pub(super) fn check_search(
        &self,
        premises: &mut Premises,
        (start, end): (f64, f64),
    ) -> Result<(), Failure> {
        premises.searches += 1;
        let cause = if end - start <= 1e-9 * start.max(1.0) {
            "the course of this expression over time cannot be bounded; give `time` only to arithmetic, conditions, elementary functions, indices and tables".to_owned()
        } else if premises.searches > MOST_SEARCHES {
            format!(
                "this expression brings no event up to the time {end}, and cannot be shown never to; if it is meant to be constant, write it as a number"
            )
        } else {
            return Ok(());
        };
        Err(Failure::new(cause).at(self.formula.span))
    }
}

impl Premises {
    pub fn note_success(&mut self) {
        self.searches = 0;
    }
}

impl OpenNetwork<'_> {
    /// Its value at an instance at some time, if nothing happens until then.
    pub(super) fn value_at(
        &mut self,
        function: &TimeFunction,
        row: usize,
        now: f64,
    ) -> Result<f64, Failure> {
        let (view, workspace, _) = self.view();
        NetworkView {
            now,
            here: Some(row),
            ..view
        }
        .evaluate(&function.formula, workspace, None)
    }

    /// Bounds on its values over a stretch of time, if they can be found.
    pub(super) fn bounds(
        &mut self,
        function: &TimeFunction,
        row: usize,
        (from, to): (f64, f64),
    ) -> Option<Interval> {
        let Some(slot) = function.time.filter(|_| from < to) else {
            return self.value_at(function, row, from).ok().map(Interval::point);
        };
        let view = NetworkView {
            here: Some(row),
            ..self.shown()
        };
        view.bounds(
            &function.formula.script,
            (slot, Interval::new(from, to)),
            &Interpolate::bounds,
        )
    }

    /// The premises of the function as they are now, if they differ from `old`.
    pub(super) fn new_premises(
        &mut self,
        function: &TimeFunction,
        row: usize,
        old: &Premises,
    ) -> Result<Option<Premises>, Failure> {
        let mut values = Vec::new();
        if function.time.is_none() {
            values.push(self.value_at(function, row, self.now)?);
        } else {
            let view = NetworkView {
                here: Some(row),
                ..self.shown()
            };
            (function.parameters.iter()).for_each(|&source| view.read(source, &mut values));
        }
        let values = values.into_iter().map(f64::to_bits);
        let is_unknown =
            function.time.is_some() && self.is_disturbed && function.formula.script.reads_guests();
        let is_same = !is_unknown
            && old.text == Some(function.text)
            && values.clone().eq(old.values.iter().copied());
        Ok((!is_same).then(|| Premises {
            text: Some(function.text),
            values: values.collect(),
            searches: 0,
        }))
    }
}
