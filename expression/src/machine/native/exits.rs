//! Guards, and the exits by which they hand a turn to the interpreter.

use std::mem::offset_of;
use std::rc::Rc;

use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::Exit;
use super::emitter::{Emitter, Fact, PLAIN, Scalar};
use super::registers::Storage;
use super::runtime::{FIRST_EXIT, State};
use crate::machine::Register;

/// A position from which the interpreter can go on, for as long as nothing is changed. It holds what is live there.
pub(super) struct Checkpoint {
    at: usize,
    registers: Vec<(Register, Scalar)>,
    lists: Vec<(usize, Rc<[Scalar]>)>,
    block: Option<Block>,
}

impl Emitter<'_> {
    /// Makes the current instruction the place to which guards go back. It must have changed nothing yet.
    pub fn set_checkpoint(&mut self) {
        let (flow, at, mut registers) = (self.flow, self.at, Vec::new());
        for register in flow.live_registers(at) {
            let is_constant = || {
                self.code
                    .constants
                    .iter()
                    .any(|&(other, _)| other == register)
            };
            match self.storage[register as usize] {
                Storage::Home(_) => {}
                Storage::Single(Scalar::Constant(_)) if is_constant() => {}
                _ => registers.push((register, self.read(register))),
            }
        }
        let lists = (self.known.lists.iter())
            .filter(|&(&buffer, list)| !list.is_stored && flow.is_buffer_live(buffer, at));
        self.checkpoints.push(Checkpoint {
            at,
            registers,
            lists: lists
                .map(|(&buffer, list)| (buffer, list.items.clone()))
                .collect(),
            block: None,
        });
        self.has_checkpoint = true;
    }

    /// Says that memory has changed, so that no guard may go back to before now.
    pub fn note_change(&mut self) {
        self.has_checkpoint = false;
    }

    /// The block that hands over to the interpreter.
    pub fn exit(&mut self) -> Block {
        assert!(
            self.has_checkpoint,
            "an instruction's guards come before its changes"
        );
        let last = self.checkpoints.len() - 1;
        let block = self.checkpoints[last]
            .block
            .unwrap_or_else(|| self.cold_block());
        *self.checkpoints[last].block.insert(block)
    }

    /// Takes the exit unless `condition` holds.
    pub fn guard(&mut self, condition: Value) {
        let exit = self.exit();
        self.continue_if(condition, true, exit);
    }

    pub fn guard_below(&mut self, a: Value, b: Value) {
        let is_below = self.below(a, b);
        self.guard(is_below);
    }

    pub fn guard_once(&mut self, fact: Fact, condition: impl FnOnce(&mut Self) -> Value) {
        if !self.known.facts.contains_key(&fact) {
            let condition = condition(self);
            self.guard(condition);
            self.known.facts.insert(fact, self.state);
        }
    }

    pub fn leave(&mut self, status: u32) {
        let status = self.b.ins().iconst(I32, i64::from(status));
        self.b.ins().return_(&[status]);
    }

    /// Fills the blocks of all exits that guards have taken.
    pub fn write_exits(&mut self) {
        let first_spare = self.code.registers + 2 * self.needs.inputs.len();
        self.needs.registers = first_spare;
        for checkpoint in std::mem::take(&mut self.checkpoints) {
            let Some(block) = checkpoint.block else {
                continue;
            };
            self.b.switch_to_block(block);
            let (registers, mut spare, mut lists) = (self.registers(), first_spare, Vec::new());
            for (register, scalar) in checkpoint.registers {
                self.store(registers, register as usize, scalar);
            }
            for (buffer, items) in checkpoint.lists {
                lists.push((buffer, spare..spare + items.len()));
                for &item in &*items {
                    self.store(registers, spare, item);
                    spare += 1;
                }
            }
            self.needs.registers = self.needs.registers.max(spare);
            if self.layout.is_some() {
                let turn = [
                    (self.row, offset_of!(State, row)),
                    (self.next, offset_of!(State, next)),
                ];
                for (value, offset) in turn {
                    self.b.ins().store(PLAIN, value, self.state, offset as i32);
                }
            }
            self.leave(FIRST_EXIT + self.needs.exits.len() as u32);
            let at = checkpoint.at;
            self.needs.exits.push(Exit { at, lists });
        }
    }
}
