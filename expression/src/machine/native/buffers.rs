//! Where lists lie in memory: the interpreter's buffers, a program's vectors, and constants.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::emitter::{Emitter, FIXED, Items, PLAIN, Scalar, WORD};
use super::runtime::State;
use crate::Variable;
use crate::machine::Operand;

impl Emitter<'_> {
    /// The address of a buffer's `Vec`.
    pub fn vector(&mut self, buffer: usize) -> Value {
        let buffers = self.fixed(offset_of!(State, buffers));
        self.b
            .ins()
            .iadd_imm_u(buffers, (buffer * size_of::<Vec<f64>>()) as i64)
    }

    /// The address of a `Vec`'s items, its length and its capacity.
    pub fn vector_parts(&mut self, vector: Value) -> [Value; 3] {
        (self.offsets.vector).map(|offset| self.b.ins().load(I64, PLAIN, vector, offset))
    }

    pub fn set_length(&mut self, vector: Value, length: Value) {
        self.b
            .ins()
            .store(PLAIN, length, vector, self.offsets.vector[1]);
        self.note_change();
    }

    /// A buffer's `Vec` and the address of its items, with a guard that it has room for so many.
    pub fn room(&mut self, buffer: usize, count: usize) -> (Value, Value) {
        let vector = self.vector(buffer);
        let [start, _, capacity] = self.vector_parts(vector);
        if count > 0 {
            let last = self.integer(count - 1);
            self.guard_below(last, capacity);
        }
        (vector, start)
    }

    /// Lets a buffer hold its list. The current instruction must have changed nothing yet.
    pub fn materialise(&mut self, buffer: usize) {
        let Some(list) = self
            .known
            .lists
            .get(&buffer)
            .filter(|list| !list.is_stored)
            .cloned()
        else {
            return;
        };
        if !self.has_checkpoint {
            self.set_checkpoint();
        }
        let (vector, start) = self.room(buffer, list.items.len());
        (list.items.iter().enumerate()).for_each(|(at, &item)| self.store(start, at, item));
        let length = self.integer(list.items.len());
        self.set_length(vector, length);
        self.known.lists.insert(
            buffer,
            Items {
                is_stored: true,
                ..list
            },
        );
        self.set_checkpoint();
    }

    /// The address and the length of a buffer's list.
    pub fn stored(&mut self, buffer: usize) -> (Value, Value) {
        self.materialise(buffer);
        let vector = self.vector(buffer);
        let [start, length, _] = self.vector_parts(vector);
        (start, length)
    }

    pub fn give_items(&mut self, buffer: usize, items: Vec<Scalar>) {
        let (items, is_stored) = (items.into(), false);
        self.known.lists.insert(buffer, Items { items, is_stored });
    }

    fn input(&mut self, variable: Variable) -> (Value, Value) {
        let at = self
            .needs
            .inputs
            .binary_search(&variable)
            .expect("all are listed");
        let (registers, first) = (self.registers(), self.code.registers + 2 * at);
        let parts = [first, first + 1]
            .map(|at| self.b.ins().load(I64, FIXED, registers, (WORD * at) as i32));
        parts.into()
    }

    /// The address and the length of an operand that is a list.
    pub fn span(&mut self, operand: &Operand) -> (Value, Value) {
        let ((start, length), part) = match operand {
            Operand::Constants(items) => {
                return (self.address(&**items), self.integer(items.len()));
            }
            Operand::Input(variable, part) => (self.input(*variable), part),
            Operand::Buffer(buffer, part) => (self.stored(*buffer), part),
            Operand::Register(_) => unreachable!("the types have been checked"),
        };
        let Some(part) = part else {
            return (start, length);
        };
        let fits =
            self.b
                .ins()
                .icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, length, part.end as i64);
        self.guard(fits);
        (
            self.b.ins().iadd_imm_u(start, (WORD * part.start) as i64),
            self.integer(part.len()),
        )
    }
}
