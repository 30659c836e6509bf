//! Moves the calls of vectorised kernels ahead of the simple steps around them, so that those can be one pass.

use super::flow::{Flow, places};
use super::primitives::Primitive;
use crate::functions::Kernel;
use crate::machine::{Action, Code, Op, Operand};

/// If it goes item by item and draws nothing: whether machine code has a form of it, and how many lists it reads.
fn mapping(op: &Op) -> Option<(bool, usize)> {
    let Op::Step(step) = op else { return None };
    let Action::Call(kernel @ (Kernel::Unary(..) | Kernel::Binary(..) | Kernel::Ternary(..))) =
        step.action
    else {
        return None;
    };
    let is_list = |operand: &&Operand| !matches!(operand, Operand::Register(_));
    let lists = step.operands.iter().filter(is_list).count();
    Some((Primitive::of(kernel).is_some(), lists))
}

/// A kernel of one list cannot fail, so no failure changes either.
pub(super) fn kernels_first(code: &mut Code) {
    for at in 1..code.ops.len().saturating_sub(1) {
        if !matches!(
            [at - 1, at].map(|at| mapping(&code.ops[at])),
            [Some((true, _)), Some((false, 1))]
        ) {
            continue;
        }
        let (flow, [read, written]) = (Flow::new(code), places(&code.ops[at]));
        let can_pass = |&before: &usize| {
            matches!(mapping(&code.ops[before]), Some((true, _)))
                && flow.sources[before + 1].is_empty()
                && !read.buffers.contains(&flow.places[before][1].buffers[0])
        };
        let first = (0..at).rev().take_while(can_pass).last();
        // Its result gets a buffer that the steps which it passes do not use. The next step must be its only reader.
        let (old, new) = (written.buffers[0], code.buffers);
        if let Some(first) = first
            && mapping(&code.ops[at + 1]).is_some()
            && flow.sources[at + 1].is_empty()
            && !flow.is_buffer_live(old, at + 2)
            && let [Op::Step(kernel), Op::Step(reader)] = &mut code.ops[at..=at + 1]
        {
            for operand in &mut reader.operands {
                if let Operand::Buffer(buffer, _) = operand
                    && *buffer == old
                {
                    *buffer = new;
                }
            }
            (kernel.buffer, code.buffers) = (new, new + 1);
            code.ops[first..=at].rotate_right(1);
        }
    }
}
