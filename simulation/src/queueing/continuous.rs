//! Differential equations between events.
//!
//! The integrator is always one step ahead of the clock, and events read the levels from that step's polynomial. The
//! step is taken again only if an event changes what the equations read, so probes and epochs never bear on a result.

use agewright_agents::Failure;
use agewright_rules::Workspace;
use serde::{Deserialize, Serialize};

use super::flow::OpenNetwork;
use super::plan::{NetworkPlan, Precision};
use super::view::NetworkView;
use crate::equations::{Accuracy, MOST_SHORT_STEPS, Segment, StepControl};

/// At how many points of a step the triggers are asked.
const LOOKS: u32 = 8;

/// The levels of a network's equations.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct EquationState {
    /// As they were when the last step began, or are now if no step is under way.
    levels: Vec<f64>,
    segment: Option<Segment>,
    /// The values of the plan's parameters, as bits, for which the step was taken.
    parameters: Vec<u64>,
    /// The length to try next.
    length: f64,
    /// The tag of the alarm that ends the step. Those of steps that were given up still ring.
    tag: u32,
    /// The short steps in a row, whether the error or a condition has cut them short. The stored layout has one count.
    short_steps: u32,
}

impl EquationState {
    pub fn new(levels: Vec<f64>) -> Self {
        Self {
            levels,
            segment: None,
            parameters: Vec::new(),
            length: f64::INFINITY,
            tag: 0,
            short_steps: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.levels.len()
    }

    pub fn level(&self, level: usize, time: f64) -> f64 {
        self.segment
            .as_ref()
            .map_or(self.levels[level], |segment| segment.value(level, time))
    }

    fn halt(&mut self, now: f64) {
        if let Some(segment) = self.segment.take() {
            self.levels
                .iter_mut()
                .enumerate()
                .for_each(|(level, value)| *value = segment.value(level, now));
        }
    }

    pub fn set(&mut self, level: usize, value: f64, now: f64) {
        self.halt(now);
        self.levels[level] = value;
    }

    pub fn ring(&mut self, tag: u32, now: f64) {
        if tag == self.tag {
            self.halt(now);
        }
    }
}

impl OpenNetwork<'_> {
    /// Takes the next step, unless the one under way still holds.
    pub(super) fn steer(&mut self, precision: Precision) -> Result<(), Failure> {
        let (plan, now, mut values) = (self.plan, self.now, Vec::new());
        let (view, ..) = self.view();
        plan.parameters
            .iter()
            .for_each(|&source| view.read(source, &mut values));
        let (parameters, equations) = (
            Vec::from_iter(values.into_iter().map(f64::to_bits)),
            &mut self.state.stored.equations,
        );
        let is_stale = std::mem::take(&mut self.is_disturbed) && plan.watches_guests;
        if equations.segment.is_some() && equations.parameters == parameters && !is_stale {
            return Ok(());
        }
        equations.halt(now);
        equations.parameters = parameters;
        equations.tag = equations.tag.wrapping_add(1);
        let tag = equations.tag;
        let end = self.integrate(precision.accuracy)?;
        let (view, workspace, _) = self.view();
        let time = first_change(plan, view, workspace, end)?;
        let short_steps = &mut self.state.stored.equations.short_steps;
        if !precision.accuracy.is_short(time - now) {
            *short_steps = 0;
        } else if !precision.accuracy.is_short(end - now) {
            *short_steps += 1;
        }
        if *short_steps > MOST_SHORT_STEPS {
            let cause = "conditions on the levels keep changing with almost no time between; give them a dead band, or let the motion come to rest";
            return Err(Failure::new(cause).in_component(&plan.nodes[precision.node].site));
        }
        self.alarm(self.state.rows[precision.node][0], time, tag)
    }

    /// Finds a step that is accurate enough, and gives the time of its end.
    fn integrate(&mut self, accuracy: Accuracy) -> Result<f64, Failure> {
        let (plan, (view, workspace, _)) = (self.plan, self.view());
        let mut rates = |now: f64, levels: &[f64]| {
            let view = NetworkView {
                now,
                levels: Some(levels),
                ..view
            };
            plan.rates
                .iter()
                .map(|rate| view.evaluate(rate, workspace, None))
                .collect()
        };
        let EquationState {
            length,
            short_steps,
            ref levels,
            ..
        } = view.stored.equations;
        let mut control = StepControl {
            length,
            short_steps,
        };
        let (segment, end) = accuracy.step(
            &mut control,
            (view.now, f64::INFINITY),
            levels,
            &mut rates,
            |at| &plan.names.equations[at].site,
        )?;
        let equations = &mut self.state.stored.equations;
        (equations.segment, equations.length, equations.short_steps) =
            (Some(segment), control.length, control.short_steps);
        Ok(end)
    }
}

/// The first time up to `end` at which a trigger's condition is not as it is now; or else `end`.
fn first_change(
    plan: &NetworkPlan,
    view: NetworkView<'_>,
    workspace: &mut Workspace,
    end: f64,
) -> Result<f64, Failure> {
    let mut has_changed = |now: f64| -> Result<bool, Failure> {
        for (trigger, &held) in plan.triggers.iter().zip(&view.stored.held) {
            if (NetworkView { now, ..view }.evaluate(&trigger.condition, workspace, None)? != 0.0)
                != held
            {
                return Ok(true);
            }
        }
        Ok(false)
    };
    let mut before = view.now;
    for look in 1..=LOOKS {
        let mut after = if look == LOOKS {
            end
        } else {
            view.now + (end - view.now) * f64::from(look) / f64::from(LOOKS)
        };
        if after > before && has_changed(after)? {
            loop {
                let middle = before + (after - before) / 2.0;
                if middle <= before || middle >= after {
                    return Ok(after);
                }
                *(if has_changed(middle)? {
                    &mut after
                } else {
                    &mut before
                }) = middle;
            }
        }
        before = after;
    }
    Ok(end)
}
