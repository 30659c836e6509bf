//! Differential equations between events.
//!
//! The integrator is always one step ahead of the clock, and events read the levels from that step's polynomial. The
//! step is taken again only if an event changes what the equations read, so probes and epochs never bear on a result.

use agewright_agents::Failure;
use agewright_expression::maths;
use serde::{Deserialize, Serialize};

use super::flow::Flow;
use super::integrator::Segment;
use super::plan::Precision;
use super::view::{Evaluator, View};

/// At how many points of a step the triggers are asked.
const LOOKS: u32 = 8;
/// So many steps in a row that are below this share of the longest mean that the equations are stiff, or
/// that their conditions chatter.
const SHORT_SHARE: f64 = 1e-6;
const MOST_SHORT_STEPS: u32 = 100_000;

/// The levels of a network's equations.
#[derive(Serialize, Deserialize)]
pub(crate) struct Motion {
    /// As they were when the last step began, or are now if no step is under way.
    levels: Vec<f64>,
    segment: Option<Segment>,
    /// The values of the plan's parameters, as bits, for which the step was taken.
    parameters: Vec<u64>,
    /// The length to try next.
    length: f64,
    /// The tag of the alarm that ends the step. Those of steps that were given up still ring.
    tag: u32,
    short_steps: u32,
}

impl Motion {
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

impl Precision {
    fn is_short(self, step: f64) -> bool {
        step < SHORT_SHARE * self.longest_step
    }
}

impl Flow<'_, '_> {
    /// Takes the next step, unless the one under way still holds.
    pub(super) fn steer(&mut self, precision: Precision) -> Result<(), Failure> {
        let (plan, now, mut values) = (self.plan, self.now, Vec::new());
        let (view, ..) = self.view();
        plan.parameters
            .iter()
            .for_each(|&source| view.read(source, &mut values));
        let (parameters, motion) = (
            Vec::from_iter(values.into_iter().map(f64::to_bits)),
            &mut self.working.shared.motion,
        );
        if motion.segment.is_some() && motion.parameters == parameters {
            return Ok(());
        }
        motion.halt(now);
        motion.parameters = parameters;
        motion.tag = motion.tag.wrapping_add(1);
        let tag = motion.tag;
        let end = self.integrate(precision)?;
        let (view, evaluator, _) = self.view();
        let time = first_change(view, evaluator, end)?;
        let short_steps = &mut self.working.shared.motion.short_steps;
        if !precision.is_short(time - now) {
            *short_steps = 0;
        } else if !precision.is_short(end - now) {
            *short_steps += 1;
        }
        if *short_steps > MOST_SHORT_STEPS {
            let cause = "conditions on the levels keep changing with almost no time between; give them a dead band, or let the motion come to rest";
            return Err(Failure::new(cause).in_component(&plan.nodes[precision.node].site));
        }
        self.alarm(self.working.rows[precision.node][0], time, tag)
    }

    /// Finds a step that is accurate enough, and gives the time of its end.
    fn integrate(&mut self, precision: Precision) -> Result<f64, Failure> {
        let (plan, now) = (self.plan, self.now);
        loop {
            let (view, evaluator, _) = self.view();
            let end =
                (now + view.shared.motion.length.min(precision.longest_step)).max(now.next_up());
            let mut rates = |now: f64, levels: &[f64]| {
                let view = View {
                    now,
                    levels: Some(levels),
                    ..view
                };
                plan.equations
                    .iter()
                    .map(|equation| view.evaluate(&equation.rate, evaluator, None))
                    .collect()
            };
            let trial = Segment::attempt(
                (now, end - now),
                &view.shared.motion.levels,
                precision.tolerance,
                &mut rates,
            )?;
            let motion = &mut self.working.shared.motion;
            motion.length = (end - now) * (0.9 * maths::pow(trial.error, -0.2)).clamp(0.2, 5.0);
            let fail = |cause: &str| {
                Err(Failure::new(cause).in_component(&plan.equations[trial.worst].site))
            };
            if trial.error <= 1.0 {
                motion.short_steps += u32::from(precision.is_short(end - now));
                if motion.short_steps > MOST_SHORT_STEPS {
                    return fail(
                        "the equations are stiff: their steps stay below a millionth of `longest-step`; simplify the fastest of them, or lower `longest-step` if they are meant to be this fast",
                    );
                }
                motion.segment = Some(trial.segment);
                return Ok(end);
            }
            if motion.length < 8.0 * f64::EPSILON * now.max(SHORT_SHARE * precision.longest_step) {
                return fail(
                    "the equation cannot be solved past this time: its rate is not a finite number, or grows without bound",
                );
            }
        }
    }
}

/// The first time up to `end` at which a trigger's condition is not as it is now; or else `end`.
fn first_change(view: View<'_>, evaluator: &mut Evaluator, end: f64) -> Result<f64, Failure> {
    let mut has_changed = |now: f64| -> Result<bool, Failure> {
        for (trigger, &held) in view.plan.triggers.iter().zip(&view.shared.held) {
            if (View { now, ..view }.evaluate(&trigger.condition, evaluator, None)? != 0.0) != held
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
