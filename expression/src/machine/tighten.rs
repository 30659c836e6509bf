//! Fewer and simpler instructions for a routine. It runs for every agent in every step, and each instruction costs a
//! jump that a processor is slow to take.

use std::collections::{BTreeMap, BTreeSet};

use super::{Action, Code, Op, Operand, Register, Step};
use crate::functions::Kernel;

impl Op {
    pub(super) fn reads(&mut self) -> Vec<&mut Register> {
        use Op::*;
        match self {
            Move(_, a)
            | Chance(_, a)
            | Unary(_, a, _)
            | SkipIf(a, ..)
            | Store(_, _, a)
            | Offer(_, _, a, _)
            | Fetch(_, _, a, _)
            | Next(_, a, ..) => vec![a],
            Add(_, a, b)
            | Subtract(_, a, b)
            | Multiply(_, a, b)
            | Divide(_, a, b)
            | Less(_, a, b)
            | AtMost(_, a, b)
            | Equal(_, a, b)
            | Unequal(_, a, b)
            | Least(_, a, b)
            | Greatest(_, a, b)
            | Unit(_, [a, b])
            | Put(_, a, b, _)
            | Binary(_, a, b, _) => vec![a, b],
            Ternary(_, all, _) | Draw(_, all, _) => all.iter_mut().collect(),
            Step(step) => {
                let registers = step.operands.iter_mut().map(|operand| match operand {
                    Operand::Register(register) => Some(register),
                    _ => None,
                });
                registers.flatten().collect()
            }
            Call(call) => call
                .inputs
                .iter_mut()
                .zip(&call.is_list)
                .filter(|(_, is_list)| !**is_list)
                .map(|(input, _)| input)
                .collect(),
            Effect(effect) => effect.arguments.iter_mut().collect(),
            _ => Vec::new(),
        }
    }

    /// Where it may jump to from the position `at`.
    pub(super) fn target(&self, at: usize) -> Option<usize> {
        match *self {
            Op::Skip(count)
            | Op::SkipIf(_, _, count)
            | Op::Offer(_, _, _, count)
            | Op::Next(_, _, _, count) => Some(at + 1 + count),
            Op::Back(count) => Some(at + 1 - count),
            _ => None,
        }
    }

    pub(super) fn draws(&self) -> bool {
        match self {
            Op::Step(step) => matches!(step.action, Action::Call(kernel) if kernel.draws()),
            op => matches!(op, Op::Draw(..) | Op::Chance(..) | Op::SkipUnlessChance(..)),
        }
    }

    /// About what it costs the interpreter, in simple instructions.
    pub(super) fn work(&self) -> i64 {
        match self {
            Op::Step(_) | Op::Call(_) | Op::Effect(_) => 5,
            _ => 1,
        }
    }

    /// How far it jumps, if it does.
    pub fn distance_mut(&mut self) -> Option<&mut usize> {
        use Op::*;
        match self {
            Skip(count)
            | SkipIf(.., count)
            | SkipIfLess(.., count)
            | SkipIfAtMost(.., count)
            | SkipIfEqual(.., count)
            | SkipUnlessChance(_, count)
            | Offer(.., count)
            | Next(.., count)
            | Back(count) => Some(count),
            _ => None,
        }
    }
}

/// How a register is used. Only a move ever writes one a second time.
#[derive(Clone, Copy, Default)]
struct Usage {
    reads: usize,
    last_read: usize,
    is_moved_to: bool,
}

impl Code {
    /// Works out its [work](Code::work).
    pub fn weigh(&mut self) {
        self.work = 1 + self.ops.iter().map(Op::work).sum::<i64>();
    }

    /// Keeps slots in registers, and gives effects room for their arguments. `is_fused` is for the interpreter alone.
    pub fn tighten(&mut self, is_fused: bool) {
        let length = self.ops.len();
        let targets = Vec::from_iter(
            self.ops
                .iter()
                .enumerate()
                .map(|(at, op)| op.target(at).map(|target| target.min(length))),
        );
        let mut is_target = vec![false; length + 1];
        targets
            .iter()
            .flatten()
            .for_each(|&target| is_target[target] = true);
        let mut usage = vec![Usage::default(); self.registers + 1];
        for (at, op) in self.ops.iter_mut().enumerate() {
            for read in op.reads() {
                let usage = &mut usage[*read as usize];
                (usage.reads, usage.last_read) = (usage.reads + 1, at);
            }
            if let Op::Move(to, _) = *op {
                usage[to as usize].is_moved_to = true;
            }
        }
        let mut is_kept = self.keep_slots_in_registers(&usage);
        // The register that keeps a slot is past those that are counted, and is never private.
        let is_private = |register: Register| {
            usage
                .get(register as usize)
                .is_some_and(|usage| usage.reads == 1 && !usage.is_moved_to)
        };
        // The last instruction that is left, unless a jump can get past it.
        let mut before = None;
        for at in 0..length {
            before = before.filter(|_| !is_target[at]);
            if is_kept[at]
                && is_fused
                && let Some(before) = before.replace(at)
                && let Some(fused) = fuse(&self.ops[before], &self.ops[at], is_private)
            {
                (self.ops[at], is_kept[before]) = (fused, false);
            }
        }
        let origins = Vec::from_iter((0..length).filter(|&at| is_kept[at]));
        let ops = origins.iter().enumerate().map(|(at, &origin)| {
            let mut op = match &self.ops[origin] {
                Op::Step(step) if is_fused => {
                    direct(step).unwrap_or_else(|| Op::Step(step.clone()))
                }
                op => op.clone(),
            };
            if let Some((count, target)) = op.distance_mut().zip(targets[origin]) {
                let target = origins.partition_point(|&origin| origin < target);
                *count = target.abs_diff(at + 1);
            }
            op
        });
        self.ops = ops.collect();
        let room = self.ops.iter().map(|op| match op {
            Op::Effect(effect) => effect.arguments.len(),
            _ => 0,
        });
        self.arguments = self.registers;
        self.registers += room.max().unwrap_or(0);
    }

    /// Gives each slot a register that is current all through a run, and drops the loads that this spares. Says which
    /// instructions are left.
    fn keep_slots_in_registers(&mut self, usage: &[Usage]) -> Vec<bool> {
        let may_change = |op: &Op| match op {
            Op::Effect(effect) => !effect.changes.is_empty(),
            op => matches!(
                op,
                Op::Store(..) | Op::Offer(..) | Op::Next(..) | Op::Round(_)
            ),
        };
        let changes = Vec::from_iter((0..self.ops.len()).filter(|&at| may_change(&self.ops[at])));
        let (mut homes, mut renamed, mut is_kept) =
            (BTreeMap::new(), BTreeMap::new(), vec![true; self.ops.len()]);
        for (at, op) in self.ops.iter().enumerate() {
            if let Op::Load(to, slot) = *op {
                let Usage {
                    last_read,
                    is_moved_to,
                    ..
                } = usage[to as usize];
                let next_change = changes.get(changes.partition_point(|&change| change < at));
                if !is_moved_to && next_change.is_none_or(|&change| change >= last_read) {
                    let next = (self.registers + homes.len()) as Register;
                    renamed.insert(to, *homes.entry(slot.0).or_insert(next));
                    is_kept[at] = false;
                }
            }
        }
        let spare = (self.registers + homes.len()) as Register;
        let (has_loop, mut read_later) = (
            self.ops.iter().any(|op| matches!(op, Op::Back(_))),
            BTreeSet::new(),
        );
        for op in self.ops.iter_mut().rev() {
            match op {
                Op::Store(slot, home, _) | Op::Offer(slot, home, ..) => {
                    *home = homes.get(slot).copied().unwrap_or(spare)
                }
                Op::Effect(effect) => {
                    let needed = homes
                        .range(effect.changes.clone())
                        .filter(|(_, home)| has_loop || read_later.contains(*home));
                    effect.stale = needed.map(|(&slot, &home)| (slot, home)).collect();
                }
                _ => {}
            }
            for read in op.reads() {
                *read = renamed.get(read).copied().unwrap_or(*read);
                read_later.insert(*read);
            }
        }
        self.registers += homes.len() + 1;
        self.homes = homes.into_iter().collect();
        is_kept
    }
}

/// One instruction for two. Only the second reads a private register.
fn fuse(first: &Op, second: &Op, is_private: impl Fn(Register) -> bool) -> Option<Op> {
    use Op::*;
    Some(match (first, second) {
        (&Chance(to, p), &SkipIf(condition, false, count)) if condition == to && is_private(to) => {
            SkipUnlessChance(p, count)
        }
        (&Add(sum, a, b), &Move(to, from)) if from == sum && is_private(sum) => Add(to, a, b),
        (_, &SkipIf(condition, when, count)) if is_private(condition) => match *first {
            Less(to, a, b) if to == condition => SkipIfLess(a, b, when, count),
            AtMost(to, a, b) if to == condition => SkipIfAtMost(a, b, when, count),
            Equal(to, a, b) if to == condition => SkipIfEqual(a, b, when, count),
            Unequal(to, a, b) if to == condition => SkipIfEqual(a, b, !when, count),
            _ => return None,
        },
        _ => return None,
    })
}

/// The instruction for a common step on whole buffers.
fn direct(step: &Step) -> Option<Op> {
    match (step.action, &step.operands[..], step.register) {
        (Action::Call(Kernel::Length), &[Operand::Buffer(from, None)], Some(to)) => {
            Some(Op::Length(to, from as u32))
        }
        (Action::Call(Kernel::Reduce(reduce)), &[Operand::Buffer(from, None)], Some(to)) => {
            Some(Op::Reduce(to, from as u32, reduce))
        }
        (
            Action::Call(Kernel::Binary(_, Some(apply))),
            &[Operand::Buffer(from, None), Operand::Register(value)],
            None,
        ) => Some(Op::Apply(step.buffer as u32, from as u32, value, apply)),
        _ => None,
    }
}
