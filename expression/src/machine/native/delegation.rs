//! The instructions that machine code leaves to the interpreter's operations.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::emitter::{Emitter, FIXED, Scalar, WORD};
use super::registers::Storage;
use super::runtime::{STOPPED, State, callbacks};
use crate::machine::rounds::INTERVAL;
use crate::machine::{Op, Rounds};

impl Emitter<'_> {
    /// Counts a round of a loop. The interpreter's operation does those in which it looks at the signal or fails.
    pub fn round(&mut self, op: &Op, rounds: &Rounds) {
        let done = self.read(rounds.done);
        let (count, _) = self.rounded(done);
        let most = self.integer(rounds.most as usize);
        let (slow, after) = (self.cold_block(), self.b.create_block());
        let is_over = self.below(most, count);
        self.continue_if(is_over, false, slow);
        let later = self.b.ins().iadd_imm_u(count, 1);
        let phase = self.b.ins().band_imm_u(later, INTERVAL as i64 - 1);
        self.continue_if(phase, true, slow);
        self.write(rounds.done, Scalar::Count(later));
        self.b.ins().jump(after, &[]);
        self.b.switch_to_block(slow);
        self.write(rounds.done, done);
        self.delegate_seldom(op);
        self.b.ins().jump(after, &[]);
        self.b.switch_to_block(after);
    }

    /// As [`delegate`](Self::delegate), on a way that is too rare to count.
    pub fn delegate_seldom(&mut self, op: &Op) {
        let delegated = self.delegated;
        self.delegate(op);
        self.delegated = delegated;
    }

    /// Puts a register where the interpreter has it.
    pub fn spill(&mut self, register: u32) {
        if self.layout.is_some() || !matches!(self.storage[register as usize], Storage::Home(_)) {
            let (value, registers) = (self.read(register), self.registers());
            self.store(registers, register as usize, value);
        }
    }

    /// Calls the interpreter's operation for the current instruction, and gives its status.
    pub fn delegate(&mut self, op: &Op) -> Value {
        let [read, written] = &self.flow.places[self.at];
        read.buffers
            .iter()
            .for_each(|&buffer| self.materialise(buffer));
        read.registers
            .iter()
            .for_each(|&register| self.spill(register));
        let instruction = self.address(op);
        let helper = match op {
            Op::Call(_) => Some(0),
            Op::Effect(_) => Some(1),
            Op::Load(..) | Op::Store(..) | Op::Offer(..) | Op::Fetch(..) | Op::Put(..) => Some(2),
            _ => None,
        };
        let status = if let Some(helper) = helper {
            let helpers = self.fixed(offset_of!(State, helpers));
            let helper = self.b.ins().load(I64, FIXED, helpers, helper * WORD as i32);
            self.calls_host = true;
            self.known.facts.clear();
            self.call(helper, &[instruction, self.row], I32)
        } else {
            let helper = self.integer(callbacks::carry_out as *const () as usize);
            self.call(helper, &[instruction], I32)
        };
        let is_stopped = self
            .b
            .ins()
            .icmp_imm_u(IntCC::Equal, status, i64::from(STOPPED));
        self.continue_if(is_stopped, false, self.stop);
        for &register in &written.registers {
            let registers = self.registers();
            let value = self.load(registers, register as usize);
            self.write(register, value);
        }
        (written.buffers.iter()).for_each(|buffer| _ = self.known.lists.remove(buffer));
        self.delegated += op.work() + 2;
        self.note_change();
        status
    }
}
