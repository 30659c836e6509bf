//! The columns of a host that has a layout, and the calls and effects for which it has shortcuts.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{Block, InstBuilder, StackSlotData, StackSlotKind, Value};

use super::emitter::{Emitter, FIXED, Fact, PLAIN, Scalar, WORD};
use super::primitives::Primitive;
use super::runtime::State;
use crate::machine::deferred::{LONG, tag};
use crate::machine::exposed::MOST_WHOLE;
use crate::machine::{
    Call, ColumnWrite, Effect, NO_ROW, Op, Operand, PartReads, Register, Shortcut,
};

impl Emitter<'_> {
    pub fn is_lent(&self) -> bool {
        self.layout.is_some_and(|layout| layout.is_lent)
    }

    /// Whether the code can write to the row whose turn it is.
    pub fn writes_in_place(&self) -> bool {
        self.layout
            .is_some_and(|layout| layout.is_lent || layout.part.is_some())
    }

    /// The address of a column's values, or with `part` 1 their number.
    pub fn column(&mut self, column: usize, part: usize) -> Value {
        self.needs.columns = self.needs.columns.max(column + 1);
        let (size, offset) = match self.is_lent() {
            true => (size_of::<Vec<f64>>(), self.offsets.vector[part]),
            false => (size_of::<&[f64]>(), self.offsets.slice[part]),
        };
        let columns = self.field(offset_of!(State, columns));
        self.exposed(
            Fact::Column(column, part),
            columns,
            (column * size) as i32 + offset,
        )
    }

    /// The address of a column's value in a row, with a guard that it has that row.
    fn cell(&mut self, column: usize, row: Scalar) -> Value {
        let (index, length) = (self.bits(row), self.column(column, 1));
        match row {
            Scalar::Cell(_) => self.guard_once(Fact::HasCells(column), |this| {
                let last = this.cell_count() - 1;
                let last = this.integer(last);
                this.below(last, length)
            }),
            _ if index == self.row => {
                self.guard_once(Fact::HasOwnRow(column), |this| this.below(index, length))
            }
            _ => self.guard_below(index, length),
        }
        let start = self.column(column, 0);
        self.item(start, index)
    }

    /// The same for a value that is to be written, which in a part is always of the row whose turn it is.
    fn written_cell(&mut self, column: usize, row: Scalar) -> Value {
        if self.layout.is_none_or(|layout| layout.part.is_none()) {
            return self.cell(column, row);
        }
        self.needs.columns = self.needs.columns.max(column + 1);
        let [columns, first] =
            [offset_of!(State, part), offset_of!(State, first)].map(|at| self.field(at));
        let [start, length] = [0, 1].map(|part| {
            let offset = (column * size_of::<&[f64]>()) as i32 + self.offsets.slice[part];
            self.exposed(Fact::PartColumn(column, part), columns, offset)
        });
        let index = self.b.ins().isub(self.row, first);
        self.guard_once(Fact::HasPartRow(column), |this| this.below(index, length));
        self.item(start, index)
    }

    pub fn fetch(&mut self, column: usize, row: Scalar) -> Scalar {
        let cell = self.cell(column, row);
        self.load(cell, 0)
    }

    pub fn load_slot(&mut self, column: usize) -> Scalar {
        if let Some(value) = self.member(column, Scalar::Row(self.row)) {
            return value;
        }
        let reads_part = self
            .layout
            .is_some_and(|layout| layout.part == Some(PartReads::Part));
        let cell = match reads_part && self.code.written_slots().contains(&column) {
            true => self.written_cell(column, Scalar::Row(self.row)),
            false => self.cell(column, Scalar::Row(self.row)),
        };
        self.load(cell, 0)
    }

    fn put(&mut self, column: usize, row: Scalar, value: Register) {
        let (value, cell) = (self.read(value), self.written_cell(column, row));
        let value = self.canonical(value);
        self.store(cell, 0, value);
        self.note_change();
    }

    /// Stores a row and jumps, if the host would.
    pub fn offer(&mut self, column: usize, value: Register, target: Block) {
        let (value, cell) = (
            self.read(value),
            self.written_cell(column, Scalar::Row(self.row)),
        );
        let (takes_offers, declined) = (
            self.field(offset_of!(State, takes_offers)),
            self.b.create_block(),
        );
        self.continue_if(takes_offers, true, declined);
        if !matches!(value, Scalar::Cell(_)) {
            let is_row = self.is_row(value);
            self.continue_if(is_row, true, declined);
        }
        self.store(cell, 0, value);
        self.b.ins().jump(target, &[]);
        self.b.switch_to_block(declined);
    }

    fn is_row(&mut self, value: Scalar) -> Value {
        let (bits, none) = (self.bits(value), self.bits(Scalar::Constant(NO_ROW)));
        self.b.ins().icmp(IntCC::NotEqual, bits, none)
    }

    /// Jumps if a row has lost its turn.
    pub fn jump_if_gone(&mut self, row: Value, target: Block) {
        let Some(gone) = self.layout.and_then(|layout| layout.gone) else {
            return;
        };
        let (count, present) = (
            self.field(offset_of!(State, mark_count)),
            self.b.create_block(),
        );
        let has_mark = self.below(row, count);
        self.continue_if(has_mark, true, present);
        let marks = self
            .b
            .ins()
            .load(I64, PLAIN, self.state, offset_of!(State, marks) as i32);
        let address = self.b.ins().iadd(marks, row);
        let mark = self.b.ins().load(I8, PLAIN, address, 0);
        let is_gone = self.b.ins().icmp_imm_u(IntCC::Equal, mark, i64::from(gone));
        self.b.ins().brif(is_gone, target, &[], present, &[]);
        self.b.switch_to_block(present);
    }

    /// Translates an instruction that needs the host. Says whether it can do without a call.
    pub fn table(&mut self, op: &Op) -> bool {
        let Some(layout) = self.layout else {
            return false;
        };
        match *op {
            Op::Load(to, slot) => {
                let value = self.load_slot(slot.index());
                self.write(to, value);
            }
            Op::Fetch(to, slot, row, _) => {
                let row = self.read(row);
                let value = (self.member(slot as usize, row))
                    .unwrap_or_else(|| self.fetch(slot as usize, row));
                self.write(to, value);
            }
            Op::Store(slot, _, value) if let Some(place) = self.host.slot_place(slot) => {
                let value = self.read(value);
                return self.store_member(place, value);
            }
            Op::Store(slot, _, value) if self.writes_in_place() => {
                self.put(slot as usize, Scalar::Row(self.row), value)
            }
            Op::Put(slot, row, value, _) if layout.is_lent => {
                let row = self.read(row);
                self.put(slot as usize, row, value);
            }
            Op::Call(ref call) => return self.shortcut(op, call).is_some(),
            Op::Effect(ref effect) if effect.joined.is_some() => return false,
            Op::Effect(ref effect) if layout.defers => return self.defer(effect),
            Op::Effect(ref effect) if self.writes_in_place() => {
                let write = self
                    .host
                    .column_write(effect.id)
                    .filter(|write| layout.is_lent || !write.has_row);
                return write.is_some_and(|write| self.write_columns(&write, &effect.arguments));
            }
            _ => return false,
        }
        true
    }

    /// As `EffectLog::push`.
    fn defer(&mut self, effect: &Effect) -> bool {
        let count = effect.arguments.len();
        if count >= LONG {
            return false;
        }
        let values = Vec::from_iter(effect.arguments.iter().map(|&register| self.read(register)));
        let log = self.pointer(offset_of!(State, deferred));
        let [start, length, capacity] = self.vector_parts(log);
        let longer = self.b.ins().iadd_imm_u(length, 1 + count as i64);
        self.guard_below(longer, capacity);
        let (address, row) = (
            self.item(start, length),
            self.b.ins().band_imm_u(self.row, i64::from(u32::MAX)),
        );
        let first = self.b.ins().bor_imm_u(row, tag(effect.id, count) as i64);
        for (at, value) in [Scalar::Row(first)].into_iter().chain(values).enumerate() {
            self.store(address, at, value);
        }
        self.set_length(log, longer);
        true
    }

    fn write_columns(&mut self, write: &ColumnWrite, arguments: &[Register]) -> bool {
        if arguments.len() != usize::from(write.has_row) + write.columns.len() {
            return false;
        }
        let mut values = Vec::from_iter(arguments.iter().map(|&register| self.read(register)));
        let row = if write.has_row {
            values.remove(0)
        } else {
            Scalar::Row(self.row)
        };
        let mut stores = Vec::new();
        for (column, mut value) in write.columns.clone().zip(values) {
            let cell = self.written_cell(column, row);
            if write.adds {
                let old = self.load(cell, 0);
                value = self.primitive(Primitive::Add, &[old, value]);
            }
            if write.is_whole {
                let (part, size) = (
                    self.primitive(Primitive::Trunc, &[value]),
                    self.primitive(Primitive::Abs, &[value]),
                );
                let is_small =
                    self.compare(FloatCC::LessThanOrEqual, size, Scalar::Constant(MOST_WHOLE));
                self.guard(is_small);
                let is_whole = self.compare(FloatCC::Equal, part, value);
                self.guard(is_whole);
            } else {
                value = self.canonical(value);
            }
            stores.push((cell, value));
        }
        stores
            .into_iter()
            .for_each(|(cell, value)| self.store(cell, 0, value));
        self.note_change();
        true
    }

    /// None if it has no form for the call. It has then emitted nothing that matters.
    fn shortcut(&mut self, op: &Op, call: &Call) -> Option<()> {
        let shortcut = self.host.shortcut(call.id)?;
        let ([first, second, ..], [result, ..]) = (call.inputs, call.outputs);
        let value = match (&shortcut, &*call.is_list, &*call.gives_list) {
            (Shortcut::Row, [], [false]) => Scalar::Row(self.row),
            (Shortcut::IsGone, [], [false]) => {
                let exit = self.exit();
                self.jump_if_gone(self.row, exit);
                Scalar::Constant(0.0)
            }
            (&Shortcut::Given(at @ 0..2), [], [false]) => {
                let bits = self.b.ins().load(
                    I64,
                    FIXED,
                    self.state,
                    (offset_of!(State, given) + WORD * at) as i32,
                );
                Scalar::Number(self.number(Scalar::Row(bits)))
            }
            (&Shortcut::RandomBelow(count), [], [false]) => {
                let count = self.integer(count);
                Scalar::Row(self.random_below(count))
            }
            (Shortcut::RandomOtherRow, _, [false]) => self.random_other_row(),
            (&Shortcut::Transfer(array, member), [false, false, false], [false]) => {
                let arguments = [first, second, call.inputs[2]].map(|own| self.read(own));
                self.transfer((array, member), arguments)?
            }
            (Shortcut::RandomRow, _, [false]) => {
                let (rows, peeked, exit) = (
                    self.field(offset_of!(State, rows)),
                    self.peek(),
                    self.exit(),
                );
                self.guard(rows);
                let row = self.b.ins().umulhi(peeked.bits, rows);
                self.jump_if_gone(row, exit);
                self.advance(peeked, None);
                Scalar::Row(row)
            }
            (Shortcut::Pick, [true], [false]) => self.pick_or_none(first as usize),
            (&Shortcut::Best { is_least }, [true, true], [false]) => {
                let [items, numbers] =
                    [first, second].map(|buffer| self.known.lists.get(&(buffer as usize)).cloned());
                self.best(&items?.items, &numbers?.items, is_least)?
            }
            (&Shortcut::CellAt(shift), [false, false], [false]) => {
                let position = [self.read(first), self.read(second)];
                self.cell_at(position, shift)?
            }
            (Shortcut::RandomAround(candidates), [false, false], [false]) => {
                let [radius, centre] = [self.read(first), self.read(second)];
                self.random_around(candidates, radius, centre)?
            }
            (Shortcut::Around(around), [false, false], [true]) => {
                let [radius, centre] = [self.read(first), self.read(second)];
                let cells = self.around(around, radius, centre)?;
                self.give_items(result as usize, cells);
                return Some(());
            }
            (Shortcut::Count(count), [false, false, false], [false]) => {
                return self.count_around((op, call), count);
            }
            (_, [false], [false]) => {
                let value = self.read(first);
                self.map(&shortcut, value)?
            }
            (_, [true], [true]) => {
                let items = self.known.lists.get(&(first as usize))?.items.clone();
                let mapped = items
                    .iter()
                    .map(|&item| self.map(&shortcut, item))
                    .collect::<Option<_>>()?;
                self.give_items(result as usize, mapped);
                return Some(());
            }
            _ => return None,
        };
        self.write(result, value);
        Some(())
    }

    /// A shortcut that is a function of one value.
    fn map(&mut self, shortcut: &Shortcut<'_>, value: Scalar) -> Option<Scalar> {
        match *shortcut {
            Shortcut::Field(column) => Some(self.fetch(column, value)),
            Shortcut::Coordinate(axis @ 0..2) => {
                Some(Scalar::Count(self.coordinates(value)?.1[axis]))
            }
            Shortcut::IsClear(array) => self.is_clear(array, value),
            Shortcut::Number => {
                let (row, most) = (self.bits(value), self.integer(MOST_WHOLE as usize));
                self.guard_below(row, most);
                Some(Scalar::Count(row))
            }
            _ => None,
        }
    }

    fn best(&mut self, items: &[Scalar], numbers: &[Scalar], is_least: bool) -> Option<Scalar> {
        if items.is_empty() || items.len() != numbers.len() {
            return None;
        }
        let best = self.reduce(
            if is_least {
                Primitive::Minimum
            } else {
                Primitive::Maximum
            },
            numbers,
            numbers,
        )?;
        let is_number = self.compare(FloatCC::Ordered, best, best);
        self.guard(is_number);
        // With no NaN, one that is no worse is equal, and that takes fewer instructions to tell.
        let how = if is_least {
            FloatCC::LessThanOrEqual
        } else {
            FloatCC::GreaterThanOrEqual
        };
        let ties = Vec::from_iter(
            numbers
                .iter()
                .map(|&own| Scalar::Flag(self.compare(how, own, best))),
        );
        let room = StackSlotData::new(StackSlotKind::ExplicitSlot, (WORD * items.len()) as u32, 3);
        let (room, _) = (self.b.create_sized_stack_slot(room), self.stream());
        let start = self.b.ins().stack_addr(I64, room, 0);
        let count = self.compact(items, &ties, start);
        // One that has no equal takes no draw. A branch for that would often be guessed wrong.
        let (peeked, has_equals) = (
            self.peek(),
            self.b
                .ins()
                .icmp_imm_u(IntCC::UnsignedGreaterThan, count, 1),
        );
        let bits = self.advance(peeked, Some(has_equals));
        let chosen = self.b.ins().umulhi(bits, count);
        let address = self.item(start, chosen);
        Some(self.load(address, 0))
    }

    fn pick_or_none(&mut self, buffer: usize) -> Scalar {
        let ((_, length), _) = (self.stored(buffer), self.stream());
        let (known, none) = (self.known.clone(), self.number(Scalar::Constant(NO_ROW)));
        let (some, after) = (self.b.create_block(), self.b.create_block());
        let picked = self.b.append_block_param(after, F64);
        self.b.ins().brif(length, some, &[], after, &[none.into()]);
        self.b.switch_to_block(some);
        let item = self.pick(&Operand::Buffer(buffer, None));
        let item = self.number(item);
        self.b.ins().jump(after, &[item.into()]);
        self.b.switch_to_block(after);
        self.known = known;
        Scalar::Number(picked)
    }
}
