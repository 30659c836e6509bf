//! The evaluator: a register machine for single values, which hands whole vectors to [`Step`]s.

mod action;
mod blocks;
mod bounds;
mod coroutine;
mod deferred;
mod edit;
mod execute;
mod exposed;
#[cfg_attr(not(native), allow(dead_code))]
mod flow;
mod interval;
mod lattice;
mod members;
#[cfg(native)]
mod native;
mod op;
mod pairs;
mod primitives;
mod rounds;
mod routine;
mod single;
mod tier;
mod tighten;

pub use action::position;
pub(crate) use action::{Action, Argument, Arguments, MAX_LENGTH, stride};
pub use blocks::{BlockInputs, BlockOutputs, BlockProgram};
pub use coroutine::{Coroutine, Paused, RESUMED_WITH};
pub use deferred::{EffectLog, LoggedEffects};
pub use edit::Edit;
pub use execute::Describe;
pub use exposed::{
    Bytes, ColumnWrite, Columns, Exposed, Layout, NO_ROW, PACKED, PackedCount, Part, PartReads,
    Shortcut, Turns, is_whole,
};
pub use interval::Interval;
pub use lattice::Lattice;
pub use members::{ARRAYS, Array, Member, SlotPlace};
pub(crate) use op::{Effect, Op, Operand, Register, Step};
pub(crate) use pairs::{Disc, Filter, Sums};
pub(crate) use rounds::Rounds;
pub use rounds::{LOOP_INTERRUPTED, stop_loops_if, stop_loops_when};
pub(crate) use routine::Call;
pub use routine::{Frame, Host, Routine};
pub use single::SingleValue;
pub use tier::Compilation;
pub(crate) use tier::Tier;

use crate::Variable;
use crate::error::Span;
use crate::sources::Sources;

/// The values of a scope's variables for one evaluation. Booleans are 0 and 1.
///
/// A slice, array or `Vec` of numbers binds each variable by its index, and so does one of vectors, in which a number
/// is a vector of one. A host whose values lie elsewhere implements this, and is asked only for what is used.
pub trait Bindings {
    /// The value of a number or a boolean.
    fn number(&self, variable: Variable) -> f64;

    /// The elements of a vector. A host that declares no vectors need not give this.
    fn vector(&self, variable: Variable) -> &[f64] {
        let _ = variable;
        &[]
    }
}

/// The value of one variable in a list of them.
trait Binding {
    fn elements(&self) -> &[f64];
}

impl Binding for f64 {
    #[inline]
    fn elements(&self) -> &[f64] {
        std::slice::from_ref(self)
    }
}

impl Binding for &[f64] {
    #[inline]
    fn elements(&self) -> &[f64] {
        self
    }
}

impl Binding for Vec<f64> {
    #[inline]
    fn elements(&self) -> &[f64] {
        self
    }
}

macro_rules! bind_by_index {
    ($([$($generics:tt)*] $list:ty),*) => {$(
        impl<T: Binding, $($generics)*> Bindings for $list {
            #[inline]
            fn number(&self, variable: Variable) -> f64 {
                self.vector(variable).first().copied().unwrap_or(f64::NAN)
            }

            #[inline]
            fn vector(&self, variable: Variable) -> &[f64] {
                self.get(variable.index()).map_or(&[], T::elements)
            }
        }
    )*};
}

bind_by_index!([] &[T], [] Vec<T>, [const N: usize] [T; N]);

/// For expressions with no variables.
impl Bindings for () {
    fn number(&self, _: Variable) -> f64 {
        f64::NAN
    }
}

/// Working memory for evaluations. One serves any number of programs, and keeps nothing from one evaluation to the next.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    registers: Vec<f64>,
    buffers: Vec<Vec<f64>>,
    blocks: Vec<blocks::Block>,
}

impl Scratch {
    /// An empty scratch, which grows as needed.
    pub const fn new() -> Self {
        Self {
            registers: Vec::new(),
            buffers: Vec::new(),
            blocks: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn number(&self, register: Register) -> f64 {
        canonical(self.registers[register as usize])
    }

    pub(crate) fn vector(&mut self, buffer: usize) -> &[f64] {
        let elements = &mut self.buffers[buffer];
        elements
            .iter_mut()
            .for_each(|element| *element = canonical(*element));
        elements
    }

    #[inline(always)]
    fn fit(&mut self, registers: usize, buffers: usize) {
        if self.registers.len() < registers || self.buffers.len() < buffers {
            self.grow(registers, buffers);
        }
    }

    #[cold]
    fn grow(&mut self, registers: usize, buffers: usize) {
        self.registers
            .resize(self.registers.len().max(registers), 0.0);
        self.buffers
            .resize(self.buffers.len().max(buffers), Vec::new());
    }
}

/// CPUs differ in the sign and payload of the NaNs that they make, and a result may be hashed.
#[inline]
fn canonical(number: f64) -> f64 {
    if number.is_nan() { f64::NAN } else { number }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub ops: Vec<Op>,
    pub constants: Vec<(Register, f64)>,
    /// The vectors of declared length that are read, with that length and their first use.
    pub lengths: Vec<(Variable, usize, Span)>,
    /// The slots whose values a routine keeps in registers.
    pub homes: Vec<(u32, Register)>,
    /// The first of the registers in which an effect is given its arguments.
    pub arguments: usize,
    pub registers: usize,
    pub buffers: usize,
    pub result: Output,
    pub sources: Sources,
    /// About what one run costs, in simple instructions.
    pub work: i64,
}

/// Where code leaves its result.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Output {
    /// A routine has none.
    #[default]
    None,
    Register(Register),
    Buffer(usize),
}
