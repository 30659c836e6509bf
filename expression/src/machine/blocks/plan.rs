//! Follows all ways through a routine's instructions, and notes what they work out.

use std::collections::BTreeMap;

use super::BlockOutputs;
use super::graph::{FALSE, Graph, Node, Pass, Plan, TRUE};
use crate::functions::{Kernel, vectors};
use crate::machine::execute::Describe;
use crate::machine::primitives::{Primitive, application, computation};
use crate::machine::{Action, Call, Code, Effect, Op, Operand, Register, Shortcut, Step, position};

/// The most items of a list, each of which is a value of its own: those of a square of radius 3.
const MOST_ITEMS: usize = 49;
const MOST_RADIUS: f64 = 4.0;
const MOST_NODES: usize = 600;

/// A condition, and its outcome.
type Choice = (Node, bool);

/// What the rows that have come one way hold.
#[derive(Clone)]
struct Way {
    choices: Vec<Choice>,
    registers: Vec<Option<Node>>,
    lists: Vec<Option<Vec<Node>>>,
    outputs: Vec<Node>,
}

struct Planner<'a> {
    host: &'a dyn Describe,
    outputs: BlockOutputs<'a>,
    /// Whether a turn reads its own slots as they were before it.
    is_deferred: bool,
    /// The plan is for the class of this cell.
    cell: usize,
    radius: usize,
    graph: Graph,
    way: Way,
}

/// The plan for the class of a cell, and the greatest radius of a neighbourhood in it.
pub(super) fn plan(
    code: &Code,
    host: &dyn Describe,
    outputs: BlockOutputs<'_>,
    cell: usize,
) -> Option<(Plan, usize)> {
    let (mut graph, mut registers) = (Graph::new(), vec![None; code.registers]);
    for &(register, value) in &code.constants {
        registers[register as usize] = Some(graph.constant(value));
    }
    let unchanged = |&column: &usize| graph.leaf(Pass::Read { column, offset: 0 });
    let way = Way {
        choices: Vec::new(),
        registers,
        lists: vec![None; code.buffers],
        outputs: match outputs {
            BlockOutputs::Slots(slots) => slots.iter().map(unchanged).collect(),
            BlockOutputs::Reports => vec![FALSE; 2],
        },
    };
    let mut planner = Planner {
        host,
        outputs,
        is_deferred: host.layout()?.defers,
        cell,
        radius: 0,
        graph,
        way,
    };
    planner.walk(&code.ops)?;
    Some((planner.graph.finish(&planner.way.outputs)?, planner.radius))
}

impl Planner<'_> {
    fn walk(&mut self, ops: &[Op]) -> Option<()> {
        let (mut waiting, mut is_reached) = (BTreeMap::<usize, Vec<Way>>::new(), true);
        for at in 0..=ops.len() {
            // The innermost branch has jumped last.
            for other in waiting.remove(&at).into_iter().flatten().rev() {
                match std::mem::replace(&mut is_reached, true) {
                    true => self.join(other),
                    false => self.way = other,
                }
            }
            let Some(op) = ops.get(at).filter(|_| is_reached) else {
                continue;
            };
            self.graph.is_conditional = !self.way.choices.is_empty();
            let mut jump = |count: usize, way: Way| {
                let target = ops.len().min(at + 1 + count);
                waiting.entry(target).or_default().push(way);
            };
            match *op {
                Op::Skip(count) => {
                    jump(count, self.way.clone());
                    is_reached = false;
                }
                Op::SkipIf(condition, when, count) => {
                    let (condition, mut other) = (self.read(condition)?, self.way.clone());
                    other.choices.push((condition, when));
                    self.way.choices.push((condition, !when));
                    jump(count, other);
                }
                _ => self
                    .instruction(op)
                    .filter(|()| self.graph.size() <= MOST_NODES)?,
            }
        }
        Some(())
    }

    /// Whether a row has made all these choices.
    fn condition(graph: &mut Graph, choices: &[Choice]) -> Node {
        choices.iter().fold(TRUE, |all, &(condition, outcome)| {
            let holds = if outcome {
                condition
            } else {
                graph.map(Primitive::Not, &[condition])
            };
            if all == TRUE {
                holds
            } else {
                graph.map(Primitive::And, &[all, holds])
            }
        })
    }

    /// Whether a row has come this way.
    fn is_here(&mut self) -> Node {
        Self::condition(&mut self.graph, &self.way.choices)
    }

    /// Lets the rows that have come another way join those of this one.
    fn join(&mut self, other: Way) {
        let (graph, own) = (&mut self.graph, &mut self.way);
        let pairs = own.choices.iter().zip(&other.choices);
        let shared = pairs.take_while(|(a, b)| a == b).count();
        let (ours, theirs) = (own.choices.split_off(shared), &other.choices[shared..]);
        let (condition, is_ours) = match (&ours[..], theirs) {
            (&[(a, outcome)], &[(b, _)]) if a == b => (a, outcome),
            _ => {
                let both = [&ours[..], theirs].map(|choices| Self::condition(graph, choices));
                own.choices.push((graph.map(Primitive::Or, &both), true));
                (both[0], true)
            }
        };
        let mut choose = |a: Node, b: Node| {
            let [then, otherwise] = if is_ours { [a, b] } else { [b, a] };
            graph.map(Primitive::Select, &[condition, then, otherwise])
        };
        for (a, b) in own.registers.iter_mut().zip(other.registers) {
            *a = a.zip(b).map(|(a, b)| choose(a, b));
        }
        for (a, b) in own.lists.iter_mut().zip(other.lists) {
            let both = a.take().zip(b).filter(|(a, b)| a.len() == b.len());
            *a = both.map(|(a, b)| a.into_iter().zip(b).map(|(a, b)| choose(a, b)).collect());
        }
        (own.outputs.iter_mut().zip(other.outputs)).for_each(|(a, b)| *a = choose(*a, b));
    }

    fn read(&self, register: Register) -> Option<Node> {
        self.way.registers[register as usize]
    }

    fn read_all(&self, registers: &[Register]) -> Option<Vec<Node>> {
        registers.iter().map(|&own| self.read(own)).collect()
    }

    /// The position of a slot among the outputs.
    fn output(&self, slot: usize) -> Option<usize> {
        let BlockOutputs::Slots(slots) = self.outputs else {
            return None;
        };
        slots.iter().position(|&other| other == slot)
    }

    /// None if it has no form for it, as for all below.
    fn instruction(&mut self, op: &Op) -> Option<()> {
        let (to, value) = match *op {
            Op::Load(to, slot) => match self.output(slot.index()).filter(|_| !self.is_deferred) {
                Some(output) => (to, self.way.outputs[output]),
                None => {
                    let (column, offset) = (slot.index(), 0);
                    (to, self.graph.leaf(Pass::Read { column, offset }))
                }
            },
            Op::Store(slot, _, value) => {
                let output = self.output(slot as usize)?;
                self.way.outputs[output] = self.read(value)?;
                return Some(());
            }
            Op::Fetch(to, slot, row, _) => (to, self.fetch(slot as usize, self.read(row)?)),
            Op::Element(to, buffer, index) => {
                (to, *self.way.lists[buffer as usize].as_ref()?.get(index)?)
            }
            Op::Unit([first, second], from) => {
                let from = self.read_all(&from)?;
                let length = self.apply(vectors::LENGTH, &from)?;
                self.way.registers[first as usize] =
                    Some(self.apply(vectors::SCALE, &[from[0], length])?);
                (second, self.apply(vectors::SCALE, &[from[1], length])?)
            }
            Op::Step(ref step) => return self.step(step),
            Op::Call(ref call) => return self.call(call),
            Op::Effect(ref effect) => return self.effect(effect),
            _ => match application(op) {
                Some((to, kernel, from)) => (to, self.apply(kernel, &self.read_all(&from)?)?),
                None => {
                    let (to, primitive, from) = computation(op)?;
                    (to, self.graph.primitive(primitive, &self.read_all(&from)?)?)
                }
            },
        };
        self.way.registers[to as usize] = Some(value);
        Some(())
    }

    fn apply(&mut self, kernel: Kernel, arguments: &[Node]) -> Option<Node> {
        let direct = Primitive::of(kernel).and_then(|own| self.graph.primitive(own, arguments));
        direct.or_else(|| {
            let condition = self.is_here();
            self.graph.call(kernel, arguments, condition)
        })
    }

    fn fetch(&mut self, column: usize, row: Node) -> Node {
        match self.graph.pass(row) {
            Pass::Row { offset } => self.graph.leaf(Pass::Read { column, offset }),
            Pass::Constant(0) => self.graph.leaf(Pass::Shared { column, row: 0 }),
            _ => {
                let condition = self.is_here();
                self.graph
                    .add(Pass::Gather { column }, [row, FALSE, condition])
            }
        }
    }

    fn effect(&mut self, effect: &Effect) -> Option<()> {
        let values = self
            .read_all(&effect.arguments)
            .filter(|_| effect.joined.is_none())?;
        if let (BlockOutputs::Reports, &[value]) = (self.outputs, &values[..]) {
            return (self.way.outputs[0] == FALSE).then(|| self.way.outputs = vec![TRUE, value]);
        }
        let write = self.host.column_write(effect.id);
        let write = write.filter(|write| !write.has_row && write.columns.len() == values.len())?;
        for (column, mut value) in write.columns.zip(values) {
            let output = self.output(column)?;
            if write.adds {
                value = self
                    .graph
                    .map(Primitive::Add, &[self.way.outputs[output], value]);
            }
            if write.is_whole {
                let condition = self.is_here();
                self.graph
                    .add(Pass::RequireWhole, [value, FALSE, condition]);
            }
            self.way.outputs[output] = value;
        }
        Some(())
    }

    fn call(&mut self, call: &Call) -> Option<()> {
        let shortcut = self.host.shortcut(call.id)?;
        let ([first, second, ..], result) = (call.inputs, call.outputs[0] as usize);
        let value = match (&shortcut, &*call.is_list, &*call.gives_list) {
            (Shortcut::Row, [], [false]) => self.graph.leaf(Pass::Row { offset: 0 }),
            (&Shortcut::Given(at @ 0..2), [], [false]) => self.graph.leaf(Pass::Given(at)),
            (Shortcut::Around(around), [false, false], [true]) => {
                let is_own = self.graph.pass(self.read(second)?) == Pass::Row { offset: 0 };
                let radius = self.graph.known(self.read(first)?);
                let radius = radius.filter(|own| is_own && (1.0..=MOST_RADIUS).contains(own))?;
                self.host.layout()?.lattice?;
                self.radius = self.radius.max(radius as usize);
                let cells = around(radius, self.cell).into_iter().map(|other| {
                    let offset = other as isize - self.cell as isize;
                    self.graph.leaf(Pass::Row { offset })
                });
                let cells = cells.collect();
                return self.give(result, cells);
            }
            (_, [false], [false]) => self.map(&shortcut, self.read(first)?)?,
            (_, [true], [true]) => {
                let items = self.way.lists[first as usize].clone()?.into_iter();
                let mapped = items
                    .map(|item| self.map(&shortcut, item))
                    .collect::<Option<_>>()?;
                return self.give(result, mapped);
            }
            _ => return None,
        };
        self.way.registers[result] = Some(value);
        Some(())
    }

    /// A shortcut that is a function of one value.
    fn map(&mut self, shortcut: &Shortcut<'_>, value: Node) -> Option<Node> {
        let pass = match (shortcut, self.graph.pass(value)) {
            (&Shortcut::Field(column), _) => return Some(self.fetch(column, value)),
            (Shortcut::Number, Pass::Row { offset }) => Pass::Number { offset },
            (&Shortcut::Coordinate(axis @ 0..2), Pass::Row { offset }) => {
                self.host.layout()?.lattice?;
                Pass::Coordinate { axis, offset }
            }
            _ => return None,
        };
        Some(self.graph.leaf(pass))
    }

    fn give(&mut self, buffer: usize, items: Vec<Node>) -> Option<()> {
        (items.len() <= MOST_ITEMS).then(|| self.way.lists[buffer] = Some(items))
    }

    /// The items of a list, or the one value of a register.
    fn items(&mut self, operand: &Operand) -> Option<Vec<Node>> {
        match operand {
            Operand::Register(register) => self.read_all(&[*register]),
            Operand::Constants(items) if items.len() <= MOST_ITEMS => Some(
                items
                    .iter()
                    .map(|&item| self.graph.constant(item))
                    .collect(),
            ),
            Operand::Buffer(buffer, part) => {
                let items = self.way.lists[*buffer].as_ref()?;
                Some(items.get(part.clone().unwrap_or(0..items.len()))?.to_vec())
            }
            _ => None,
        }
    }

    fn step(&mut self, step: &Step) -> Option<()> {
        let all = step.operands.iter().map(|operand| self.items(operand));
        let all = all.collect::<Option<Vec<_>>>()?;
        let Some(to) = step.register else {
            let items = match step.action {
                Action::Join => all.concat(),
                Action::Exactly(length) if all[0].len() == length => all.concat(),
                Action::Call(
                    kernel @ (Kernel::Unary(..) | Kernel::Binary(..) | Kernel::Ternary(..)),
                ) => self.apply_to_each(kernel, &step.operands, &all)?,
                _ => return None,
            };
            return self.give(step.buffer, items);
        };
        let value = match (step.action, &all[..]) {
            (Action::Call(Kernel::Length), [list]) => self.graph.constant(list.len() as f64),
            (Action::Call(kernel @ Kernel::Reduce(_)), [list]) => {
                self.graph.reduce(Primitive::of(kernel)?, list)?
            }
            (Action::Index, [list, index]) => {
                list[position(self.graph.known(index[0])?, list.len()).ok()?]
            }
            _ => return None,
        };
        (self.way.registers[to as usize], self.way.lists[step.buffer]) = (Some(value), None);
        Some(())
    }

    fn apply_to_each(
        &mut self,
        kernel: Kernel,
        operands: &[Operand],
        all: &[Vec<Node>],
    ) -> Option<Vec<Node>> {
        let lists = operands
            .iter()
            .zip(all)
            .filter(|(own, _)| !matches!(own, Operand::Register(_)));
        let mut lengths = lists.map(|(_, items)| items.len());
        let length = lengths
            .next()
            .filter(|&first| lengths.all(|other| other == first))?;
        let arguments =
            |at: usize| Vec::from_iter(all.iter().map(|items| items[at.min(items.len() - 1)]));
        (0..length)
            .map(|at| self.apply(kernel, &arguments(at)))
            .collect()
    }
}
