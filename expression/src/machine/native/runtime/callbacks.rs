//! The functions that machine code calls. Nothing unwinds out of them: a panic waits in the state.

use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{ptr, slice};

use super::{DONE, HostHelper, Native, STOPPED, State, TAKEN};
use crate::machine::execute::{Outside, store};
use crate::machine::{Bindings, Op, canonical};
use crate::{Error, Random, Variable};

impl State {
    /// Does `work`, and keeps its failure or its panic.
    #[inline(always)]
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<u32, Error>) -> u32 {
        match catch_unwind(AssertUnwindSafe(|| work(self))) {
            Ok(Ok(status)) => return status,
            Ok(Err(error)) => self.error = Some(error),
            Err(panic) => _ = self.panic.get_or_insert(panic),
        }
        STOPPED
    }

    /// The same for a function of numbers. After a panic the code goes on with NaN, until it next returns.
    #[inline(always)]
    fn compute(&mut self, work: impl FnOnce() -> f64) -> f64 {
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            self.panic.get_or_insert(panic);
            f64::NAN
        })
    }
}

pub(super) struct Helpers<O>(PhantomData<O>);

impl<O: Outside> Helpers<O> {
    pub const ALL: &'static [HostHelper; 3] = &[Self::call, Self::effect, Self::access];

    /// # Safety
    /// Only machine code may call it, with the state that a run for an `O` has given it.
    #[inline(always)]
    unsafe fn with_host(
        state: *mut State,
        row: usize,
        work: impl FnOnce(&Native, &mut O, &mut [f64], &mut [Vec<f64>]) -> Result<u32, Error>,
    ) -> u32 {
        // SAFETY: the caller has promised it.
        let (state, outside) = unsafe { (&mut *state, &mut *(*state).outside.cast::<O>()) };
        // SAFETY: as above.
        let (native, registers, buffers) = unsafe { state.parts() };
        state.attempt(
            #[inline(always)]
            |state| {
                if outside.layout().is_some() {
                    outside.turn_to(row);
                }
                let status = work(native, outside, registers, buffers)?;
                if status != STOPPED {
                    state.expose(native, outside, false);
                }
                Ok(status)
            },
        )
    }

    unsafe extern "C" fn call(state: *mut State, op: &Op, row: usize) -> u32 {
        let Op::Call(call) = op else { return STOPPED };
        // SAFETY: only machine code has the address of this function.
        unsafe {
            Self::with_host(
                state,
                row,
                #[inline(always)]
                |_, outside, registers, buffers| {
                    outside.call(call, registers, buffers).map(|()| DONE)
                },
            )
        }
    }

    unsafe extern "C" fn effect(state: *mut State, op: &Op, row: usize) -> u32 {
        let Op::Effect(effect) = op else {
            return STOPPED;
        };
        // SAFETY: as above.
        unsafe {
            Self::with_host(
                state,
                row,
                #[inline(always)]
                |native, outside, registers, buffers| {
                    let flow = native.code.apply(effect, outside, registers, buffers);
                    if outside.layout().is_none() {
                        outside.refresh(&effect.stale, registers);
                    }
                    Ok(if flow.is_break() { STOPPED } else { DONE })
                },
            )
        }
    }

    unsafe extern "C" fn access(state: *mut State, op: &Op, row: usize) -> u32 {
        let work = |_: &Native, outside: &mut O, registers: &mut [f64], _: &mut [Vec<f64>]| {
            let read = |register: u32| registers[register as usize];
            let (to, value, status) = match *op {
                Op::Load(to, slot) => (to, outside.load(slot), DONE),
                Op::Store(slot, home, value) => (home, store(outside, slot, read(value)), DONE),
                Op::Fetch(to, slot, row, ref span) => {
                    (to, outside.fetch(slot, read(row), span)?, DONE)
                }
                Op::Offer(slot, home, value, _) if outside.offer(slot, read(value)) => {
                    (home, read(value), TAKEN)
                }
                Op::Put(slot, row, value, ref span) => {
                    return (outside.put(slot, read(row), canonical(read(value)), span))
                        .map(|()| DONE);
                }
                _ => return Ok(DONE),
            };
            registers[to as usize] = value;
            Ok(status)
        };
        // SAFETY: as above.
        unsafe { Self::with_host(state, row, work) }
    }
}

/// The vectors of a program, as a run has found them.
struct Inputs<'a>(&'a [Variable], &'a [f64]);

impl Bindings for Inputs<'_> {
    fn number(&self, _: Variable) -> f64 {
        f64::NAN
    }

    #[inline(always)]
    fn vector(&self, variable: Variable) -> &[f64] {
        let Some(at) = self.0.iter().position(|&other| other == variable) else {
            return &[];
        };
        let [address, length] = [0, 1].map(|part| self.1[2 * at + part].to_bits() as usize);
        // SAFETY: `Native::run` has put them there, from bindings that outlast it. No instruction has these registers.
        unsafe { slice::from_raw_parts(ptr::with_exposed_provenance(address), length) }
    }
}

/// Carries out an instruction that needs nothing of the host but its random stream.
///
/// # Safety
/// Only machine code may call it and those below, with its state.
pub(in crate::machine::native) unsafe extern "C" fn carry_out(state: &mut State, op: &Op) -> u32 {
    // SAFETY: the caller has promised it, and the stream was exposed after the last call of the host.
    let ((native, registers, buffers), random) = unsafe { (state.parts(), state.random.as_mut()) };
    let (registers, inputs) = registers.split_at_mut(native.code.registers);
    let inputs = Inputs(&native.needs.inputs, inputs);
    state.attempt(|_| {
        match op {
            Op::Step(step) => step.run(&inputs, random, registers, buffers)?,
            Op::Sums(sums) => sums.run(registers, buffers)?,
            Op::Within(to, disc) => disc.mark(*to, buffers),
            Op::Round(rounds) => rounds.count(registers)?,
            _ => unreachable!("machine code does the other instructions itself"),
        }
        Ok(DONE)
    })
}

#[allow(improper_ctypes_definitions)]
pub(in crate::machine::native) extern "C" fn unary(
    state: &mut State,
    function: fn(f64) -> f64,
    a: f64,
) -> f64 {
    state.compute(|| function(a))
}

#[allow(improper_ctypes_definitions)]
pub(in crate::machine::native) extern "C" fn binary(
    state: &mut State,
    function: fn(f64, f64) -> f64,
    a: f64,
    b: f64,
) -> f64 {
    state.compute(|| function(a, b))
}

#[allow(improper_ctypes_definitions)]
pub(in crate::machine::native) extern "C" fn ternary(
    state: &mut State,
    function: fn(f64, f64, f64) -> f64,
    a: f64,
    b: f64,
    c: f64,
) -> f64 {
    state.compute(|| function(a, b, c))
}

#[allow(improper_ctypes_definitions)]
pub(in crate::machine::native) unsafe extern "C" fn draw(
    state: &mut State,
    draw: fn(&mut Random, [f64; 3]) -> f64,
    a: f64,
    b: f64,
    c: f64,
) -> f64 {
    // SAFETY: the stream was exposed after the last call of the host.
    let random = unsafe { state.random.as_mut() };
    state.compute(|| random.map_or(f64::NAN, |random| draw(random, [a, b, c])))
}

/// # Safety
/// The two ranges must be valid and apart: the code has checked the room, and no step reads its own buffer.
pub(in crate::machine::native) unsafe extern "C" fn copy(
    _: &mut State,
    to: *mut f64,
    from: *const f64,
    count: usize,
) -> u32 {
    // SAFETY: the caller has promised it.
    unsafe { to.copy_from_nonoverlapping(from, count) };
    DONE
}
