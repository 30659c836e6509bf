//! Code that calls back into its host.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::execute::{Describe, Outside};
use super::{
    BlockOutputs, BlockProgram, Code, ColumnWrite, Compilation, Exposed, Layout, Op, Register,
    Scratch, Shortcut, SingleValue, SlotPlace, Step, Tier, Turns,
};
use crate::error::Span;
use crate::{Error, Random, Variable};

/// What a [`Routine`] runs against. The methods from [`layout`](Self::layout) on only make machine code faster.
#[allow(unused_variables)]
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

    /// Its form, if its slots are columns. It must then have the other methods below too.
    #[inline(always)]
    fn layout(&self) -> Option<Layout> {
        None
    }

    /// Its state.
    fn expose(&mut self) -> Exposed<'_> {
        Exposed::default()
    }

    /// Takes some of the turns that [`next_turn`](Self::next_turn) would give, and those of rows that are gone.
    fn next_turns<'t>(&mut self) -> Option<Turns<'t>>
    where
        Self: 't,
    {
        None
    }

    /// Makes it one of those rows' turn.
    fn turn_to(&mut self, row: usize) {}

    /// What a call comes to.
    fn shortcut(&self, id: u32) -> Option<Shortcut<'_>> {
        None
    }

    /// Where a slot is, unless it is the column of that number.
    fn slot_place(&self, slot: u32) -> Option<SlotPlace> {
        None
    }

    /// What an effect comes to.
    fn column_write(&self, id: u32) -> Option<ColumnWrite> {
        None
    }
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
    /// One for each result.
    #[cfg_attr(not(native), allow(dead_code))]
    pub gives_list: Box<[bool]>,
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
    #[doc(hidden)]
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
    pub(super) code: Code,
    /// The code as it was compiled.
    pub(super) source: Code,
    compilation: Compilation,
    tier: Tier,
}

impl Routine {
    pub(crate) fn new(mut source: Code) -> Self {
        source.weigh();
        let mut code = source.clone();
        code.tighten(true);
        Self {
            code,
            compilation: Compilation::current(),
            tier: Tier::new(&source),
            source,
        }
    }

    /// Whether it has been compiled to machine code by now.
    pub fn is_native(&self) -> bool {
        self.tier.is_native()
    }

    /// Whether it draws from the host's stream, other than in calls of the host.
    pub fn draws(&self) -> bool {
        self.source.ops.iter().any(Op::draws)
    }

    /// The same as a single value, if it is one.
    pub fn single_value(&self) -> Option<SingleValue> {
        SingleValue::of(&self.source)
    }

    /// The slots that each turn loads first.
    pub fn slots(&self) -> impl Iterator<Item = u32> {
        self.code.homes.iter().map(|&(slot, _)| slot)
    }

    /// Runs it once for each of the host's turns.
    #[inline]
    pub fn run(&self, host: &mut impl Host, scratch: &mut Scratch) -> Result<(), Error> {
        (self.tier).run([&self.code, &self.source], &mut Hosted(host), scratch)
    }

    /// Its form for many rows at once, if it has one for such a host.
    pub fn for_blocks(
        &self,
        host: &impl Describe,
        outputs: BlockOutputs<'_>,
    ) -> Option<BlockProgram> {
        (self.compilation != Compilation::Never)
            .then(|| BlockProgram::new(&self.source, host, outputs))?
    }

    /// The fewest turns that take as long as so many simple instructions. If [all is compiled](Compilation::Always),
    /// it is only a few, so that a small model takes the ways of a large one.
    #[inline]
    pub fn turns_for(&self, work: usize) -> usize {
        match self.compilation {
            Compilation::Always => 8,
            _ => (work / self.source.work as usize).max(8),
        }
    }

    /// The numbers of the calls that it can make of its host.
    pub fn calls(&self) -> impl Iterator<Item = u32> {
        self.source.ops.iter().filter_map(|op| match op {
            Op::Call(call) => Some(call.id),
            _ => None,
        })
    }

    /// The slots that it [fetches](Host::fetch).
    pub fn fetched_slots(&self) -> impl Iterator<Item = usize> {
        self.source.ops.iter().filter_map(|op| match *op {
            Op::Fetch(_, slot, ..) => Some(slot as usize),
            _ => None,
        })
    }

    /// The slots that a turn can change in its own row, rising. None if it also [puts](Host::put), or may change any.
    pub fn written_slots(&self) -> Option<Vec<usize>> {
        /// An effect with more than these may change any slot.
        const MOST_SLOTS: usize = 1 << 20;
        let is_open = |op: &Op| match op {
            Op::Effect(effect) => effect.changes.len() > MOST_SLOTS,
            op => matches!(op, Op::Put(..)),
        };
        (!self.source.ops.iter().any(is_open)).then(|| self.source.written_slots())
    }
}

impl Code {
    pub(super) fn written_slots(&self) -> Vec<usize> {
        let slots = self.ops.iter().flat_map(|op| match *op {
            Op::Store(slot, ..) | Op::Offer(slot, ..) => slot..slot + 1,
            Op::Effect(ref effect) => effect.changes.clone(),
            _ => 0..0,
        });
        Vec::from_iter(BTreeSet::from_iter(slots.map(|slot| slot as usize)))
    }
}

pub(super) struct Hosted<'a, H>(pub &'a mut H);

impl<H: Host> Describe for Hosted<'_, H> {
    #[inline(always)]
    fn layout(&self) -> Option<Layout> {
        self.0.layout()
    }

    fn shortcut(&self, id: u32) -> Option<Shortcut<'_>> {
        self.0.shortcut(id)
    }

    fn slot_place(&self, slot: u32) -> Option<SlotPlace> {
        self.0.slot_place(slot)
    }

    fn column_write(&self, id: u32) -> Option<ColumnWrite> {
        self.0.column_write(id)
    }
}

impl<H: Host> Outside for Hosted<'_, H> {
    #[inline(always)]
    fn expose(&mut self) -> Exposed<'_> {
        self.0.expose()
    }

    #[inline(always)]
    fn next_turns<'t>(&mut self) -> Option<Turns<'t>>
    where
        Self: 't,
    {
        self.0.next_turns()
    }

    #[inline(always)]
    fn turn_to(&mut self, row: usize) {
        self.0.turn_to(row);
    }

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
