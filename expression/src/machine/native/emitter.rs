//! The state of a translation, and the small pieces of machine code that all its parts use.

use std::collections::BTreeMap;
use std::mem::offset_of;
use std::rc::Rc;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{AbiParam, Block, InstBuilder, MemFlagsData, Signature, Type, Value};
use cranelift_frontend::FunctionBuilder;

use super::Needs;
use super::exits::Checkpoint;
use super::flow::Flow;
use super::registers::Storage;
use super::runtime::{Offsets, State};
use crate::machine::execute::Describe;
use crate::machine::{Code, Layout};

/// The size of a number and of an address.
pub(super) const WORD: usize = 8;
pub(super) const PLAIN: MemFlagsData = MemFlagsData::trusted();
/// For memory that stays the same while the function runs, so that a load can leave a loop.
pub(super) const FIXED: MemFlagsData = PLAIN.with_readonly().with_can_move();

/// A value of the language, in the form in which it was worked out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scalar {
    Constant(f64),
    Number(Value),
    /// A byte that is 0 or 1.
    Flag(Value),
    /// An integer that stands for that number.
    Count(Value),
    /// The bits of a row.
    Row(Value),
    /// Those of one that is known to be a cell of the lattice.
    Cell(Value),
}

/// A short list whose length is known, and whose items are values of the machine code.
#[derive(Clone)]
pub(super) struct Items {
    pub items: Rc<[Scalar]>,
    /// Whether its buffer holds it too.
    pub is_stored: bool,
}

/// What has been loaded or checked since the host was last called.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fact {
    Field(usize),
    IsNotNull(usize),
    /// The address or the length of a column.
    Column(usize, usize),
    /// The address of the item of a row in an array, and the row at an offset of such an item.
    Record(usize, Value),
    RowAt(Value, usize),
    HasOwnRow(usize),
    HasCells(usize),
    /// As `Column` and `HasOwnRow`, for the host's part.
    PartColumn(usize, usize),
    HasPartRow(usize),
    /// A packed array has so many.
    HasBytes(usize, usize),
}

/// What is known at one point of the machine code.
#[derive(Clone, Default)]
pub(super) struct Knowledge {
    /// By buffer. Any other list is in its buffer.
    pub lists: BTreeMap<usize, Items>,
    pub facts: BTreeMap<Fact, Value>,
}

pub(super) struct Emitter<'a> {
    pub b: FunctionBuilder<'a>,
    pub code: &'a Code,
    pub flow: &'a Flow,
    pub host: &'a dyn Describe,
    pub layout: Option<Layout>,
    pub offsets: Offsets,
    pub needs: Needs,
    /// Whether the code is taken never to call its host, so that what the host has exposed stays.
    pub is_leaf: bool,
    pub calls_host: bool,
    /// The [work](Code::work) that is left to the interpreter's operations, with that of calling them.
    pub delegated: i64,
    pub state: Value,
    /// The row of this turn, and where the next turn is.
    pub row: Value,
    pub next: Value,
    /// Returns `STOPPED`.
    pub stop: Block,
    /// With a layout, the block that starts a turn and that which follows the last.
    pub turns: Option<[Block; 2]>,
    /// The routine's [leading tests](Self::leading_tests), and the block that passes over rows which fail them.
    pub idle: Option<(Vec<usize>, Block)>,
    pub at: usize,
    pub storage: Vec<Storage>,
    pub known: Knowledge,
    pub checkpoints: Vec<Checkpoint>,
    /// Whether the last of them still holds.
    pub has_checkpoint: bool,
}

impl Emitter<'_> {
    pub fn integer(&mut self, value: usize) -> Value {
        self.b.ins().iconst(I64, value as i64)
    }

    /// The address of what the compiled code keeps alive.
    pub fn address<T: ?Sized>(&mut self, kept: &T) -> Value {
        self.integer(std::ptr::from_ref(kept).expose_provenance())
    }

    pub fn cast(&mut self, kind: Type, value: Value) -> Value {
        self.b.ins().bitcast(kind, MemFlagsData::new(), value)
    }

    pub fn number(&mut self, scalar: Scalar) -> Value {
        match scalar {
            Scalar::Constant(value) => self.b.ins().f64const(value),
            Scalar::Number(value) => value,
            Scalar::Flag(_) | Scalar::Count(_) => {
                let count = self.count(scalar);
                self.b.ins().fcvt_from_sint(F64, count)
            }
            Scalar::Row(bits) | Scalar::Cell(bits) => self.cast(F64, bits),
        }
    }

    /// Whether it is other than 0.
    pub fn flag(&mut self, scalar: Scalar) -> Value {
        match scalar {
            Scalar::Constant(value) => self.b.ins().iconst(I8, i64::from(value != 0.0)),
            Scalar::Flag(flag) => flag,
            Scalar::Count(count) => self.b.ins().icmp_imm_u(IntCC::NotEqual, count, 0),
            _ => {
                // Only the two zeros have no bit but the sign. Comparing floats would test for NaN too.
                let bits = self.bits(scalar);
                let size = self.b.ins().iadd(bits, bits);
                self.b.ins().icmp_imm_u(IntCC::NotEqual, size, 0)
            }
        }
    }

    /// The integer that a flag, a count or a whole constant stands for.
    pub fn count(&mut self, scalar: Scalar) -> Value {
        match scalar {
            Scalar::Constant(value) => self.integer(value as usize),
            Scalar::Flag(flag) => self.b.ins().uextend(I64, flag),
            Scalar::Count(count) => count,
            _ => unreachable!("only flags and counts are counted"),
        }
    }

    pub fn bits(&mut self, scalar: Scalar) -> Value {
        match scalar {
            Scalar::Constant(value) => self.integer(value.to_bits() as usize),
            Scalar::Row(bits) | Scalar::Cell(bits) => bits,
            _ => {
                let number = self.number(scalar);
                self.cast(I64, number)
            }
        }
    }

    pub fn compare(&mut self, how: FloatCC, a: Scalar, b: Scalar) -> Value {
        // Any number but 0 and NaN has only one pattern of bits.
        if let (FloatCC::Equal | FloatCC::NotEqual, Scalar::Number(_), Scalar::Constant(known)) =
            (how, a, b)
            && known.abs() > 0.0
        {
            let how = if how == FloatCC::Equal {
                IntCC::Equal
            } else {
                IntCC::NotEqual
            };
            let (a, b) = (self.bits(a), self.bits(b));
            return self.b.ins().icmp(how, a, b);
        }
        let (a, b) = (self.number(a), self.number(b));
        self.b.ins().fcmp(how, a, b)
    }

    pub fn below(&mut self, a: Value, b: Value) -> Value {
        self.b.ins().icmp(IntCC::UnsignedLessThan, a, b)
    }

    /// The address of an item.
    pub fn item(&mut self, start: Value, index: Value) -> Value {
        let offset = self.b.ins().ishl_imm_u(index, 3);
        self.b.ins().iadd(start, offset)
    }

    pub fn load(&mut self, address: Value, index: usize) -> Scalar {
        Scalar::Number(
            self.b
                .ins()
                .load(F64, PLAIN, address, (WORD * index) as i32),
        )
    }

    pub fn store(&mut self, address: Value, index: usize, scalar: Scalar) {
        let value = match scalar {
            Scalar::Constant(_) | Scalar::Row(_) | Scalar::Cell(_) => self.bits(scalar),
            _ => self.number(scalar),
        };
        self.b
            .ins()
            .store(PLAIN, value, address, (WORD * index) as i32);
    }

    /// A field of the state that stays the same while the function runs.
    pub fn fixed(&mut self, offset: usize) -> Value {
        self.b.ins().load(I64, FIXED, self.state, offset as i32)
    }

    pub fn registers(&mut self) -> Value {
        self.fixed(offset_of!(State, registers))
    }

    /// A word of what the host has exposed.
    pub fn exposed(&mut self, fact: Fact, address: Value, offset: i32) -> Value {
        let flags = if self.is_leaf { FIXED } else { PLAIN };
        let load = || self.b.ins().load(I64, flags, address, offset);
        *self.known.facts.entry(fact).or_insert_with(load)
    }

    /// A field of the state that a call of the host may change.
    pub fn field(&mut self, offset: usize) -> Value {
        self.exposed(Fact::Field(offset), self.state, offset as i32)
    }

    /// The same for a pointer that may be null, which is an exit.
    pub fn pointer(&mut self, offset: usize) -> Value {
        let pointer = self.field(offset);
        self.guard_once(Fact::IsNotNull(offset), |_| pointer);
        pointer
    }

    /// Calls a function of `runtime` with the state and more arguments.
    pub fn call(&mut self, function: Value, more: &[Value], result: Type) -> Value {
        let arguments = [&[self.state], more].concat();
        let mut signature = Signature::new(self.b.func.signature.call_conv);
        let kind = |&value: &Value| AbiParam::new(self.b.func.dfg.value_type(value));
        signature.params.extend(arguments.iter().map(kind));
        signature.returns.push(AbiParam::new(result));
        let signature = self.b.import_signature(signature);
        let call = self.b.ins().call_indirect(signature, function, &arguments);
        self.b.inst_results(call)[0]
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.b.create_block();
        self.b.set_cold_block(block);
        block
    }

    /// Goes on here if `condition` is `when`, and else in `other`.
    pub fn continue_if(&mut self, condition: Value, when: bool, other: Block) {
        let next = self.b.create_block();
        let [then, otherwise] = if when { [next, other] } else { [other, next] };
        self.b.ins().brif(condition, then, &[], otherwise, &[]);
        self.b.switch_to_block(next);
        self.b.seal_block(next);
    }
}
