//! Enters machine code, and serves its calls. All of the compiler's `unsafe` is in this folder.
//!
//! The machine code reaches memory only through the pointers of its [`State`], and checks each index against the length
//! that it finds beside the pointer. Those that a host has exposed hold only until the host is next called, so they are
//! asked for again after every call.
#![allow(unsafe_code)]

pub(super) mod callbacks;
mod executable;
mod offsets;

use std::any::Any;
use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::{ptr, slice};

use super::Native;
use crate::machine::execute::Outside;
use crate::machine::{ARRAYS, Columns, Op, PACKED, Scratch, Turns};
use crate::{Error, Random};
use callbacks::Helpers;
pub(super) use executable::Executable;
pub(super) use offsets::Offsets;

/// What machine code and the functions that it calls give back. Exits are numbered from `FIRST_EXIT`.
pub(super) const DONE: u32 = 0;
pub(super) const STOPPED: u32 = 1;
pub(super) const TAKEN: u32 = 2;
pub(super) const FIRST_EXIT: u32 = 2;

/// The room that each buffer is given after an exit, so that a short list finds it.
pub(super) const ROOM: usize = 32;

/// Carries out an instruction for the turn of a row.
type HostHelper = unsafe extern "C" fn(*mut State, &Op, usize) -> u32;

/// All that one run of machine code can reach.
#[repr(C)]
pub(super) struct State {
    pub registers: *mut f64,
    pub buffers: *mut Vec<f64>,
    /// Null if there is none, as is `deferred`.
    pub random: *mut Random,
    pub deferred: *mut Vec<f64>,
    /// At least as many vectors, or slices, as the code needs.
    pub columns: *const u8,
    /// The address and the length of each.
    pub arrays: [[usize; 2]; ARRAYS],
    pub rows: usize,
    pub marks: *const u8,
    pub mark_count: usize,
    pub takes_offers: usize,
    pub given: [f64; 2],
    pub key: u64,
    /// For a layout with a part, as many slices of cells as there are columns, and their first row.
    pub part: *const u8,
    pub first: usize,
    /// The address and the length of each, if the code needs any.
    pub packed: [[usize; 2]; PACKED],
    /// The turns that are left: rows, or the addresses at which they are listed.
    pub next: usize,
    pub end: usize,
    /// The row of the turn in which an exit was taken.
    pub row: usize,
    /// For a call, an effect, and an access to a slot.
    pub helpers: &'static [HostHelper; 3],
    outside: *mut (),
    native: *const Native,
    error: Option<Error>,
    panic: Option<Box<dyn Any + Send>>,
}

impl State {
    /// # Safety
    /// The machine code must be waiting, and no other result of this may be in use.
    #[inline(always)]
    unsafe fn parts<'a>(&self) -> (&'a Native, &'a mut [f64], &'a mut [Vec<f64>]) {
        // SAFETY: `Native::run` has taken these from borrows that outlast the state.
        unsafe {
            let native = &*self.native;
            let registers = slice::from_raw_parts_mut(self.registers, native.needs.registers);
            (
                native,
                registers,
                slice::from_raw_parts_mut(self.buffers, native.needs.buffers),
            )
        }
    }

    /// Takes the pointers to what a host shows now, and at an entry also what stays the same.
    #[inline(always)]
    fn expose<O: Outside>(&mut self, native: &Native, outside: &mut O, is_entry: bool) {
        if outside.layout().is_none() {
            // For most types of host, that is known while Rust compiles this.
            assert!(native.layout.is_none());
            if native.needs.draws {
                self.random = outside.random().map_or(ptr::null_mut(), ptr::from_mut);
            }
            return;
        }
        let (exposed, is_lent) = (outside.expose(), native.needs.is_lent);
        let needed = native.needs.columns;
        self.columns = match exposed.columns {
            Columns::Lent(all) if is_lent && all.len() >= needed => all.as_ptr().cast(),
            Columns::Shown(all) if !is_lent && all.len() >= needed => all.as_ptr().cast(),
            _ => panic!("a host has other columns than its layout and its code say"),
        };
        if let Some(needed) = &native.needs.arrays {
            let arrays = exposed.arrays.expect("a host with members has arrays");
            for ((own, array), needed) in self.arrays.iter_mut().zip(&arrays).zip(needed) {
                assert!(needed.is_none_or(|item| item == array.item));
                *own = [array.start.expose_provenance(), array.length];
            }
        }
        self.random = exposed.random.map_or(ptr::null_mut(), ptr::from_mut);
        self.deferred = (exposed.deferred).map_or(ptr::null_mut(), |log| &raw mut log.words);
        (self.marks, self.mark_count) = (exposed.marks.bytes.cast(), exposed.marks.bytes.len());
        self.rows = exposed.rows;
        if is_entry {
            (self.given, self.key) = (exposed.given, exposed.key);
        }
        if native.needs.packed {
            self.packed =
                (exposed.packed).map(|own| [own.bytes.expose_provenance(), own.bytes.len()]);
        }
        match exposed.part {
            Some(part) if part.columns.len() >= needed => {
                (self.part, self.first) = (part.columns.as_ptr().cast(), part.first);
            }
            _ => assert!(
                !native.needs.part,
                "a host has no such part as its layout says"
            ),
        }
        self.takes_offers = exposed.takes_offers.into();
    }
}

impl Native {
    /// Runs the code as often as `outside` asks, which it must [fit](Self::fits).
    #[inline(never)]
    pub fn run<O: Outside>(&self, outside: &mut O, scratch: &mut Scratch) -> Result<(), Error> {
        scratch.fit(self.needs.registers, self.needs.buffers);
        for (at, &variable) in self.needs.inputs.iter().enumerate() {
            let vector = outside.vector(variable);
            let parts = [vector.as_ptr().expose_provenance(), vector.len()];
            scratch.registers[self.code.registers + 2 * at..][..2]
                .copy_from_slice(&parts.map(|part| f64::from_bits(part as u64)));
        }
        let outside = ptr::from_mut(outside);
        let mut state = State {
            registers: scratch.registers.as_mut_ptr(),
            buffers: scratch.buffers.as_mut_ptr(),
            random: ptr::null_mut(),
            deferred: ptr::null_mut(),
            columns: ptr::null(),
            arrays: [[0; 2]; ARRAYS],
            rows: 0,
            marks: ptr::null(),
            mark_count: 0,
            takes_offers: 0,
            given: [0.0; 2],
            key: 0,
            part: ptr::null(),
            first: 0,
            packed: [[0; 2]; PACKED],
            next: 0,
            end: 0,
            row: 0,
            helpers: Helpers::<O>::ALL,
            outside: outside.cast(),
            native: self,
            error: None,
            panic: None,
        };
        // SAFETY: from here on the scratch and the host are used only through the state's pointers, and by one side at
        // a time. The scratch has the size that the code needs, and the rest is exposed anew before each entry.
        unsafe {
            while self.next_turns(&mut state, &mut *outside) {
                state.expose(self, &mut *outside, true);
                let status = (self.executable.entry)(&mut state);
                if (status != DONE || state.panic.is_some())
                    && self
                        .take_over(status, &mut state, &mut *outside)?
                        .is_break()
                {
                    break;
                }
                if let Some([from, to]) = self.result {
                    let registers = state.parts().1;
                    registers[to as usize] = registers[from as usize];
                }
            }
        }
        Ok(())
    }

    /// Says whether there is a turn left. Without a layout, machine code does one at a time.
    ///
    /// # Safety
    /// As for [`State::parts`].
    #[inline(always)]
    unsafe fn next_turns(&self, state: &mut State, outside: &mut impl Outside) -> bool {
        let Some(layout) = outside.layout().and(self.layout.as_ref()) else {
            let is_due = outside.next_run();
            if is_due {
                // SAFETY: the caller has promised it.
                outside.refresh(&self.code.homes, unsafe { state.parts().1 });
            }
            return is_due;
        };
        while state.next >= state.end {
            (state.next, state.end) = match outside.next_turns() {
                None => return false,
                Some(Turns::All(rows)) if !layout.is_listed => (rows.start, rows.end),
                Some(Turns::Listed(rows)) if layout.is_listed => {
                    let rows = rows.as_ptr_range();
                    (rows.start.expose_provenance(), rows.end.expose_provenance())
                }
                _ => panic!("a host has other turns than its layout says"),
            };
        }
        true
    }

    /// Passes on what has stopped the machine code, or interprets the rest of the turn that it has left.
    ///
    /// # Safety
    /// As for [`State::parts`].
    #[inline(never)]
    unsafe fn take_over(
        &self,
        status: u32,
        state: &mut State,
        outside: &mut impl Outside,
    ) -> Result<ControlFlow<()>, Error> {
        if let Some(panic) = state.panic.take() {
            resume_unwind(panic);
        }
        let Some(exit) = status.checked_sub(FIRST_EXIT) else {
            let error = state.error.take();
            return error.map_or(Ok(ControlFlow::Break(())), |error| {
                Err(error.located(&self.code.sources))
            });
        };
        // SAFETY: the caller has promised it.
        let (_, registers, buffers) = unsafe { state.parts() };
        let at = self.restore(exit as usize, registers, buffers);
        if self.layout.is_some() {
            outside.turn_to(state.row);
            outside.refresh(&self.code.homes, registers);
        }
        (self.code).interpret(at, outside, (registers, buffers), &mut 0)
    }

    /// Completes the interpreter's state after an exit, and gives where it goes on.
    fn restore(&self, exit: usize, registers: &mut [f64], buffers: &mut [Vec<f64>]) -> usize {
        let exit = &self.needs.exits[exit];
        self.code.load_constants(registers);
        (buffers.iter_mut()).for_each(|own| own.reserve(ROOM.saturating_sub(own.len())));
        for (buffer, items) in &exit.lists {
            registers[items.clone()].clone_into(&mut buffers[*buffer]);
        }
        exit.at
    }
}
