//! Routines that pause at some of their effects, and go on from there later.
//!
//! A host pauses one by breaking at such an effect. What is still to be read after it is then all that has to be kept.

use std::mem;

use serde::{Deserialize, Serialize, Serializer};

use super::execute::Outside;
use super::flow::Flow;
use super::routine::Hosted;
use super::{Code, Host, Op, Register, Routine, Scratch, canonical};
use crate::Error;

/// How many values a host hands to a coroutine that goes on. They are in its first registers.
pub const RESUMED_WITH: usize = 3;

/// A routine with several entries: its start, which is number 0, and the place after each effect at which it can pause.
/// It is always interpreted, since little is done between two pauses.
pub struct Coroutine {
    code: Code,
    entries: Vec<Entry>,
}

#[derive(Default)]
struct Entry {
    at: usize,
    registers: Vec<Register>,
    buffers: Vec<usize>,
    /// A loop counts its rounds anew after a pause.
    counters: Vec<(Register, f64)>,
}

/// The values of a paused coroutine.
#[derive(Default, Serialize, Deserialize)]
pub struct Paused {
    numbers: Vec<f64>,
    /// They change places with the buffers, so that a pause in a loop over a long list copies nothing.
    #[serde(serialize_with = "canonical_lists")]
    lists: Vec<Vec<f64>>,
}

fn canonical_lists<S: Serializer>(lists: &[Vec<f64>], serializer: S) -> Result<S::Ok, S::Error> {
    let items = |list: &Vec<f64>| Vec::from_iter(list.iter().copied().map(canonical));
    serializer.collect_seq(lists.iter().map(items))
}

impl Paused {
    /// Forgets them, and keeps the room.
    #[inline]
    pub fn clear(&mut self) {
        self.numbers.clear();
        self.lists.clear();
    }
}

/// The position after the effect with this number.
fn after(code: &Code, id: u32) -> usize {
    let is_it = |op: &Op| matches!(op, Op::Effect(effect) if effect.id == id);
    (code.ops.iter().position(is_it)).map_or(code.ops.len(), |at| at + 1)
}

impl Coroutine {
    /// The analysis takes memory by the square of the instructions.
    pub const MOST_INSTRUCTIONS: usize = 30_000;

    /// `pauses` are the numbers of the effects, each of which must say that it changes slots. The compiler's first
    /// call must have been [`resumed_with`](crate::Compiler::resumed_with). None if the routine is too long.
    pub fn new(routine: &Routine, pauses: impl Iterator<Item = u32>) -> Option<Self> {
        let (mut source, code) = (routine.source.clone(), routine.code.clone());
        let length = Some(source.ops.len()).filter(|&ops| ops <= Self::MOST_INSTRUCTIONS)?;
        let mut counters = Vec::new();
        for (at, op) in source.ops.iter_mut().enumerate() {
            match op {
                Op::Skip(count) => *count = (*count).min(length - at - 1),
                Op::Round(rounds) => {
                    counters.extend([(rounds.done, 0.0), (rounds.signalled, -1.0)])
                }
                _ => {}
            }
        }
        let mut is_kept = vec![true; source.registers];
        is_kept[..RESUMED_WITH].fill(false);
        for &(register, _) in source.constants.iter().chain(&counters) {
            is_kept[register as usize] = false;
        }
        let flow = Flow::new(&source);
        let entries = pauses.map(|id| {
            let at = after(&source, id);
            let registers = flow.live_registers(at);
            let counters = counters.iter().copied();
            Entry {
                at: after(&code, id),
                registers: Vec::from_iter(registers.filter(|&own| is_kept[own as usize])),
                buffers: Vec::from_iter(
                    (0..source.buffers).filter(|&buffer| flow.is_buffer_live(buffer, at)),
                ),
                counters: Vec::from_iter(counters.filter(|&(own, _)| flow.is_live(own, at))),
            }
        });
        let entries = [Entry::default()].into_iter().chain(entries).collect();
        Some(Self { code, entries })
    }

    /// Whether a pause before this entry keeps a register, or else a buffer.
    pub(crate) fn keeps_place(&self, entry: usize, place: u32, is_buffer: bool) -> bool {
        match is_buffer {
            true => self.entries[entry].buffers.contains(&(place as usize)),
            false => self.entries[entry].registers.contains(&place),
        }
    }

    /// For each entry, how many numbers and lists are kept. Paused values fit another coroutine only if these are equal.
    pub fn shape(&self) -> impl Iterator<Item = [usize; 2]> {
        (self.entries.iter()).map(|entry| [entry.registers.len(), entry.buffers.len()])
    }

    /// The memory in which it runs, which must serve nothing else.
    pub fn scratch(&self) -> Scratch {
        let mut scratch = Scratch::new();
        scratch.fit(self.code.registers, self.code.buffers);
        self.code.load_constants(&mut scratch.registers);
        scratch
    }

    /// Puts paused values and those that it is resumed with into the scratch.
    #[inline(always)]
    pub fn load(
        &self,
        entry: usize,
        paused: &mut Paused,
        given: [f64; RESUMED_WITH],
        scratch: &mut Scratch,
    ) {
        let (entry, registers) = (&self.entries[entry], &mut scratch.registers[..]);
        registers[..RESUMED_WITH].copy_from_slice(&given);
        for (&register, &value) in entry.registers.iter().zip(&paused.numbers) {
            registers[register as usize] = value;
        }
        for &(register, value) in &entry.counters {
            registers[register as usize] = value;
        }
        for (&buffer, list) in entry.buffers.iter().zip(&mut paused.lists) {
            mem::swap(&mut scratch.buffers[buffer], list);
        }
    }

    /// Goes on from an entry whose values have been [loaded](Self::load). Says whether the host has broken it off.
    #[inline(always)]
    pub fn run(
        &self,
        entry: usize,
        host: &mut impl Host,
        scratch: &mut Scratch,
    ) -> Result<bool, Error> {
        let (mut host, code) = (Hosted(host), &self.code);
        host.refresh(&code.homes, &mut scratch.registers);
        let memory = (&mut scratch.registers[..], &mut scratch.buffers[..]);
        let flow = code.interpret(self.entries[entry].at, &mut host, memory, &mut 0)?;
        Ok(flow.is_break())
    }

    /// Takes from the scratch what it needs to go on from an entry.
    #[inline(always)]
    pub fn save(&self, entry: usize, scratch: &mut Scratch, paused: &mut Paused) {
        let entry = &self.entries[entry];
        paused.numbers.clear();
        for &register in &entry.registers {
            (paused.numbers).push(canonical(scratch.registers[register as usize]));
        }
        if entry.buffers.len() + paused.lists.len() > 0 {
            paused.lists.resize_with(entry.buffers.len(), Vec::new);
            for (&buffer, list) in entry.buffers.iter().zip(&mut paused.lists) {
                mem::swap(&mut scratch.buffers[buffer], list);
            }
        }
    }
}
