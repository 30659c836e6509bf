//! Routines that pause at some of their effects, and go on from there later.
//!
//! A host pauses one by breaking at such an effect. What is still to be read after it is then all that has to be kept.

use std::collections::BTreeMap;
use std::mem;
use std::ops::ControlFlow;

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
    /// Whether it needs nothing in its registers and buffers to go on.
    is_bare: bool,
    /// Whether a pause before it has anything to save.
    saves: bool,
}

/// The values of a paused coroutine.
#[derive(Default, Serialize, Deserialize)]
pub struct Paused {
    #[serde(serialize_with = "canonical_numbers")]
    numbers: Vec<f64>,
    /// They change places with the buffers, so that a pause in a loop over a long list copies nothing.
    #[serde(serialize_with = "canonical_lists")]
    lists: Vec<Vec<f64>>,
}

fn canonical_numbers<S: Serializer>(numbers: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(numbers.iter().copied().map(canonical))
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

/// The position after each effect, by its number.
fn after_effects(code: &Code) -> impl Fn(u32) -> usize + use<> {
    let effects = code.ops.iter().zip(1..).filter_map(|(op, after)| match op {
        Op::Effect(effect) => Some((effect.id, after)),
        _ => None,
    });
    let (positions, end) = (BTreeMap::from_iter(effects), code.ops.len());
    move |id| positions.get(&id).copied().unwrap_or(end)
}

/// Lets each loop that cannot come round without a pause go back to behind the count of its rounds, which starts
/// anew after a pause. `is_stop` says of each instruction whether it always pauses.
fn skip_needless_counts(ops: &mut [Op], is_stop: &[bool]) {
    for end in 0..ops.len() {
        let Op::Back(count) = ops[end] else {
            continue;
        };
        let start = end + 1 - count;
        if !matches!(ops[start], Op::Round(_)) {
            continue;
        }
        // Jumps back lead only to what has been reached, so one pass finds all.
        let mut is_reached = vec![false; count];
        is_reached[0] = true;
        for at in start..end {
            if is_reached[at - start] && !is_stop[at] {
                let next = (!matches!(ops[at], Op::Skip(_))).then_some(at + 1);
                for to in next.into_iter().chain(ops[at].target(at)) {
                    if (start..=end).contains(&to) {
                        is_reached[to - start] = true;
                    }
                }
            }
        }
        if !is_reached[end - start] {
            ops[end] = Op::Back(count - 1);
        }
    }
}

/// The first instruction from `at` on that does more than to jump always, or never.
fn past_jumps(code: &Code, mut at: usize) -> usize {
    let constant = |register| code.constants.iter().find(|(own, _)| *own == register);
    // Every loop has an instruction that ends this: a count, a next item or a pause.
    loop {
        at = match code.ops.get(at) {
            Some(&Op::Skip(count)) => at + 1 + count,
            Some(&Op::Back(count)) => at + 1 - count,
            Some(&Op::SkipIf(condition, when, count))
                if let Some(&(_, value)) = constant(condition) =>
            {
                at + 1 + count * usize::from((value != 0.0) == when)
            }
            _ => return at,
        };
    }
}

impl Coroutine {
    /// The analysis takes memory by the square of the instructions.
    pub const MOST_INSTRUCTIONS: usize = 30_000;

    /// `pauses` are the numbers of the effects, each with whether it always pauses. Each must say that it changes slots.
    /// The compiler's first call must have been [`resumed_with`](crate::Compiler::resumed_with). None if the routine
    /// is too long.
    pub fn new(routine: &Routine, pauses: &[(u32, bool)]) -> Option<Self> {
        let mut source = routine.source.clone();
        if let Some(Op::Skip(_)) = source.ops.last() {
            source.ops.pop();
        }
        let length = Some(source.ops.len()).filter(|&ops| ops <= Self::MOST_INSTRUCTIONS)?;
        let mut counters = Vec::new();
        for (at, op) in source.ops.iter_mut().enumerate() {
            match op {
                Op::Back(_) => {}
                Op::Round(rounds) => {
                    counters.extend([(rounds.done, 0.0), (rounds.signalled, -1.0)])
                }
                op => (op.distance_mut().into_iter())
                    .for_each(|count| *count = (*count).min(length - at - 1)),
            }
        }
        let (after_in_source, mut is_stop) = (after_effects(&source), vec![false; length + 1]);
        for &(id, is_sure) in pauses {
            is_stop[after_in_source(id)] = is_sure;
        }
        skip_needless_counts(&mut source.ops, &is_stop[1..]);
        let mut code = source.clone();
        code.tighten(true);
        let mut is_kept = vec![true; source.registers];
        is_kept[..RESUMED_WITH].fill(false);
        for &(register, _) in source.constants.iter().chain(&counters) {
            is_kept[register as usize] = false;
        }
        let (flow, after_in_code) = (Flow::new(&source), after_effects(&code));
        let needs_more = |at| {
            !code.homes.is_empty() || (0..RESUMED_WITH).any(|own| flow.is_live(own as Register, at))
        };
        let entries = pauses.iter().map(|&(id, _)| {
            let at = after_in_source(id);
            let registers = flow.live_registers(at).filter(|&own| is_kept[own as usize]);
            let registers = Vec::from_iter(registers);
            let buffers =
                Vec::from_iter((0..source.buffers).filter(|&own| flow.is_buffer_live(own, at)));
            let counters = counters.iter().copied();
            let counters = Vec::from_iter(counters.filter(|&(own, _)| flow.is_live(own, at)));
            Entry {
                at: past_jumps(&code, after_in_code(id)),
                is_bare: registers.len() + buffers.len() + counters.len() == 0 && !needs_more(at),
                saves: !registers.is_empty(),
                registers,
                buffers,
                counters,
            }
        });
        let start = Entry {
            is_bare: !needs_more(0),
            ..Entry::default()
        };
        let mut entries = Vec::from_iter([start].into_iter().chain(entries));
        // What has changed places with a buffer must not stay in a checkpoint.
        if entries.iter().any(|entry| !entry.buffers.is_empty()) {
            entries.iter_mut().for_each(|entry| entry.saves = true);
        }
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

    /// Goes on from an entry. `values` gives those that were [saved](Self::save) before it, and those that it is
    /// resumed with. If the host breaks it off, it gives the number of that effect.
    // A turn is a few instructions, so entering the interpreter's own function would cost more than they do.
    #[inline(always)]
    pub fn resume<H: Host>(
        &self,
        entry: usize,
        host: &mut H,
        values: impl FnOnce(&mut H) -> (&mut Paused, &[f64; RESUMED_WITH]),
        scratch: &mut Scratch,
    ) -> Result<Option<u32>, Error> {
        let (entry, mut host, code) = (&self.entries[entry], Hosted(host), &self.code);
        let (registers, buffers) = (&mut scratch.registers[..], &mut scratch.buffers[..]);
        if !entry.is_bare {
            let (paused, given) = values(host.0);
            registers[..RESUMED_WITH].copy_from_slice(given);
            for (&register, &value) in entry.registers.iter().zip(&paused.numbers) {
                registers[register as usize] = value;
            }
            for &(register, value) in &entry.counters {
                registers[register as usize] = value;
            }
            if !entry.buffers.is_empty() {
                entry.swap_lists(buffers, paused);
            }
            host.refresh(&code.homes, registers);
        }
        let mut rest = code.ops[entry.at..].iter();
        while let Some(op) = rest.next() {
            match code.carry_out(op, &mut rest, &mut host, registers, buffers, &mut 0) {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(())) if let Op::Effect(effect) = op => {
                    return Ok(Some(effect.id));
                }
                Ok(ControlFlow::Break(())) => unreachable!("only an effect breaks"),
                Err(error) => return Err(error.located(&code.sources)),
            }
        }
        Ok(None)
    }

    /// Takes from the scratch what it needs to go on from an entry.
    #[inline(always)]
    pub fn save(&self, entry: usize, scratch: &mut Scratch, paused: &mut Paused) {
        let entry = &self.entries[entry];
        if !entry.saves {
            return;
        }
        paused.numbers.clear();
        for &register in &entry.registers {
            paused.numbers.push(scratch.registers[register as usize]);
        }
        if entry.buffers.len() + paused.lists.len() > 0 {
            paused.lists.resize_with(entry.buffers.len(), Vec::new);
            entry.swap_lists(&mut scratch.buffers, paused);
        }
    }
}

impl Entry {
    fn swap_lists(&self, buffers: &mut [Vec<f64>], paused: &mut Paused) {
        for (&buffer, list) in self.buffers.iter().zip(&mut paused.lists) {
            mem::swap(&mut buffers[buffer], list);
        }
    }
}
