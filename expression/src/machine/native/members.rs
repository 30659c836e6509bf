//! The slots of a host that lie in arrays of structs, and the shortcuts that go with them.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::emitter::{Emitter, FIXED, Fact, PLAIN, Scalar, WORD};
use super::runtime::State;
use crate::machine::exposed::MOST_WHOLE;
use crate::machine::members::{Form, Member, SlotPlace};

impl Emitter<'_> {
    /// The address of the item of a row, with a guard that there is one.
    fn record(&mut self, array: usize, member: Member, row: Scalar) -> Value {
        let known = self.needs.arrays.get_or_insert_default()[array].get_or_insert(member.item);
        assert!(*known == member.item, "an array has items of one type");
        let index = self.bits(row);
        if let Some(&record) = self.known.facts.get(&Fact::Record(array, index)) {
            return record;
        }
        let first = offset_of!(State, arrays) + 2 * WORD * array;
        let (start, length) = (self.field(first), self.field(first + WORD));
        self.guard_below(index, length);
        let offset = self.b.ins().imul_imm_u(index, member.stride as i64);
        let record = self.b.ins().iadd(start, offset);
        self.known.facts.insert(Fact::Record(array, index), record);
        record
    }

    fn word(&mut self, record: Value, member: Member) -> Value {
        self.b.ins().load(I64, PLAIN, record, member.offset as i32)
    }

    fn set_word(&mut self, record: Value, member: Member, word: Value) {
        self.b
            .ins()
            .store(PLAIN, word, record, member.offset as i32);
        self.note_change();
    }

    /// The value of a slot in a row, unless the slot is a column.
    pub fn member(&mut self, slot: usize, row: Scalar) -> Option<Scalar> {
        let SlotPlace::Member(array, member) = self.host.slot_place(slot as u32)? else {
            return Some(row);
        };
        let record = self.record(array, member, row);
        if let Some(&row) = self.known.facts.get(&Fact::RowAt(record, member.offset)) {
            return Some(Scalar::Row(row));
        }
        let word = self.word(record, member);
        Some(match member.form {
            Form::Row => {
                let fact = Fact::RowAt(record, member.offset);
                Scalar::Row(*self.known.facts.entry(fact).or_insert(word))
            }
            Form::Number => Scalar::Number(self.number(Scalar::Row(word))),
            Form::Signed(flag) => {
                let flag = self.b.ins().load(I8, PLAIN, record, flag as i32);
                let flag = self.b.ins().uextend(I64, flag);
                let sign = self.b.ins().ishl_imm_u(flag, 63);
                let bits = self.b.ins().bxor(word, sign);
                Scalar::Number(self.number(Scalar::Row(bits)))
            }
            Form::Count => {
                let fits = (self.b.ins()).icmp_imm_s(IntCC::SignedGreaterThanOrEqual, word, 0);
                self.guard(fits);
                Scalar::Number(self.number(Scalar::Count(word)))
            }
        })
    }

    /// Stores a row in the item whose turn it is. Says whether the slot is such a member.
    pub fn store_member(&mut self, place: SlotPlace, value: Scalar) -> bool {
        let SlotPlace::Member(
            array,
            member @ Member {
                form: Form::Row, ..
            },
        ) = place
        else {
            return false;
        };
        let record = self.record(array, member, Scalar::Row(self.row));
        let bits = self.bits(value);
        self.set_word(record, member, bits);
        (self.known.facts).retain(|fact, _| !matches!(fact, Fact::RowAt(..)));
        true
    }

    /// As [`Shortcut::Transfer`](crate::Shortcut::Transfer).
    pub fn transfer(
        &mut self,
        (array, member): (usize, Member),
        [from, to, amount]: [Scalar; 3],
    ) -> Option<Scalar> {
        if member.form != Form::Count {
            return None;
        }
        let amount = match amount {
            Scalar::Constant(known) if (0.0..=MOST_WHOLE).contains(&known) => {
                self.integer(known as usize)
            }
            _ => {
                for (how, bound) in [
                    (FloatCC::GreaterThanOrEqual, 0.0),
                    (FloatCC::LessThanOrEqual, MOST_WHOLE),
                ] {
                    let is_within = self.compare(how, amount, Scalar::Constant(bound));
                    self.guard(is_within);
                }
                let amount = self.number(amount);
                self.b.ins().fcvt_to_sint(I64, amount)
            }
        };
        let [from, to] = [from, to].map(|row| self.record(array, member, row));
        let owned = self.word(from, member);
        let moved = self.b.ins().umin(amount, owned);
        let left = self.b.ins().isub(owned, moved);
        self.set_word(from, member, left);
        let held = self.word(to, member);
        let more = self.b.ins().iadd(held, moved);
        self.set_word(to, member, more);
        Some(Scalar::Constant(1.0))
    }

    /// As [`Shortcut::RandomOtherRow`](crate::Shortcut::RandomOtherRow).
    pub fn random_other_row(&mut self) -> Scalar {
        let given = offset_of!(State, given) as i32;
        let applies = self.b.ins().load(I64, FIXED, self.state, given);
        self.guard(applies);
        let rows = self.field(offset_of!(State, rows));
        self.guard_below(self.row, rows);
        let others = self.b.ins().iadd_imm_s(rows, -1);
        self.guard(others);
        let (peeked, exit) = (self.peek(), self.exit());
        let at = self.b.ins().umulhi(peeked.bits, others);
        let is_past = (self.b.ins()).icmp(IntCC::UnsignedGreaterThanOrEqual, at, self.row);
        let skipped = self.count(Scalar::Flag(is_past));
        let row = self.b.ins().iadd(at, skipped);
        self.jump_if_gone(row, exit);
        self.advance(peeked, None);
        Scalar::Row(row)
    }
}
