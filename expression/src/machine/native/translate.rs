//! The walk over the instructions: turns and jumps.

use std::collections::BTreeMap;
use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, Block, Function, InstBuilder};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::Needs;
use super::emitter::{Emitter, Knowledge, PLAIN, Scalar, WORD};
use super::flow::Flow;
use super::primitives::Primitive;
use super::registers::Storage;
use super::runtime::{DONE, Offsets, STOPPED, State, TAKEN};
use crate::machine::execute::Describe;
use crate::machine::{Code, Layout, Op, Operand, Output};

pub(super) struct Translation {
    pub needs: Needs,
    /// Whether enough of it is machine code to be faster than the interpreter.
    pub is_worthwhile: bool,
}

/// Fills `function`, whose signature has only its calling convention.
pub(super) fn translate(
    code: &Code,
    flow: &Flow,
    host: &dyn Describe,
    (config, offsets): (TargetFrontendConfig, Offsets),
    function: &mut Function,
) -> Translation {
    function.signature.params.push(AbiParam::new(I64));
    function.signature.returns.push(AbiParam::new(I32));
    let (blank, mut is_leaf) = (function.clone(), true);
    loop {
        let mut context = FunctionBuilderContext::new();
        let mut b = FunctionBuilder::new(function, &mut context);
        let (entry, stop) = (b.create_block(), b.create_block());
        b.append_block_params_for_function_params(entry);
        b.set_cold_block(stop);
        b.switch_to_block(entry);
        let (state, zero) = (b.block_params(entry)[0], b.ins().iconst(I64, 0));
        let mut emitter = Emitter {
            b,
            code,
            flow,
            host,
            layout: host.layout(),
            offsets,
            needs: needs_of(code, host.layout()),
            is_leaf,
            calls_host: false,
            delegated: 0,
            state,
            row: zero,
            next: zero,
            stop,
            turns: None,
            idle: None,
            at: 0,
            storage: Vec::new(),
            known: Knowledge::default(),
            checkpoints: Vec::new(),
            has_checkpoint: false,
        };
        emitter.function();
        if is_leaf && emitter.calls_host {
            drop(emitter);
            (*function, is_leaf) = (blank.clone(), false);
            continue;
        }
        emitter.b.seal_all_blocks();
        emitter.b.finalize(config);
        // Entering machine code costs a few instructions, unless it takes many turns at once.
        let least = if emitter.layout.is_some() { -4 } else { 5 };
        return Translation {
            is_worthwhile: code.work - emitter.delegated >= least,
            needs: emitter.needs,
        };
    }
}

fn needs_of(code: &Code, layout: Option<Layout>) -> Needs {
    let mut needs = Needs {
        buffers: code.buffers,
        draws: code.ops.iter().any(Op::draws),
        is_lent: layout.is_some_and(|layout| layout.is_lent),
        part: layout.is_some_and(|layout| layout.part.is_some()),
        ..Needs::default()
    };
    for op in &code.ops {
        match op {
            Op::LoadElement(_, variable, _) => needs.inputs.push(*variable),
            Op::Step(step) => {
                for operand in &step.operands {
                    if let Operand::Input(variable, _) = operand {
                        needs.inputs.push(*variable);
                    }
                }
            }
            _ => {}
        }
    }
    needs.inputs.sort_unstable();
    needs.inputs.dedup();
    needs
}

/// The blocks of the positions that are jumped to, each with what is known on all ways there so far.
type Labels = BTreeMap<usize, (Block, Knowledge)>;

impl Emitter<'_> {
    fn function(&mut self) {
        self.choose_storage();
        let done = self.b.create_block();
        match self.layout {
            None => {
                if self.body() {
                    self.b.ins().jump(done, &[]);
                }
            }
            Some(layout) => {
                let [turn, tail, last] = [0; 3].map(|_| self.b.create_block());
                self.turns = Some([turn, last]);
                let tests = Some(self.leading_tests())
                    .filter(|tests| !layout.is_listed && !tests.is_empty());
                self.idle = tests.map(|tests| (tests, self.b.create_block()));
                let first =
                    self.b
                        .ins()
                        .load(I64, PLAIN, self.state, offset_of!(State, next) as i32);
                let position = self.b.append_block_param(turn, I64);
                self.b.ins().jump(turn, &[first.into()]);
                self.b.switch_to_block(turn);
                let stride = if layout.is_listed { WORD } else { 1 };
                self.next = self.b.ins().iadd_imm_u(position, stride as i64);
                self.row = match layout.is_listed {
                    true => self.b.ins().load(I64, PLAIN, position, 0),
                    false => position,
                };
                self.jump_if_gone(self.row, tail);
                if self.body() {
                    self.b.ins().jump(tail, &[]);
                }
                self.b.switch_to_block(tail);
                self.end_turn();
                if let Some((tests, start)) = self.idle.take() {
                    self.pass_over_idle(&tests, start);
                }
                self.b.switch_to_block(last);
                let end = self.fixed(offset_of!(State, end));
                self.b
                    .ins()
                    .store(PLAIN, end, self.state, offset_of!(State, next) as i32);
                self.b.ins().jump(done, &[]);
            }
        }
        for (block, status) in [(done, DONE), (self.stop, STOPPED)] {
            self.b.switch_to_block(block);
            self.leave(status);
        }
        self.write_exits();
    }

    /// Goes to the next of several turns.
    fn end_turn(&mut self) {
        let ([turn, last], end) = (
            self.turns.expect("it has a layout"),
            self.fixed(offset_of!(State, end)),
        );
        let goes_on = self.below(self.next, end);
        self.b
            .ins()
            .brif(goes_on, turn, &[self.next.into()], last, &[]);
    }

    /// One turn. Says whether its end can be reached.
    fn body(&mut self) -> bool {
        let (code, mut labels, mut is_reached) = (self.code, Labels::new(), true);
        // The unused arguments of a draw name a register that may have no value yet.
        for register in self.flow.live_registers(0) {
            if let Storage::Variable(..) = self.storage[register as usize] {
                self.write(register, Scalar::Constant(0.0));
            }
        }
        if self.layout.is_some_and(|layout| layout.has_own_streams) {
            self.set_checkpoint();
            self.start_own_stream();
        }
        loop {
            is_reached = self.arrive(&mut labels, is_reached);
            let Some(op) = code.ops.get(self.at) else {
                break;
            };
            if is_reached {
                if !self.has_checkpoint {
                    self.set_checkpoint();
                }
                if let Some(end) = self.short_branch() {
                    self.speculate(end);
                    continue;
                }
                if self.fuse() {
                    continue;
                }
                is_reached = self.instruction(op, &mut labels);
            }
            self.at += 1;
        }
        match code.result {
            Output::Register(register) if is_reached => self.spill(register),
            Output::Buffer(buffer) if is_reached => self.materialise(buffer),
            _ => {}
        }
        is_reached
    }

    /// Joins the ways to the current position. Says whether there is any.
    fn arrive(&mut self, labels: &mut Labels, falls_through: bool) -> bool {
        let is_loop = self.flow.starts_loop(self.at);
        if falls_through && (is_loop || labels.contains_key(&self.at)) {
            let block = self.edge(self.at, labels);
            self.b.ins().jump(block, &[]);
        }
        let Some((block, known)) = labels.get(&self.at) else {
            return falls_through;
        };
        self.b.switch_to_block(*block);
        self.known = known.clone();
        if is_loop && !self.is_leaf {
            self.known.facts.clear();
        }
        self.note_change();
        true
    }

    /// Prepares a jump to a position, and gives its block.
    fn edge(&mut self, target: usize, labels: &mut Labels) -> Block {
        let flow = self.flow;
        for buffer in Vec::from_iter(self.known.lists.keys().copied()) {
            // A loop that needs the list in its buffer would else put it there in every round.
            let is_needed = flow.starts_loop(target) || !flow.has_one_writer(buffer, target);
            if is_needed && flow.is_buffer_live(buffer, target) {
                self.materialise(buffer);
            }
        }
        let mut own = self.known.clone();
        (own.lists).retain(|&buffer, _| {
            flow.is_buffer_live(buffer, target) && flow.has_one_writer(buffer, target)
        });
        let (block, known) =
            (labels.entry(target)).or_insert_with(|| (self.b.create_block(), own.clone()));
        known
            .facts
            .retain(|fact, value| own.facts.get(fact) == Some(value));
        for (buffer, list) in &mut known.lists {
            list.is_stored &= own.lists.get(buffer).is_none_or(|own| own.is_stored);
        }
        *block
    }

    /// Says whether the next instruction can follow.
    fn instruction(&mut self, op: &Op, labels: &mut Labels) -> bool {
        // A rule often has nothing to do for most rows. Those then take one jump, and not two.
        if let (&Op::SkipIf(condition, when, _), Some(_)) = (op, self.turns)
            && self.flow.targets[self.at] == Some(self.code.ops.len())
        {
            let (condition, rest) = (self.read(condition), self.b.create_block());
            let ends = if when {
                condition
            } else {
                self.primitive(Primitive::Not, &[condition])
            };
            let ends = self.flag(ends);
            self.continue_if(ends, true, rest);
            match self
                .idle
                .as_ref()
                .filter(|(tests, _)| tests.contains(&self.at))
            {
                Some(&(_, start)) => _ = self.b.ins().jump(start, &[self.next.into()]),
                None => self.end_turn(),
            }
            self.b.switch_to_block(rest);
            return true;
        }
        let target = self.flow.targets[self.at].map(|target| self.edge(target, labels));
        match (op, target) {
            (Op::Skip(_) | Op::Back(_), Some(target)) => {
                self.b.ins().jump(target, &[]);
                return false;
            }
            (Op::Fail(_), _) => {
                let exit = self.exit();
                self.b.ins().jump(exit, &[]);
                return false;
            }
            (&Op::SkipIf(condition, when, _), Some(target)) => {
                let condition = self.read(condition);
                let condition = self.flag(condition);
                self.continue_if(condition, !when, target);
            }
            (&Op::Next(to, counter, buffer, _), Some(target)) => {
                let (start, length) = self.stored(buffer as usize);
                let index = self.read(counter);
                let index = self.count(index);
                let has_more = self.below(index, length);
                self.continue_if(has_more, true, target);
                let (address, next) = (self.item(start, index), self.b.ins().iadd_imm_u(index, 1));
                let item = self.load(address, 0);
                self.write(to, item);
                self.write(counter, Scalar::Count(next));
            }
            (&Op::Offer(slot, _, value, _), Some(target)) if self.writes_in_place() => {
                self.offer(slot as usize, value, target);
            }
            (Op::Offer(..), Some(target)) => {
                let status = self.delegate(op);
                // What was known before the call does not hold after the jump either.
                self.flow.targets[self.at].map(|target| self.edge(target, labels));
                let is_taken = self
                    .b
                    .ins()
                    .icmp_imm_u(IntCC::Equal, status, i64::from(TAKEN));
                self.continue_if(is_taken, false, target);
            }
            (Op::Round(rounds), _) => self.round(op, rounds),
            _ if self.scalar(op) || self.list(op) || self.table(op) => {}
            _ => _ = self.delegate(op),
        }
        true
    }
}
