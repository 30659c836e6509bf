//! Lists. A short one of a known length is never made: its items are values, and each step on it is written out.
//! Others lie in their buffers, where single items are read and written in place.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::emitter::{Emitter, Scalar};
use super::primitives::Primitive;
use super::runtime::ROOM;
use crate::functions::Kernel;
use crate::machine::{Action, Edit, MAX_LENGTH, Op, Operand, Step, position};

/// The most items of a list that is not made: those of a square of radius 2.
pub(super) const MOST_ITEMS: usize = 25;
const _: () = assert!(MOST_ITEMS <= ROOM);
/// The same for a program's vector, for which a vectorised loop soon wins.
const MOST_OF_INPUT: usize = 12;
/// The most items for which a function is called one by one.
const MOST_CALLS: usize = 4;

impl Emitter<'_> {
    /// The length of an operand whose items can be had one by one.
    fn short_length(&self, operand: &Operand) -> Option<usize> {
        match operand {
            Operand::Register(_) => None,
            Operand::Constants(items) => Some(items.len()).filter(|&length| length <= MOST_ITEMS),
            Operand::Input(variable, part) => {
                let declared = self
                    .code
                    .lengths
                    .iter()
                    .find(|(other, ..)| other == variable)?
                    .1;
                Some(part.as_ref().map_or(declared, |part| part.len()))
                    .filter(|&length| length <= MOST_OF_INPUT)
            }
            Operand::Buffer(buffer, part) => {
                let whole = self.known.lists.get(buffer)?.items.len();
                part.as_ref()
                    .map_or(Some(whole), |part| (part.end <= whole).then(|| part.len()))
            }
        }
    }

    /// The items of such an operand, or the one value of a register.
    fn items(&mut self, operand: &Operand) -> Vec<Scalar> {
        match operand {
            Operand::Register(register) => vec![self.read(*register)],
            Operand::Constants(items) => items.iter().copied().map(Scalar::Constant).collect(),
            Operand::Buffer(buffer, part) => {
                let items = &self.known.lists[buffer].items;
                items[part.clone().unwrap_or(0..items.len())].to_vec()
            }
            Operand::Input(variable, part) => {
                let whole = 0..self.short_length(operand).unwrap_or(0);
                let part = part.clone().unwrap_or(whole);
                let (start, _) = self.span(&Operand::Input(*variable, Some(part.clone())));
                (0..part.len()).map(|at| self.load(start, at)).collect()
            }
        }
    }

    /// The length that the lists among some operands share, if all are short.
    pub fn shared_length(&self, operands: &[Operand]) -> Option<usize> {
        let lists = operands
            .iter()
            .filter(|operand| !matches!(operand, Operand::Register(_)));
        let mut lengths = lists.map(|operand| self.short_length(operand));
        let first = lengths.next()?;
        first.filter(|_| lengths.all(|other| other == first))
    }

    /// As `position`, with a guard.
    fn position(&mut self, index: Scalar, length: Value) -> Value {
        let whole = self.whole(index);
        let sign = self.b.ins().sshr_imm_u(whole, 63);
        let turn = self.b.ins().band(sign, length);
        let place = self.b.ins().iadd(whole, turn);
        self.guard_below(place, length);
        place
    }

    fn element(&mut self, list: &Operand, index: Scalar) -> Scalar {
        if let (Scalar::Constant(index), Some(length), Operand::Buffer(..)) =
            (index, self.short_length(list), list)
            && let Ok(at) = position(index, length)
        {
            return self.items(list)[at];
        }
        let (start, length) = self.span(list);
        let place = self.position(index, length);
        let address = self.item(start, place);
        self.load(address, 0)
    }

    /// A random item, with a guard that there is one.
    pub fn pick(&mut self, list: &Operand) -> Scalar {
        let (start, length) = self.span(list);
        self.guard(length);
        let place = self.random_below(length);
        let address = self.item(start, place);
        self.load(address, 0)
    }

    /// Translates an instruction on lists. Says whether it has a form for it.
    pub fn list(&mut self, op: &Op) -> bool {
        let (to, list, index) = match *op {
            Op::LoadElement(to, variable, index) => (to, Operand::Input(variable, None), index),
            Op::Element(to, buffer, index) => (to, Operand::Buffer(buffer as usize, None), index),
            Op::Step(ref step) => {
                return self.step(step).or_else(|| self.copy_step(step)).is_some();
            }
            _ => return false,
        };
        let element = self.element(&list, Scalar::Constant(index as f64));
        self.write(to, element);
        true
    }

    /// None if it has no form for it. It has then emitted nothing that matters.
    fn step(&mut self, step: &Step) -> Option<()> {
        let operands = &step.operands[..];
        if let Some(register) = step.register {
            let value = self.single(step.action, operands)?;
            self.write(register, value);
            self.known.lists.remove(&step.buffer);
            return Some(());
        }
        let items = match (step.action, operands) {
            (Action::Join, _) => {
                let length = |own: &Operand| {
                    matches!(own, Operand::Register(_))
                        .then_some(1)
                        .or(self.short_length(own))
                };
                operands
                    .iter()
                    .map(length)
                    .sum::<Option<usize>>()
                    .filter(|&all| all <= MOST_ITEMS)?;
                operands
                    .iter()
                    .flat_map(|operand| self.items(operand))
                    .collect()
            }
            (Action::Index, [list, indices]) => {
                self.short_length(indices)?;
                let indices = self.items(indices).into_iter();
                indices.map(|index| self.element(list, index)).collect()
            }
            (Action::Filter, [list, keeps]) => {
                self.shared_length(operands)?;
                let (items, keeps) = (self.items(list), self.items(keeps));
                self.filter(&items, &keeps, step.buffer);
                return Some(());
            }
            (Action::Edit(edit), _) => return self.edit(edit, operands, step.buffer),
            (
                Action::Call(
                    kernel @ (Kernel::Unary(..)
                    | Kernel::Binary(..)
                    | Kernel::Ternary(..)
                    | Kernel::Draw(_)),
                ),
                _,
            ) => {
                let length = self.shared_length(operands)?;
                if length > MOST_CALLS && Primitive::of(kernel).is_none() && !kernel.draws() {
                    return None;
                }
                let all = Vec::from_iter(operands.iter().map(|operand| self.items(operand)));
                if kernel.draws() {
                    self.stream();
                }
                let row = |at: usize| {
                    Vec::from_iter(all.iter().map(|items| items[at.min(items.len() - 1)]))
                };
                (0..length).map(|at| self.apply(kernel, &row(at))).collect()
            }
            _ => return None,
        };
        self.give_items(step.buffer, items);
        Some(())
    }

    /// A step that gives a single value.
    fn single(&mut self, action: Action, operands: &[Operand]) -> Option<Scalar> {
        Some(match (action, operands) {
            (Action::Call(Kernel::Length), [list]) => match self.short_length(list) {
                Some(length) => Scalar::Constant(length as f64),
                None => Scalar::Count(self.span(list).1),
            },
            (Action::Exactly(length), [list]) => {
                if self.short_length(list) != Some(length) {
                    let (_, given) = self.span(list);
                    let fits = self.b.ins().icmp_imm_u(IntCC::Equal, given, length as i64);
                    self.guard(fits);
                }
                Scalar::Constant(0.0)
            }
            (Action::Call(Kernel::Pick), [list]) => self.pick(list),
            (Action::Index, [list, Operand::Register(index)]) => {
                let index = self.read(*index);
                self.element(list, index)
            }
            (
                Action::Cell(columns),
                [
                    Operand::Constants(matrix),
                    Operand::Register(row),
                    Operand::Register(column),
                ],
            ) => {
                let [row, column] = [
                    (*row, matrix.len().checked_div(columns)?),
                    (*column, columns),
                ]
                .map(|(index, length)| {
                    let (index, length) = (self.read(index), self.integer(length));
                    self.position(index, length)
                });
                let (start, first) = (
                    self.address(&**matrix),
                    self.b.ins().imul_imm_u(row, columns as i64),
                );
                let place = self.b.ins().iadd(first, column);
                let address = self.item(start, place);
                self.load(address, 0)
            }
            (Action::Call(kernel @ (Kernel::Reduce(_) | Kernel::ReducePair(_))), [first, ..]) => {
                let (primitive, _) = (Primitive::of(kernel)?, self.shared_length(operands)?);
                let (items, others) = (self.items(first), self.items(operands.last()?));
                self.reduce(primitive, &items, &others)?
            }
            _ => return None,
        })
    }

    /// Writes each item, and moves on only after one that is kept. Gives how many are.
    pub fn compact(&mut self, items: &[Scalar], keeps: &[Scalar], start: Value) -> Value {
        let mut kept = self.integer(0);
        for (&item, &keep) in items.iter().zip(keeps) {
            let (address, keep) = (self.item(start, kept), Scalar::Flag(self.flag(keep)));
            self.store(address, 0, item);
            let step = self.count(keep);
            kept = self.b.ins().iadd(kept, step);
        }
        kept
    }

    fn filter(&mut self, items: &[Scalar], keeps: &[Scalar], buffer: usize) {
        let (vector, start) = self.room(buffer, items.len());
        let kept = self.compact(items, keeps, start);
        self.set_length(vector, kept);
        self.known.lists.remove(&buffer);
    }

    fn edit(&mut self, edit: Edit, operands: &[Operand], buffer: usize) -> Option<()> {
        let (index, value) = match (edit, operands) {
            (Edit::Append, &[Operand::Register(value)]) => (None, value),
            (
                Edit::SetItem | Edit::AddItem,
                &[Operand::Register(index), Operand::Register(value)],
            ) => (Some(index), value),
            _ => return None,
        };
        self.materialise(buffer);
        let (vector, mut value) = (self.vector(buffer), self.read(value));
        let [start, length, capacity] = self.vector_parts(vector);
        let place = match index.map(|index| self.read(index)) {
            Some(index) => self.position(index, length),
            None => {
                let most = self.integer(MAX_LENGTH);
                self.guard_below(length, capacity);
                self.guard_below(length, most);
                let longer = self.b.ins().iadd_imm_u(length, 1);
                self.set_length(vector, longer);
                length
            }
        };
        let address = self.item(start, place);
        if edit == Edit::AddItem {
            let old = self.load(address, 0);
            value = self.primitive(Primitive::Add, &[old, value]);
        }
        let value = self.canonical(value);
        self.store(address, 0, value);
        self.note_change();
        self.known.lists.remove(&buffer);
        Some(())
    }
}
