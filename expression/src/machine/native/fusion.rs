//! Finds the steps on lists of any length that can be one pass, which makes only the lists that are needed afterwards.

use super::emitter::Emitter;
use super::primitives::Primitive;
use crate::functions::Kernel;
use crate::machine::{Action, Op, Operand, Register, Shortcut};

/// The most steps of a pass.
const MOST_STAGES: usize = 16;

/// Where a step of a pass finds an item.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Feed {
    Register(Register),
    /// One of the lists that the pass reads, and what one of its stages gives.
    Input(usize),
    Stage(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Work {
    Field(usize),
    Map(Primitive),
    /// These two end a pass.
    Filter,
    Reduce(Primitive, Register),
}

#[derive(Clone)]
pub(super) struct Stage {
    pub work: Work,
    pub feeds: Vec<Feed>,
    pub buffer: usize,
}

#[derive(Clone, Default)]
pub(super) struct Pass {
    pub is_paired: bool,
    pub inputs: Vec<Operand>,
    pub stages: Vec<Stage>,
    /// The instructions on single values between the stages, which go before the loop.
    pub hoisted: Vec<usize>,
    pub end: usize,
}

impl Pass {
    fn feed(&mut self, operand: &Operand) -> Feed {
        let earlier = |buffer| self.stages.iter().rposition(|stage| stage.buffer == buffer);
        match *operand {
            Operand::Register(register) => return Feed::Register(register),
            Operand::Buffer(buffer, _) if let Some(stage) = earlier(buffer) => {
                return Feed::Stage(stage);
            }
            _ => {}
        }
        let is_same = |other: &Operand| match (other, operand) {
            (Operand::Buffer(a, _), Operand::Buffer(b, _)) => a == b,
            (Operand::Input(a, own), Operand::Input(b, part)) => (a, own) == (b, part),
            _ => false,
        };
        Feed::Input(self.inputs.iter().position(is_same).unwrap_or_else(|| {
            self.inputs.push(operand.clone());
            self.inputs.len() - 1
        }))
    }

    /// Whether its stages tie all its inputs together, so that those must have one length.
    fn is_connected(&self) -> bool {
        let (mut groups, mut of_stages) = (Vec::from_iter(0..self.inputs.len()), Vec::new());
        for stage in &self.stages {
            let inputs = Vec::from_iter(stage.feeds.iter().filter_map(|feed| match *feed {
                Feed::Register(_) => None,
                Feed::Input(at) => Some(at),
                Feed::Stage(at) => Some(of_stages[at]),
            }));
            let joined = Vec::from_iter(inputs.iter().map(|&input| groups[input]));
            let members = groups.iter_mut().filter(|group| joined.contains(group));
            members.for_each(|group| *group = joined[0]);
            of_stages.push(inputs[0]);
        }
        groups.iter().all(|&group| group == groups[0])
    }

    pub fn is_closed(&self) -> bool {
        (self.stages.last())
            .is_some_and(|last| matches!(last.work, Work::Filter | Work::Reduce(..)))
    }
}

impl Emitter<'_> {
    /// Translates the pass that starts at the current instruction, and goes to its end. Says whether there is one.
    pub fn fuse(&mut self) -> bool {
        let (mut pass, mut best) = (Pass::default(), None);
        for at in self.at..self.code.ops.len() {
            let is_over = pass.is_closed()
                || pass.stages.len() == MOST_STAGES
                || !self.flow.sources[at].is_empty();
            if at > self.at && is_over {
                break;
            }
            if at > self.at && self.is_hoistable(&self.code.ops[at]) {
                pass.hoisted.push(at);
                continue;
            }
            if self.extend(&mut pass, at).is_none() {
                break;
            }
            // A guard within the loop goes back to the start, so the lists that were there must still be.
            let is_kept =
                |stage: usize| !self.flow.is_buffer_live(pass.stages[stage].buffer, self.at);
            if pass.is_connected()
                && (!matches!(pass.stages[0].work, Work::Field(_))
                    || self.made(&pass).into_iter().all(is_kept))
            {
                best = Some(pass.clone());
            }
        }
        best.inspect(|pass| self.pass(pass)).is_some()
    }

    /// Adds an instruction, if it goes item by item over lists of the same length.
    fn extend(&self, pass: &mut Pass, at: usize) -> Option<()> {
        let (work, operands, buffer) = match &self.code.ops[at] {
            Op::Call(call) if *call.is_list == [true] && *call.gives_list == [true] => {
                let Some(Shortcut::Field(column)) =
                    self.layout.and_then(|_| self.host.shortcut(call.id))
                else {
                    return None;
                };
                let list = Operand::Buffer(call.inputs[0] as usize, None);
                (Work::Field(column), vec![list], call.outputs[0] as usize)
            }
            Op::Step(step) => {
                let work = match (step.action, step.register) {
                    (Action::Filter, None) => Work::Filter,
                    (Action::Call(kernel), Some(to)) => Work::Reduce(Primitive::of(kernel)?, to),
                    (
                        Action::Call(
                            kernel @ (Kernel::Unary(..) | Kernel::Binary(..) | Kernel::Ternary(..)),
                        ),
                        None,
                    ) => Work::Map(Primitive::of(kernel)?),
                    _ => return None,
                };
                (work, step.operands.clone(), step.buffer)
            }
            _ => return None,
        };
        // A part of a buffer would be read at other places than it is written at.
        let is_part = |operand: &Operand| matches!(operand, Operand::Buffer(_, Some(_)));
        if operands.iter().any(is_part)
            || pass.stages.is_empty() && self.shared_length(&operands).is_some()
        {
            return None;
        }
        if pass.stages.is_empty() {
            pass.is_paired = matches!(work, Work::Map(_) | Work::Reduce(..));
        }
        let feeds = Vec::from_iter(operands.iter().map(|operand| pass.feed(operand)));
        let is_condition = matches!(feeds[0], Feed::Stage(at) if matches!(pass.stages[at].work, Work::Map(own) if own.is_condition()));
        let fits = match work {
            Work::Map(Primitive::Power) => {
                matches!(feeds[1], Feed::Register(own) if self.small_exponent(own).is_some())
            }
            Work::Map(
                Primitive::Sign | Primitive::Round | Primitive::IsFinite | Primitive::Scale,
            )
            | Work::Field(_)
            | Work::Filter => !pass.is_paired,
            Work::Map(_) => true,
            Work::Reduce(Primitive::Sum | Primitive::Mean, _) => pass.is_paired || is_condition,
            Work::Reduce(Primitive::Dot | Primitive::Norm, _) => pass.is_paired,
            Work::Reduce(Primitive::Any | Primitive::All, _) => !pass.is_paired,
            Work::Reduce(..) => false,
        };
        fits.then(|| {
            pass.stages.push(Stage {
                work,
                feeds,
                buffer,
            });
            pass.end = at + 1;
        })
    }

    /// The stages whose lists are read after the pass.
    pub fn made(&self, pass: &Pass) -> Vec<usize> {
        let is_made = |&at: &usize| {
            let Stage { work, buffer, .. } = pass.stages[at];
            !matches!(work, Work::Reduce(..))
                && self.flow.is_buffer_live(buffer, pass.end)
                && pass.stages[at + 1..]
                    .iter()
                    .all(|later| later.buffer != buffer)
        };
        (0..pass.stages.len()).filter(is_made).collect()
    }
}
