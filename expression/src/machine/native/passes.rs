//! The loops of a fused pass. One that starts by reading a column, or by filtering, takes one item at a time. Any other
//! takes two.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64X2, I64, I64X2};
use cranelift_codegen::ir::{BlockArg, InstBuilder, MemFlagsData, Value};

use super::emitter::{Emitter, Scalar, WORD};
use super::fusion::{Feed, Pass, Stage, Work};
use super::primitives::Primitive;
use crate::machine::Register;

pub(super) const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

/// The values that a pass works with.
struct Bound {
    registers: BTreeMap<Register, Scalar>,
    inputs: Vec<Value>,
    /// The stages whose lists are made, each with the address of its items.
    outputs: Vec<(usize, Value)>,
}

impl Emitter<'_> {
    pub fn pass(&mut self, pass: &Pass) {
        self.set_checkpoint();
        let spans = Vec::from_iter(pass.inputs.iter().map(|input| self.span(input)));
        let length = spans[0].1;
        for &(_, other) in &spans[1..] {
            let is_equal = self.b.ins().icmp(IntCC::Equal, length, other);
            self.guard(is_equal);
        }
        pass.hoisted
            .iter()
            .for_each(|&at| _ = self.scalar(&self.code.ops[at]));
        let mut bound = Bound {
            registers: BTreeMap::new(),
            inputs: spans.iter().map(|&(start, _)| start).collect(),
            outputs: Vec::new(),
        };
        for stage in &pass.stages {
            for &feed in &stage.feeds {
                if let Feed::Register(register) = feed {
                    bound.registers.insert(register, self.read(register));
                }
            }
            if let Work::Field(column) = stage.work {
                _ = [0, 1].map(|part| self.column(column, part));
            }
        }
        for at in self.made(pass) {
            let vector = self.vector(pass.stages[at].buffer);
            let [start, _, capacity] = self.vector_parts(vector);
            let fits = self
                .b
                .ins()
                .icmp(IntCC::UnsignedLessThanOrEqual, length, capacity);
            self.guard(fits);
            bound.outputs.push((at, start));
        }
        let total = match pass.is_paired {
            true => Scalar::Number(self.paired_loops(pass, &bound, length)),
            false => Scalar::Count(self.single_loop(pass, &bound, length)),
        };
        for &(at, _) in &bound.outputs {
            let length = if let Work::Filter = pass.stages[at].work {
                self.count(total)
            } else {
                length
            };
            let vector = self.vector(pass.stages[at].buffer);
            self.set_length(vector, length);
        }
        (pass.stages.iter()).for_each(|stage| _ = self.known.lists.remove(&stage.buffer));
        if let Some(&Stage {
            work: Work::Reduce(primitive, to),
            ..
        }) = pass.stages.last()
        {
            let length = Scalar::Count(length);
            let value = match primitive {
                Primitive::Mean => self.primitive(Primitive::Divide, &[total, length]),
                Primitive::Norm => self.primitive(Primitive::Root, &[total]),
                Primitive::Any => Scalar::Flag(self.flag(total)),
                Primitive::All => Scalar::Flag(self.compare(FloatCC::Equal, total, length)),
                _ => total,
            };
            self.write(to, value);
        }
        self.note_change();
        self.at = pass.end;
    }

    /// A loop over the indices in a range that is a multiple of `stride` long, which carries some values.
    fn repeat(
        &mut self,
        ([from, end], stride): ([Value; 2], usize),
        carried: &[Value],
        body: impl FnOnce(&mut Self, Value, &[Value]) -> Vec<Value>,
    ) -> Vec<Value> {
        let [round, after] = [0; 2].map(|_| self.b.create_block());
        let index = self.b.append_block_param(round, I64);
        let kinds = Vec::from_iter(
            carried
                .iter()
                .map(|&value| self.b.func.dfg.value_type(value)),
        );
        let [within, results] = [round, after].map(|block| {
            Vec::from_iter(
                kinds
                    .iter()
                    .map(|&kind| self.b.append_block_param(block, kind)),
            )
        });
        let go_on = |this: &mut Self, index: Value, values: &[Value]| {
            let all = Vec::from_iter(
                [index]
                    .iter()
                    .chain(values)
                    .map(|&value| BlockArg::from(value)),
            );
            let has_more = this.below(index, end);
            this.b.ins().brif(has_more, round, &all, after, &all[1..]);
        };
        go_on(self, from, carried);
        self.b.switch_to_block(round);
        let (known, values) = (self.known.clone(), body(self, index, &within));
        let next = self.b.ins().iadd_imm_u(index, stride as i64);
        go_on(self, next, &values);
        self.b.switch_to_block(after);
        self.known = known;
        results
    }

    /// Works out one item of each stage and stores those that are made, but for a filter's. Gives the arguments of the last.
    fn one_item(&mut self, pass: &Pass, bound: &Bound, index: Value) -> Vec<Scalar> {
        let inputs = Vec::from_iter(bound.inputs.iter().map(|&start| {
            let address = self.item(start, index);
            self.load(address, 0)
        }));
        let (mut items, mut arguments) = (Vec::new(), Vec::new());
        for stage in &pass.stages {
            arguments = Vec::from_iter(stage.feeds.iter().map(|feed| match *feed {
                Feed::Register(register) => bound.registers[&register],
                Feed::Input(at) => inputs[at],
                Feed::Stage(at) => items[at],
            }));
            items.extend(match stage.work {
                Work::Field(column) => Some(self.fetch(column, arguments[0])),
                Work::Map(primitive) => Some(self.primitive(primitive, &arguments)),
                Work::Filter | Work::Reduce(..) => None,
            });
        }
        for &(at, start) in bound.outputs.iter().filter(|(at, _)| *at < items.len()) {
            let address = self.item(start, index);
            self.store(address, 0, items[at]);
        }
        arguments
    }

    /// Gives how many items were kept, or were true.
    fn single_loop(&mut self, pass: &Pass, bound: &Bound, length: Value) -> Value {
        let (zero, last) = (self.integer(0), pass.stages.len() - 1);
        let counts = self.repeat(([zero, length], 1), &[zero], |this, index, counts| {
            let arguments = this.one_item(pass, bound, index);
            if !pass.is_closed() {
                return counts.to_vec();
            }
            if let Some(&(_, start)) = bound.outputs.iter().find(|(at, _)| *at == last) {
                let address = this.item(start, counts[0]);
                this.store(address, 0, arguments[0]);
            }
            let holds = Scalar::Flag(this.flag(arguments[arguments.len() - 1]));
            let step = this.count(holds);
            vec![this.b.ins().iadd(counts[0], step)]
        });
        counts[0]
    }

    /// Gives the sum of the terms, in the order of `maths::fold_terms`.
    fn paired_loops(&mut self, pass: &Pass, bound: &Bound, length: Value) -> Value {
        let (mut from, zero) = (self.integer(0), self.splat(Scalar::Constant(0.0)));
        let is_product = |stage: &Stage| {
            matches!(
                stage.work,
                Work::Reduce(Primitive::Dot | Primitive::Norm, _)
            )
        };
        let add = |this: &mut Self, sum: Value, terms: &[Value]| match pass.stages.last() {
            Some(last) if is_product(last) => {
                let product = this.b.ins().fmul(terms[0], terms[terms.len() - 1]);
                this.b.ins().fadd(sum, product)
            }
            _ if pass.is_closed() => this.b.ins().fadd(sum, terms[0]),
            _ => sum,
        };
        let mut lanes = vec![zero; if pass.is_closed() { 8 } else { 2 }];
        loop {
            let width = 2 * lanes.len();
            let end = self.b.ins().band_imm_s(length, -(width as i64));
            lanes = self.repeat(([from, end], width), &lanes, |this, index, lanes| {
                let lane = |(pair, &sum): (usize, &Value)| {
                    let terms = this.two_items(pass, bound, index, (2 * WORD * pair) as i32);
                    add(this, sum, &terms)
                };
                lanes.iter().enumerate().map(lane).collect()
            });
            from = end;
            if lanes.len() == 2 {
                break;
            }
            let fold = |at: usize| {
                let [low, high] =
                    [at, at + 4].map(|at| self.b.ins().fadd(lanes[at], lanes[at + 2]));
                self.b.ins().fadd(low, high)
            };
            lanes = [0, 1].map(fold).into();
        }
        let pair = self.b.ins().fadd(lanes[0], lanes[1]);
        let [first, second] = [0, 1].map(|lane| self.b.ins().extractlane(pair, lane));
        let total = self.b.ins().fadd(first, second);
        let totals = self.repeat(([from, length], 1), &[total], |this, index, totals| {
            let terms = this.one_item(pass, bound, index);
            let terms = Vec::from_iter(terms.into_iter().map(|term| this.number(term)));
            vec![add(this, totals[0], &terms)]
        });
        totals[0]
    }

    pub fn splat(&mut self, scalar: Scalar) -> Value {
        let number = self.number(scalar);
        self.b.ins().splat(F64X2, number)
    }

    /// As [`one_item`](Self::one_item), for the two that lie so many bytes after an index.
    fn two_items(&mut self, pass: &Pass, bound: &Bound, index: Value, offset: i32) -> Vec<Value> {
        let inputs = Vec::from_iter(bound.inputs.iter().map(|&start| {
            let address = self.item(start, index);
            // A load that may move stays beside its use. Else all come first, and the sums lose their registers.
            let flags = match bound.outputs.is_empty() {
                true => UNALIGNED.with_readonly().with_can_move(),
                false => UNALIGNED,
            };
            self.b.ins().load(F64X2, flags, address, offset)
        }));
        let (mut pairs, mut arguments) = (Vec::new(), Vec::new());
        for stage in &pass.stages {
            arguments = Vec::from_iter(stage.feeds.iter().map(|feed| match *feed {
                Feed::Register(register) => self.splat(bound.registers[&register]),
                Feed::Input(at) => inputs[at],
                Feed::Stage(at) => pairs[at],
            }));
            pairs.extend(match (stage.work, &stage.feeds[..]) {
                (Work::Map(Primitive::Power), &[_, Feed::Register(exponent)]) => {
                    let one = self.splat(Scalar::Constant(1.0));
                    self.small_exponent(exponent)
                        .map(|exponent| self.power(arguments[0], exponent, one))
                }
                (Work::Map(primitive), _) => Some(self.on_pairs(primitive, &arguments)),
                _ => None,
            });
        }
        for &(at, start) in &bound.outputs {
            let address = self.item(start, index);
            self.b.ins().store(UNALIGNED, pairs[at], address, offset);
        }
        arguments
    }

    fn on_pairs(&mut self, primitive: Primitive, arguments: &[Value]) -> Value {
        use Primitive::*;
        let [a, b, c] = [0, 1, 2].map(|at| arguments[at.min(arguments.len() - 1)]);
        let [zero, one] = [0.0, 1.0].map(|value| self.splat(Scalar::Constant(value)));
        let [is_a, is_b] = [a, b].map(|value| self.b.ins().fcmp(FloatCC::NotEqual, value, zero));
        let is_nan = self.b.ins().fcmp(FloatCC::Unordered, a, a);
        let (mask, then, otherwise) = match primitive {
            Same => return a,
            Clamp => {
                let raised = self.on_pairs(Greatest, &[a, b]);
                return self.on_pairs(Least, &[raised, c]);
            }
            Least | Greatest => {
                let how = if primitive == Least {
                    FloatCC::LessThan
                } else {
                    FloatCC::GreaterThan
                };
                let is_first = self.b.ins().fcmp(how, a, b);
                (self.b.ins().bor(is_first, is_nan), a, b)
            }
            Select => (is_a, b, c),
            Not => (is_a, zero, one),
            And => (self.b.ins().band(is_a, is_b), one, zero),
            Or => (self.b.ins().bor(is_a, is_b), one, zero),
            IsNan => (is_nan, one, zero),
            Compare(how) => (self.b.ins().fcmp(how, a, b), one, zero),
            _ => return self.arithmetic(primitive, a, b),
        };
        let [then_bits, other_bits] = [then, otherwise].map(|value| self.cast(I64X2, value));
        let chosen = match otherwise == zero {
            true => self.b.ins().band(mask, then_bits),
            false => self.b.ins().bitselect(mask, then_bits, other_bits),
        };
        self.cast(F64X2, chosen)
    }
}
