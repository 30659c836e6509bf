//! Code that calls back into its host.

use std::ops::ControlFlow;

use super::execute::Outside;
use super::{Code, Op, Register, Scratch, Step};
use crate::error::Span;
use crate::{Error, Random, Variable};

/// What a [`Routine`] runs against.
pub trait Host {
    /// Turns to the next of those for whom the routine runs, and says whether there is one.
    fn next_turn(&mut self) -> bool;

    /// What gives the values that [`Compiler::load`](crate::Compiler::load) asked for, by slot.
    fn loader(&self) -> impl Fn(u32) -> f64;

    /// Takes the value of [`Compiler::store`](crate::Compiler::store).
    fn store(&mut self, slot: u32, value: f64);

    /// The value that [`Compiler::fetch`](crate::Compiler::fetch) asked for, or why there is none.
    fn fetch(&self, slot: u32, row: f64) -> Result<f64, &'static str>;

    /// Takes the value of [`Compiler::put`](crate::Compiler::put), or says why it cannot.
    fn put(&mut self, slot: u32, row: f64, value: f64) -> Result<(), &'static str>;

    /// Stores the value of [`Compiler::offer`](crate::Compiler::offer) or declines it, and says whether it has stored.
    fn offer(&mut self, slot: u32, value: f64) -> bool;

    /// Does the work of [`Compiler::effect`](crate::Compiler::effect). A break ends this turn and all that follow.
    fn effect(&mut self, id: u32, arguments: &[f64]) -> ControlFlow<()>;

    /// The stream for random draws, if the routine's scope allows them.
    fn random(&mut self) -> Option<&mut Random>;

    /// Does the work of [`Compiler::host`](crate::Compiler::host).
    fn call(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error>;
}

/// The most arguments of a call, and the most results.
const PLACES: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub id: u32,
    /// Registers and buffers.
    pub inputs: [u32; PLACES],
    /// One for each argument.
    pub is_list: Box<[bool]>,
    pub outputs: [u32; PLACES],
    pub span: Span,
}

impl Call {
    /// Registers and buffers, in the form that a call holds them.
    pub fn places(given: impl Iterator<Item = u32>) -> [u32; PLACES] {
        let mut places = [u32::MAX; PLACES];
        given.enumerate().for_each(|(at, place)| places[at] = place);
        places
    }
}

/// The arguments of a call, and the room for its results. Each is numbered by its position.
pub struct Frame<'a> {
    call: &'a Call,
    registers: &'a mut [f64],
    buffers: &'a mut [Vec<f64>],
}

impl Frame<'_> {
    /// An argument that is a single value.
    #[inline]
    pub fn value(&self, argument: usize) -> f64 {
        self.registers[self.call.inputs[argument] as usize]
    }

    /// An argument that is a vector or a list.
    #[inline]
    pub fn list(&self, argument: usize) -> &[f64] {
        &self.buffers[self.call.inputs[argument] as usize]
    }

    /// Sets a result that is a single value.
    #[inline]
    pub fn give(&mut self, result: usize, value: f64) {
        self.registers[self.call.outputs[result] as usize] = value;
    }

    /// The first `N` results, which are lists. They hold what earlier work has left in them.
    #[inline]
    pub fn results<const N: usize>(&mut self) -> [&mut Vec<f64>; N] {
        let buffers: [usize; N] = std::array::from_fn(|result| self.call.outputs[result] as usize);
        self.buffers
            .get_disjoint_mut(buffers)
            .expect("each result has a buffer of its own")
    }

    /// A list argument, and a list result to fill from it.
    #[inline]
    pub fn through(&mut self, argument: usize, result: usize) -> (&[f64], &mut Vec<f64>) {
        let buffers = [self.call.inputs[argument], self.call.outputs[result]];
        let [argument, result] = self
            .buffers
            .get_disjoint_mut(buffers.map(|buffer| buffer as usize))
            .expect("a result's buffer is none of the arguments'");
        (argument, result)
    }

    /// An error at the call.
    #[cold]
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(&self.call.span, message)
    }
}

/// What a [`Compiler`](crate::Compiler) has made of several expressions and statements. Threads may share it.
#[derive(Clone, Debug)]
pub struct Routine {
    code: Code,
    /// The code as it was compiled, if it can run for many rows at once.
    plain: Option<Code>,
}

impl Routine {
    pub(crate) fn new(mut code: Code) -> Self {
        let plain = code.is_plain().then(|| code.clone());
        code.tighten();
        let room = code.ops.iter().map(|op| {
            if let Op::Effect(effect) = op {
                effect.arguments.len()
            } else {
                0
            }
        });
        code.arguments = code.registers;
        code.registers += room.max().unwrap_or(0);
        Self { code, plain }
    }

    /// The slots that each turn loads first.
    pub fn slots(&self) -> impl Iterator<Item = u32> {
        self.code.homes.iter().map(|&(slot, _)| slot)
    }

    /// Runs it once for each of the host's turns.
    // A function of its own leaves the processor's registers to the loop.
    #[inline(never)]
    pub fn run(&self, host: &mut impl Host, scratch: &mut Scratch) -> Result<(), Error> {
        self.code.execute(&mut Hosted(host), scratch)
    }

    /// Runs it for the first `rows` rows of `columns`, of which there is one for each slot, if it only loads, computes
    /// and stores. That is many times faster than a run for each. Says whether it has.
    pub fn run_on_columns(
        &self,
        columns: &mut [Vec<f64>],
        rows: usize,
        scratch: &mut Scratch,
    ) -> bool {
        self.plain
            .as_ref()
            .inspect(|code| code.run_blocks(columns, rows, &mut scratch.blocks))
            .is_some()
    }
}

struct Hosted<'a, H>(&'a mut H);

impl<H: Host> Outside for Hosted<'_, H> {
    #[inline(always)]
    fn next_run(&mut self) -> bool {
        self.0.next_turn()
    }

    #[inline(always)]
    fn load(&self, variable: Variable) -> f64 {
        self.0.loader()(variable.0)
    }

    #[inline(always)]
    fn store(&mut self, slot: u32, value: f64) {
        self.0.store(slot, value);
    }

    #[inline(always)]
    fn fetch(&self, slot: u32, row: f64, span: &Span) -> Result<f64, Error> {
        self.0
            .fetch(slot, row)
            .map_err(|cause| Error::new(span, cause))
    }

    #[inline(always)]
    fn put(&mut self, slot: u32, row: f64, value: f64, span: &Span) -> Result<(), Error> {
        let done = self.0.put(slot, row, value);
        done.map_err(|cause| Error::new(span, cause))
    }

    #[inline(always)]
    fn offer(&mut self, slot: u32, value: f64) -> bool {
        self.0.offer(slot, value)
    }

    #[inline(always)]
    fn refresh(&self, homes: &[(u32, Register)], registers: &mut [f64]) {
        let load = self.0.loader();
        for &(slot, home) in homes {
            registers[home as usize] = load(slot);
        }
    }

    #[inline(always)]
    fn effect(&mut self, id: u32, arguments: &[f64]) -> ControlFlow<()> {
        self.0.effect(id, arguments)
    }

    #[inline(always)]
    fn random(&mut self) -> Option<&mut Random> {
        self.0.random()
    }

    #[inline(always)]
    fn step(
        &mut self,
        step: &Step,
        registers: &mut [f64],
        buffers: &mut [Vec<f64>],
    ) -> Result<(), Error> {
        step.run(&(), self.0.random(), registers, buffers)
    }

    #[inline(always)]
    fn call(
        &mut self,
        call: &Call,
        registers: &mut [f64],
        buffers: &mut [Vec<f64>],
    ) -> Result<(), Error> {
        self.0.call(
            call.id,
            Frame {
                call,
                registers,
                buffers,
            },
        )
    }
}
