//! Short branches, which are worked out whole and take no jump.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::I8;

use super::emitter::Emitter;
use super::primitives::computation;
use super::registers::Storage;
use crate::machine::Op;

/// The most instructions of a branch that are all worked out, with no jump.
const MOST_SPECULATED: usize = 20;

impl Emitter<'_> {
    /// The end of the branch that starts here, if all of it is so cheap that a wrong guess would cost more.
    pub fn short_branch(&self) -> Option<usize> {
        let (ops, flow, start) = (&self.code.ops, self.flow, self.at);
        let mut end = flow.targets[start].filter(|_| matches!(ops[start], Op::SkipIf(..)))?;
        let mut at = start + 1;
        while at < end {
            let is_cheap = matches!(ops[at], Op::Skip(_) | Op::SkipIf(..))
                || computation(&ops[at]).is_some_and(|(_, primitive, _)| primitive.is_cheap());
            let is_inner = flow.sources[at]
                .iter()
                .all(|source| (start..at).contains(source));
            end = end.max(flow.targets[at].unwrap_or(0));
            if !is_cheap || !is_inner || end - start > MOST_SPECULATED {
                return None;
            }
            at += 1;
        }
        Some(end)
    }

    /// Works out all instructions up to `end`, and lets each write only if the interpreter would have come to it.
    pub fn speculate(&mut self, end: usize) {
        let (code, start) = (self.code, self.at);
        let (mut comes, mut jumps) = (self.b.ins().iconst(I8, 1), Vec::new());
        let mut written = Vec::new();
        for at in start..end {
            for &(_, taken) in jumps.iter().filter(|(target, _)| *target == at) {
                comes = self.b.ins().bor(comes, taken);
            }
            if let Some(target) = self.flow.targets[at] {
                let mut taken = comes;
                if let Op::SkipIf(condition, when, _) = code.ops[at] {
                    let condition = self.read(condition);
                    let condition = self.flag(condition);
                    let holds = self.b.ins().bxor_imm_u(condition, i64::from(!when));
                    taken = if at == start {
                        holds
                    } else {
                        self.b.ins().band(comes, holds)
                    };
                }
                comes = self.b.ins().bxor(comes, taken);
                jumps.push((target, taken));
            } else if let Some((to, primitive, from)) = computation(&code.ops[at]) {
                let from = Vec::from_iter(from.into_iter().map(|register| self.read(register)));
                let mut value = self.compute(primitive, &from).expect("it is cheap");
                let has_value = self.flow.is_live(to, start) || written.contains(&to);
                if has_value && let Storage::Variable(..) = self.storage[to as usize] {
                    let old = self.read(to);
                    value = self.select(comes, value, old);
                }
                self.write(to, value);
                written.push(to);
            }
        }
        self.at = end;
    }
}
