//! What each instruction reads and writes, and what follows from that for the ways through them.

use crate::machine::{Action, Code, Filter, Op, Operand, Output, Register};

/// The registers and the buffers of one instruction.
#[derive(Default)]
pub(super) struct Places {
    pub registers: Vec<Register>,
    pub buffers: Vec<usize>,
}

impl Places {
    fn add(&mut self, place: u32, is_list: bool) {
        match is_list {
            true => self.buffers.push(place as usize),
            false => self.registers.push(place),
        }
    }
}

/// What an instruction reads, and what it writes. The registers that keep slots do not count as written.
pub(super) fn places(op: &Op) -> [Places; 2] {
    use Op::*;
    let [mut read, mut written] = [Places::default(), Places::default()];
    read.registers
        .extend(op.clone().reads().into_iter().map(|read| *read));
    match *op {
        Load(to, _)
        | LoadElement(to, ..)
        | Move(to, _)
        | Add(to, ..)
        | Subtract(to, ..)
        | Multiply(to, ..)
        | Divide(to, ..)
        | Less(to, ..)
        | AtMost(to, ..)
        | Equal(to, ..)
        | Unequal(to, ..)
        | Least(to, ..)
        | Greatest(to, ..)
        | Unary(to, ..)
        | Binary(to, ..)
        | Ternary(to, ..)
        | Draw(to, ..)
        | Chance(to, _)
        | Fetch(to, ..) => written.registers.push(to),
        Unit(to, _) => written.registers.extend(to),
        Element(to, buffer, _) => {
            read.add(buffer, true);
            written.registers.push(to);
        }
        Next(to, counter, buffer, _) => {
            read.add(buffer, true);
            written.registers.extend([to, counter]);
        }
        Round(ref rounds) => {
            read.registers.extend([rounds.done, rounds.signalled]);
            written.registers.extend([rounds.done, rounds.signalled]);
        }
        Step(ref step) => {
            for operand in &step.operands {
                if let Operand::Buffer(buffer, _) = operand {
                    read.buffers.push(*buffer);
                }
            }
            if let Action::Edit(_) = step.action {
                read.buffers.push(step.buffer);
            }
            written.registers.extend(step.register);
            written.buffers.push(step.buffer);
        }
        Call(ref call) => {
            let inputs = call.inputs.iter().zip(&call.is_list);
            (inputs.filter(|(_, is_list)| **is_list)).for_each(|(&input, _)| read.add(input, true));
            (call.outputs.iter().zip(&call.gives_list))
                .for_each(|(&output, &is_list)| written.add(output, is_list));
        }
        Effect(ref effect) => read
            .buffers
            .extend(effect.joined.map(|buffer| buffer as usize)),
        Sums(ref sums) => {
            read.buffers.extend(sums.buffers);
            match sums.filter {
                Filter::All => {}
                Filter::Marked(marks) => read.buffers.push(marks),
                Filter::Within(disc) => disc.buffers.iter().for_each(|&own| read.add(own, true)),
            }
            written.registers.extend(sums.to);
        }
        Within(to, disc) => {
            disc.buffers.iter().for_each(|&own| read.add(own, true));
            written.add(to, true);
        }
        Skip(_) | SkipIf(..) | Back(_) | Fail(_) | Store(..) | Put(..) | Offer(..) => {}
        SkipIfLess(..) | SkipIfAtMost(..) | SkipIfEqual(..) | SkipUnlessChance(..) | Length(..)
        | Reduce(..) | Apply(..) => {
            unreachable!("machine code is made of instructions that are not fused")
        }
    }
    [read, written]
}

/// A set of registers, and after them of buffers.
#[derive(Clone, PartialEq)]
struct Set(Vec<u64>);

impl Set {
    fn has(&self, at: usize) -> bool {
        self.0[at / 64] >> (at % 64) & 1 == 1
    }

    fn put(&mut self, at: usize, is_in: bool) {
        self.0[at / 64] = self.0[at / 64] & !(1 << (at % 64)) | u64::from(is_in) << (at % 64);
    }

    fn members(&self) -> impl Iterator<Item = usize> {
        let words = self.0.iter().enumerate().filter(|(_, word)| **word != 0);
        (words.flat_map(|(at, _)| 64 * at..64 * (at + 1))).filter(|&at| self.has(at))
    }
}

/// For each buffer, the one instruction that can have written it last, if there is just one.
type Writers = Vec<Option<usize>>;

pub(super) struct Flow {
    pub places: Vec<[Places; 2]>,
    /// Where each instruction may jump to. The end is the position after the last.
    pub targets: Vec<Option<usize>>,
    /// For each position, the instructions that may jump to it.
    pub sources: Vec<Vec<usize>>,
    /// For each position, what may be read from there on before it is written.
    live: Vec<Set>,
    /// For each position that is jumped to.
    writers: Vec<Option<Writers>>,
    registers: usize,
}

fn falls_through(op: &Op) -> bool {
    !matches!(op, Op::Skip(_) | Op::Back(_) | Op::Fail(_))
}

impl Flow {
    pub fn new(code: &Code) -> Self {
        let (ops, end) = (&code.ops, code.ops.len());
        let targets = Vec::from_iter((0..end).map(|at| ops[at].target(at)));
        let mut sources = vec![Vec::new(); end + 1];
        for (at, target) in targets.iter().enumerate() {
            target.iter().for_each(|&target| sources[target].push(at));
        }
        let empty = Set(vec![0; (code.registers + code.buffers).div_ceil(64)]);
        let mut flow = Self {
            places: ops.iter().map(places).collect(),
            targets,
            sources,
            live: vec![empty; end + 1],
            writers: vec![None; end + 1],
            registers: code.registers,
        };
        match code.result {
            Output::None => {}
            Output::Register(register) => flow.live[end].put(register as usize, true),
            Output::Buffer(buffer) => flow.live[end].put(code.registers + buffer, true),
        }
        while flow.spread_liveness(ops) {}
        while flow.spread_writers(code) {}
        flow
    }

    /// Says whether anything has changed.
    fn spread_liveness(&mut self, ops: &[Op]) -> bool {
        let mut has_changed = false;
        for (at, op) in ops.iter().enumerate().rev() {
            let mut live = self.live[at + 1].clone();
            if !falls_through(op) {
                live.0.fill(0);
            }
            // An instruction that jumps has written nothing.
            self.mark(&mut live, &self.places[at][1], false);
            if let Some(target) = self.targets[at] {
                (live.0.iter_mut().zip(&self.live[target].0)).for_each(|(own, more)| *own |= more);
            }
            self.mark(&mut live, &self.places[at][0], true);
            has_changed |= live != self.live[at];
            self.live[at] = live;
        }
        has_changed
    }

    fn mark(&self, set: &mut Set, places: &Places, is_in: bool) {
        (places.registers.iter()).for_each(|&register| set.put(register as usize, is_in));
        (places.buffers.iter()).for_each(|&buffer| set.put(self.registers + buffer, is_in));
    }

    /// Says whether anything has changed.
    fn spread_writers(&mut self, code: &Code) -> bool {
        let (before, mut current) = (self.writers.clone(), Some(vec![None; code.buffers]));
        let join = |known: &mut Option<Writers>, more: &Writers| {
            let known = known.get_or_insert_with(|| more.clone());
            for (known, more) in known.iter_mut().zip(more) {
                *known = known.filter(|_| known == more);
            }
        };
        for at in 0..=code.ops.len() {
            if !self.sources[at].is_empty() {
                current
                    .iter()
                    .for_each(|current| join(&mut self.writers[at], current));
                current = self.writers[at].clone();
            }
            let (Some(writers), Some(op)) = (&mut current, code.ops.get(at)) else {
                continue;
            };
            (self.places[at][1].buffers.iter()).for_each(|&buffer| writers[buffer] = Some(at));
            self.targets[at].inspect(|&target| join(&mut self.writers[target], writers));
            current = current.filter(|_| falls_through(op));
        }
        before != self.writers
    }

    pub fn starts_loop(&self, at: usize) -> bool {
        self.sources[at].iter().any(|&source| source >= at)
    }

    pub fn is_live(&self, register: Register, at: usize) -> bool {
        self.live[at].has(register as usize)
    }

    pub fn live_registers(&self, at: usize) -> impl Iterator<Item = Register> {
        let registers = self.live[at]
            .members()
            .take_while(|&place| place < self.registers);
        registers.map(|register| register as Register)
    }

    pub fn is_buffer_live(&self, buffer: usize, at: usize) -> bool {
        self.live[at].has(self.registers + buffer)
    }

    /// Whether all ways to a position that is jumped to bring the same value of a buffer.
    pub fn has_one_writer(&self, buffer: usize, at: usize) -> bool {
        (self.writers[at].as_ref()).is_some_and(|writers| writers[buffer].is_some())
    }
}
