//! Passes over rows whose turns would do nothing, by working out a routine's leading conditions for several at once.
//!
//! It starts after such a turn, so a rule that has work for most rows seldom pays for it.

use std::collections::BTreeMap;
use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64X2, I64, I64X2};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::emitter::{Emitter, Knowledge, Scalar, WORD};
use super::passes::UNALIGNED;
use super::primitives::{Primitive, computation};
use super::registers::Storage;
use super::runtime::State;
use crate::machine::{Op, Register};

/// The rows that are tested at once, in pairs.
const ROWS: usize = 8;
/// The most instructions that count as leading conditions.
const MOST_TESTED: usize = 24;

/// A value for each of two rows.
#[derive(Clone, Copy)]
enum Pair {
    Numbers(Value),
    /// All bits are set where a condition holds.
    Mask(Value),
}

/// What the test of two rows knows.
struct Test<'a> {
    /// The address of each column's value in the first of all rows, and how far these two are from that.
    columns: &'a BTreeMap<usize, Value>,
    offset: i32,
    /// What the instruction at each position fetches, which is the same for all rows.
    fetched: &'a BTreeMap<usize, Pair>,
    registers: BTreeMap<Register, Pair>,
}

impl Emitter<'_> {
    /// The instructions that a turn can come to before it does anything but test. Empty unless one of them ends it.
    pub fn leading_tests(&self) -> Vec<usize> {
        use Primitive::*;
        let (ops, mut tests, mut is_reached) = (&self.code.ops, Vec::new(), vec![0]);
        for (at, op) in ops.iter().enumerate() {
            let is_test = match *op {
                _ if self.reads_member(at) => false,
                Op::Skip(_) | Op::SkipIf(..) | Op::Load(..) => true,
                Op::Fetch(_, _, row, _) => self.is_first_row(row),
                _ => computation(op).is_some_and(|(_, primitive, _)| {
                    matches!(
                        primitive,
                        Same | Not
                            | And
                            | Or
                            | Compare(_)
                            | Negate
                            | Add
                            | Subtract
                            | Multiply
                            | Abs
                    )
                }),
            };
            if is_test
                && is_reached.contains(&at)
                && tests.len() < MOST_TESTED
                && !self.flow.starts_loop(at)
            {
                tests.push(at);
                is_reached.extend(self.flow.targets[at]);
                is_reached.extend((!matches!(op, Op::Skip(_))).then_some(at + 1));
            }
        }
        let ends = |&at: &usize| {
            matches!(ops[at], Op::SkipIf(..)) && self.flow.targets[at] == Some(ops.len())
        };
        if !tests.iter().any(ends) {
            tests.clear();
        }
        tests
    }

    /// Whether an instruction reads a slot that is no column.
    fn reads_member(&self, at: usize) -> bool {
        let is_member = |slot: u32| self.host.slot_place(slot).is_some();
        let keeps_member = |&own: &Register| matches!(self.storage[own as usize], Storage::Home(slot) if is_member(slot));
        match self.code.ops[at] {
            Op::Load(_, slot) => is_member(slot.0),
            Op::Fetch(_, slot, ..) if is_member(slot) => true,
            _ => self.flow.places[at][0].registers.iter().any(keeps_member),
        }
    }

    /// Whether a register names the row in which a host keeps what it holds once.
    fn is_first_row(&self, register: Register) -> bool {
        let is_it = |&(other, value): &(Register, f64)| other == register && value.to_bits() == 0;
        self.code.constants.iter().any(is_it)
    }

    /// Fills `start`, which is given a row, and goes to the turn of the first from there on that may do something.
    pub fn pass_over_idle(&mut self, tests: &[usize], start: Block) {
        let [turn, last] = self.turns.expect("it has a layout");
        let [round, found, rest] = [0; 3].map(|_| self.b.create_block());
        let [first, row, left] =
            [start, round, rest].map(|block| self.b.append_block_param(block, I64));
        self.b.switch_to_block(start);
        self.known = Knowledge::default();
        let end = self.fixed(offset_of!(State, end));
        let (mut limit, mut starts, mut shared) = (end, BTreeMap::new(), BTreeMap::new());
        for &at in tests {
            let homes = self.flow.places[at][0].registers.iter().filter_map(|&own| {
                match self.storage[own as usize] {
                    Storage::Home(slot) => Some(slot as usize),
                    _ => None,
                }
            });
            let mut slots = Vec::from_iter(homes);
            match self.code.ops[at] {
                Op::Load(_, slot) => slots.push(slot.index()),
                Op::Fetch(_, slot, ..) => {
                    let (length, present) = (self.column(slot as usize, 1), self.b.create_block());
                    self.b
                        .ins()
                        .brif(length, present, &[], rest, &[first.into()]);
                    self.b.switch_to_block(present);
                    let address = self.column(slot as usize, 0);
                    let value = self.load(address, 0);
                    shared.insert(at, Pair::Numbers(self.splat(value)));
                }
                _ => {}
            }
            for slot in slots {
                let length = self.column(slot, 1);
                limit = self.b.ins().umin(limit, length);
                starts.insert(slot, self.column(slot, 0));
            }
        }
        let limit = self.b.ins().iadd_imm_s(limit, -(ROWS as i64));
        let go_on = |this: &mut Self, row: Value| {
            let fits = this.b.ins().icmp(IntCC::SignedLessThanOrEqual, row, limit);
            this.b
                .ins()
                .brif(fits, round, &[row.into()], rest, &[row.into()]);
        };
        go_on(self, first);

        self.b.switch_to_block(round);
        let columns = BTreeMap::from_iter(
            starts
                .into_iter()
                .map(|(slot, start)| (slot, self.item(start, row))),
        );
        let masks: [Value; ROWS / 2] = std::array::from_fn(|pair| {
            self.may_act(
                tests,
                &mut Test {
                    columns: &columns,
                    offset: (2 * WORD * pair) as i32,
                    fetched: &shared,
                    registers: BTreeMap::new(),
                },
            )
        });
        let any = masks.into_iter().reduce(|a, b| self.b.ins().bor(a, b));
        let any = self.b.ins().vhigh_bits(I64, any.expect("there are some"));
        self.continue_if(any, false, found);
        let later = self.b.ins().iadd_imm_u(row, ROWS as i64);
        go_on(self, later);

        self.b.switch_to_block(found);
        let mut bits = self.integer(0);
        for (pair, mask) in (0..).zip(masks) {
            let own = self.b.ins().vhigh_bits(I64, mask);
            let own = self.b.ins().ishl_imm_u(own, 2 * pair);
            bits = self.b.ins().bor(bits, own);
        }
        let idle = self.b.ins().ctz(bits);
        let acting = self.b.ins().iadd(row, idle);
        self.b.ins().jump(turn, &[acting.into()]);

        self.b.switch_to_block(rest);
        let goes_on = self.below(left, end);
        self.b.ins().brif(goes_on, turn, &[left.into()], last, &[]);
    }

    /// The mask of those of two rows that come to any other instruction than `tests`.
    fn may_act(&mut self, tests: &[usize], test: &mut Test<'_>) -> Value {
        // For each position, the rows that come to it. None stands for all.
        let mut arrivals = BTreeMap::from([(0, None)]);
        for &at in tests {
            let (op, comes) = (
                &self.code.ops[at],
                arrivals.remove(&at).expect("it is reached"),
            );
            let mut ways = vec![(at + 1, comes)];
            match (op, self.flow.targets[at]) {
                (Op::Skip(_), Some(target)) => ways[0].0 = target,
                (&Op::SkipIf(condition, when, _), Some(target)) => {
                    let condition = self.pair(condition, test);
                    let holds = self.as_mask(condition);
                    let [holds, fails] = [holds, self.b.ins().bnot(holds)]
                        .map(|own| Some(comes.map_or(own, |comes| self.b.ins().band(comes, own))));
                    let [jumps, stays] = if when { [holds, fails] } else { [fails, holds] };
                    ways = vec![(at + 1, stays), (target, jumps)];
                }
                (&Op::Fetch(to, ..), _) => self.assign(to, test.fetched[&at], comes, test),
                (&Op::Load(to, slot), _) => {
                    let value = self.load_pair(slot.index(), test);
                    self.assign(to, value, comes, test);
                }
                _ => {
                    if let Some((to, primitive, from)) = computation(op) {
                        let from = Vec::from_iter(from.into_iter().map(|own| self.pair(own, test)));
                        let value = self.on_pair(primitive, from[0], from[from.len() - 1]);
                        self.assign(to, value, comes, test);
                    }
                }
            }
            for (target, mut comes) in ways {
                if let Some(&earlier) = arrivals.get(&target) {
                    comes = comes.zip(earlier).map(|(a, b)| self.b.ins().bor(a, b));
                }
                arrivals.insert(target, comes);
            }
        }
        arrivals.remove(&self.code.ops.len());
        let [none, all] = [0, -1].map(|bits| {
            let word = self.b.ins().iconst(I64, bits);
            self.b.ins().splat(I64X2, word)
        });
        let acting = arrivals.into_values().map(|comes| comes.unwrap_or(all));
        acting.reduce(|a, b| self.b.ins().bor(a, b)).unwrap_or(none)
    }

    fn load_pair(&mut self, slot: usize, test: &Test<'_>) -> Pair {
        Pair::Numbers(
            self.b
                .ins()
                .load(F64X2, UNALIGNED, test.columns[&slot], test.offset),
        )
    }

    fn pair(&mut self, register: Register, test: &Test<'_>) -> Pair {
        if let Storage::Home(slot) = self.storage[register as usize] {
            return self.load_pair(slot as usize, test);
        }
        test.registers.get(&register).copied().unwrap_or_else(|| {
            let constant = self
                .code
                .constants
                .iter()
                .find(|(other, _)| *other == register);
            Pair::Numbers(self.splat(Scalar::Constant(constant.map_or(0.0, |&(_, value)| value))))
        })
    }

    /// Writes a register for the rows that have come here.
    fn assign(&mut self, to: Register, value: Pair, comes: Option<Value>, test: &mut Test<'_>) {
        let value = match (comes.zip(test.registers.get(&to).copied()), value) {
            (None, _) => value,
            (Some((comes, Pair::Mask(old))), Pair::Mask(new)) => {
                Pair::Mask(self.b.ins().bitselect(comes, new, old))
            }
            (Some((comes, old)), _) => {
                let [new, old] = [value, old].map(|own| self.as_numbers(own));
                let comes = self.cast(F64X2, comes);
                Pair::Numbers(self.b.ins().bitselect(comes, new, old))
            }
        };
        test.registers.insert(to, value);
    }

    fn on_pair(&mut self, primitive: Primitive, a: Pair, b: Pair) -> Pair {
        use Primitive::*;
        if matches!(primitive, Not | And | Or) {
            let [a, b] = [a, b].map(|own| self.as_mask(own));
            return Pair::Mask(match primitive {
                Not => self.b.ins().bnot(a),
                And => self.b.ins().band(a, b),
                _ => self.b.ins().bor(a, b),
            });
        }
        let [first, second] = [a, b].map(|own| self.as_numbers(own));
        match primitive {
            Same => a,
            Compare(how) => Pair::Mask(self.b.ins().fcmp(how, first, second)),
            _ => Pair::Numbers(self.arithmetic(primitive, first, second)),
        }
    }

    fn as_mask(&mut self, pair: Pair) -> Value {
        match pair {
            Pair::Mask(mask) => mask,
            Pair::Numbers(numbers) => {
                let zero = self.splat(Scalar::Constant(0.0));
                self.b.ins().fcmp(FloatCC::NotEqual, numbers, zero)
            }
        }
    }

    fn as_numbers(&mut self, pair: Pair) -> Value {
        match pair {
            Pair::Numbers(numbers) => numbers,
            Pair::Mask(mask) => {
                let (mask, one) = (self.cast(F64X2, mask), self.splat(Scalar::Constant(1.0)));
                self.b.ins().band(mask, one)
            }
        }
    }
}
