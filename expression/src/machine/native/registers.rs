//! Where machine code keeps the values of the interpreter's registers.

use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{Type, Value};
use cranelift_frontend::Variable;

use super::emitter::{Emitter, Scalar};
use super::primitives::computation;
use crate::machine::{Op, Register};

/// Where a register's value is.
#[derive(Clone, Copy)]
pub(super) enum Storage {
    /// It is written once, before all that reads it.
    Single(Scalar),
    Variable(Variable, fn(Value) -> Scalar, Type),
    /// It keeps this slot.
    Home(u32),
}

impl Emitter<'_> {
    /// A register that is written several times becomes a variable, in the narrowest form that fits all its values.
    pub fn choose_storage(&mut self) {
        let (code, flow) = (self.code, self.flow);
        let mut writes = vec![0; code.registers];
        let mut is_flag = vec![true; code.registers];
        for &(register, value) in &code.constants {
            is_flag[register as usize] = value == 1.0 || value.to_bits() == 0;
        }
        (code.homes.iter()).for_each(|&(_, home)| is_flag[home as usize] = false);
        for (op, [_, written]) in code.ops.iter().zip(&flow.places) {
            for &to in &written.registers {
                writes[to as usize] += 1;
                is_flag[to as usize] &= matches!(op, Op::Move(..))
                    || computation(op).is_some_and(|(_, primitive, _)| primitive.is_condition());
            }
        }
        let spoils = |op: &Op, is_flag: &[bool]| match *op {
            Op::Move(to, from) if is_flag[to as usize] && !is_flag[from as usize] => Some(to),
            _ => None,
        };
        while let Some(to) = code.ops.iter().find_map(|op| spoils(op, &is_flag)) {
            is_flag[to as usize] = false;
        }
        self.storage = vec![Storage::Single(Scalar::Constant(0.0)); code.registers];
        for (register, &writes) in (0..).zip(&writes) {
            if writes > 1 || writes == 1 && flow.is_live(register, 0) {
                let is_counter =
                    |op: &Op| matches!(*op, Op::Next(_, counter, ..) if counter == register);
                let (form, kind): (fn(Value) -> Scalar, _) = match is_flag[register as usize] {
                    _ if code.ops.iter().any(is_counter) => (Scalar::Count, I64),
                    true => (Scalar::Flag, I8),
                    false => (Scalar::Number, F64),
                };
                self.storage[register as usize] =
                    Storage::Variable(self.b.declare_var(kind), form, kind);
            }
        }
        for &(register, value) in &code.constants {
            self.storage[register as usize] = Storage::Single(Scalar::Constant(value));
        }
        for &(slot, home) in &code.homes {
            self.storage[home as usize] = Storage::Home(slot);
        }
    }

    pub fn read(&mut self, register: Register) -> Scalar {
        match self.storage[register as usize] {
            Storage::Single(scalar) => scalar,
            Storage::Variable(variable, form, _) => form(self.b.use_var(variable)),
            Storage::Home(slot) if self.layout.is_some() => self.load_slot(slot as usize),
            Storage::Home(_) => {
                let registers = self.registers();
                self.load(registers, register as usize)
            }
        }
    }

    pub fn write(&mut self, register: Register, scalar: Scalar) {
        match &mut self.storage[register as usize] {
            Storage::Single(own) => *own = scalar,
            &mut Storage::Variable(variable, _, kind) => {
                let value = match kind {
                    I8 => self.flag(scalar),
                    I64 => self.count(scalar),
                    _ => self.number(scalar),
                };
                self.b.def_var(variable, value);
            }
            Storage::Home(_) => unreachable!("only stores change a slot"),
        }
    }
}
