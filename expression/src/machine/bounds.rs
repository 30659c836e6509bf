//! Runs a routine on intervals, to learn what it can give while one of its inputs passes through a range.
//!
//! Where a condition can go either way, both ways are followed. The narrower the range, the closer are the bounds.

use super::execute::Outside;
use super::interval::{Interval, of_kernel, of_primitive};
use super::primitives::{Primitive, application, computation};
use super::routine::Hosted;
use super::{Action, Argument, Call, Code, Edit, Host, Op, Operand, Routine, Step, position};
use crate::functions::Kernel;
use crate::functions::lists::{General, INTERPOLATE_SORTED};
use crate::{FUNCTIONS, Variable};

/// The instructions after which nothing is taken to be known.
const MOST_WORK: usize = 100_000;
/// The same for the open conditions on one way.
const MOST_BRANCHES: usize = 200;

/// A host, of whose slots one varies.
struct Inputs<'a, H> {
    host: Hosted<'a, H>,
    varying: (u32, Interval),
    through: &'a dyn Fn(u32, Interval) -> Option<Interval>,
}

/// The same for any host, so that the machine is compiled once.
trait AnyInputs {
    fn load(&self, slot: u32) -> Interval;

    fn fetch(&self, slot: u32, row: f64) -> Option<f64>;

    /// Makes a call as usual, and says whether it has succeeded.
    fn call(&mut self, call: &Call, values: &mut Values) -> bool;

    fn call_over(&self, id: u32, argument: Interval) -> Option<Interval>;
}

impl<H: Host> AnyInputs for Inputs<'_, H> {
    fn load(&self, slot: u32) -> Interval {
        match slot == self.varying.0 {
            true => self.varying.1,
            false => Interval::point(self.host.load(Variable(slot))),
        }
    }

    fn fetch(&self, slot: u32, row: f64) -> Option<f64> {
        self.host.0.fetch(slot, row).ok()
    }

    fn call(&mut self, call: &Call, values: &mut Values) -> bool {
        (self
            .host
            .call(call, &mut values.registers, &mut values.buffers))
        .is_ok()
    }

    fn call_over(&self, id: u32, argument: Interval) -> Option<Interval> {
        (self.through)(id, argument)
    }
}

impl Routine {
    /// Whether it loads or fetches any slot.
    pub fn reads_slots(&self) -> bool {
        let reads = |op: &Op| matches!(op, Op::Load(..) | Op::Fetch(..));
        self.source.ops.iter().any(reads) || !self.source.homes.is_empty()
    }

    /// Bounds on what it stores while the slot `varying.0` has any value in `varying.1`, if they can be found. `through`
    /// gives those of a call whose one argument varies.
    pub fn bounds(
        &self,
        host: &mut impl Host,
        varying: (u32, Interval),
        through: &dyn Fn(u32, Interval) -> Option<Interval>,
    ) -> Option<Interval> {
        self.source.bounds(&mut Inputs {
            host: Hosted(host),
            varying,
            through,
        })
    }
}

#[derive(Clone, Default)]
struct Values {
    registers: Vec<f64>,
    buffers: Vec<Vec<f64>>,
}

/// The low ends of all values, and their high ends.
#[derive(Clone)]
struct Machine([Values; 2]);

impl Code {
    fn bounds(&self, inputs: &mut dyn AnyInputs) -> Option<Interval> {
        let mut values = Values {
            registers: vec![0.0; self.registers],
            buffers: vec![Vec::new(); self.buffers],
        };
        self.load_constants(&mut values.registers);
        let mut machine = Machine([values.clone(), values]);
        (self.homes.iter()).for_each(|&(slot, home)| machine.set(home, inputs.load(slot)));
        machine.follow(&self.ops, 0, inputs, &mut { MOST_WORK }, 0)
    }
}

impl Machine {
    fn get(&self, register: u32) -> Interval {
        let [low, high] = self
            .0
            .each_ref()
            .map(|end| end.registers[register as usize]);
        Interval::new(low, high)
    }

    fn set(&mut self, register: u32, value: Interval) {
        self.0[0].registers[register as usize] = value.low;
        self.0[1].registers[register as usize] = value.high;
    }

    fn item(&self, buffer: u32, at: usize) -> Option<Interval> {
        let [low, high] = self
            .0
            .each_ref()
            .map(|end| end.buffers[buffer as usize].get(at));
        Some(Interval::new(*low?, *high?))
    }

    /// Goes on from the instruction `next` to the store of the result.
    fn follow(
        mut self,
        ops: &[Op],
        mut next: usize,
        inputs: &mut dyn AnyInputs,
        work: &mut usize,
        branches: usize,
    ) -> Option<Interval> {
        loop {
            *work = work.checked_sub(1).filter(|_| branches < MOST_BRANCHES)?;
            let op = ops.get(next)?;
            next += 1;
            match *op {
                Op::Store(_, _, value) => return Some(self.get(value)),
                Op::Load(to, variable) => self.set(to, inputs.load(variable.0)),
                Op::Fetch(to, slot, row, _) => {
                    // A row is held in the bits of a number, so its ends are compared as bits.
                    let [low, high] = self.0.each_ref().map(|end| end.registers[row as usize]);
                    let row = (low.to_bits() == high.to_bits()).then_some(low)?;
                    self.set(to, Interval::point(inputs.fetch(slot, row)?));
                }
                Op::Element(to, buffer, at) => self.set(to, self.item(buffer, at)?),
                Op::Skip(count) => next += count,
                Op::Back(count) => next -= count,
                Op::Round(_) => {}
                Op::SkipIf(condition, when, count) => match self.get(condition) {
                    known if known.is_point() => {
                        next += count * usize::from((known.low != 0.0) == when)
                    }
                    _ => {
                        let mut way = |mut machine: Self, holds: bool| {
                            machine.set(condition, Interval::point(holds.into()));
                            let next = next + count * usize::from(holds == when);
                            machine.follow(ops, next, inputs, work, branches + 1)
                        };
                        return Some(way(self.clone(), true)?.joined(way(self, false)?));
                    }
                },
                Op::Next(to, counter, buffer, count) => {
                    let at = self.get(counter).low;
                    match self.item(buffer, at as usize) {
                        Some(item) => {
                            self.set(counter, Interval::point(at + 1.0));
                            self.set(to, item);
                        }
                        None => next += count,
                    }
                }
                Op::Step(ref step) => self.step(step)?,
                Op::Call(ref call) => self.call(call, inputs)?,
                Op::Multiply(to, a, b) if a == b && !self.get(a).is_point() => {
                    self.set(to, self.get(a).of_even(|x| x * x))
                }
                _ => {
                    let read =
                        |given: Vec<u32>| Vec::from_iter(given.into_iter().map(|at| self.get(at)));
                    let (to, value) = match application(op) {
                        Some((to, kernel, given)) => (to, of_kernel(kernel, &read(given))?),
                        None => {
                            let (to, primitive, given) = computation(op)?;
                            (to, of_primitive(primitive, &read(given))?)
                        }
                    };
                    self.set(to, value);
                }
            }
        }
    }

    fn call(&mut self, call: &Call, inputs: &mut dyn AnyInputs) -> Option<()> {
        let [low, high] = &self.0;
        let is_point = |(&at, &is_list): (&u32, &bool)| match is_list {
            true => low.buffers[at as usize] == high.buffers[at as usize],
            false => self.get(at).is_point(),
        };
        if call.inputs.iter().zip(&call.is_list).all(is_point) {
            let mut ends = self.0.iter_mut();
            return ends.all(|end| inputs.call(call, end)).then_some(());
        }
        let is_single = *call.is_list == [false] && *call.gives_list == [false];
        let argument = is_single.then(|| self.get(call.inputs[0]))?;
        self.set(call.outputs[0], inputs.call_over(call.id, argument)?);
        Some(())
    }

    fn step(&mut self, step: &Step) -> Option<()> {
        let operands = step
            .operands
            .iter()
            .map(|operand| Some([self.0[0].read(operand)?, self.0[1].read(operand)?]));
        let operands: Vec<[Argument<'_>; 2]> = operands.collect::<Option<_>>()?;
        let is_point = |[low, high]: &[Argument<'_>; 2]| match low {
            Argument::One(_) => Interval::new(low.at(0), high.at(0)).is_point(),
            Argument::Many(items) => *items == high.elements(),
        };
        let at = |operand: usize, item: usize| {
            Interval::new(operands[operand][0].at(item), operands[operand][1].at(item))
        };
        let others_are_points = operands.iter().skip(1).all(is_point);
        // Whether the result rises with each element, so that each end can be worked out by itself.
        let keeps_order = match step.action {
            Action::Join | Action::Edit(Edit::Set | Edit::Add | Edit::AddToEach | Edit::Append) => {
                true
            }
            Action::Edit(Edit::SetItem | Edit::AddItem) => is_point(&operands[0]),
            Action::Index | Action::Slice | Action::Exactly(_) | Action::Call(Kernel::Length) => {
                others_are_points
            }
            Action::Call(kernel @ Kernel::Reduce(_)) => {
                use Primitive::*;
                matches!(
                    Primitive::of(kernel),
                    Some(Sum | Mean | Minimum | Maximum | Any | All)
                )
            }
            _ => false,
        };
        if keeps_order || operands.iter().all(is_point) {
            let mut run = |end: &mut Values| {
                step.run(&(), None, &mut end.registers, &mut end.buffers)
                    .ok()
            };
            return self.0.iter_mut().try_for_each(&mut run);
        }
        let single = match (step.action, step.register) {
            (Action::Index, Some(_)) => {
                let length = operands[0][0].elements().len();
                let (first, last) = (at(1, 0).low.ceil(), at(1, 0).high.floor());
                position(first, length).and(position(last, length)).ok()?;
                let items = (first as i64..=last as i64)
                    .filter_map(|index| position(index as f64, length).ok());
                items.map(|item| at(0, item)).reduce(Interval::joined)?
            }
            (Action::Call(Kernel::General(general)), Some(_))
                if others_are_points && is_interpolation(general) =>
            {
                let [xs, ys] = [operands[1][0], operands[2][0]];
                let value = |x| {
                    (general.work)([Argument::One(x), xs, ys], None, &mut Vec::new())
                        .unwrap_or(f64::NAN)
                };
                at(0, 0).through(xs.elements(), ys.elements(), value)
            }
            (Action::Call(kernel), Some(_)) if Primitive::of(kernel) == Some(Primitive::Dot) => {
                let [length, other] = [0, 1].map(|operand| operands[operand][0].elements().len());
                let add = |sum, item| {
                    let product = of_primitive(Primitive::Multiply, &[at(0, item), at(1, item)])?;
                    of_primitive(Primitive::Add, &[sum, product])
                };
                (length == other).then(|| (0..length).try_fold(Interval::point(0.0), add))??
            }
            (Action::Call(kernel), None) => {
                let mut lengths = operands.iter().filter_map(|[low, _]| match low {
                    Argument::Many(items) => Some(items.len()),
                    Argument::One(_) => None,
                });
                let length = lengths
                    .next()
                    .filter(|&first| lengths.all(|other| other == first))?;
                let item = |item| {
                    of_kernel(
                        kernel,
                        &Vec::from_iter((0..operands.len()).map(|operand| at(operand, item))),
                    )
                };
                let items: Vec<Interval> = (0..length).map(item).collect::<Option<_>>()?;
                let [low, high] = &mut self.0;
                (low.buffers[step.buffer], high.buffers[step.buffer]) =
                    items.iter().map(|item| (item.low, item.high)).unzip();
                return Some(());
            }
            _ => return None,
        };
        step.register.map(|to| self.set(to, single))
    }
}

fn is_interpolation(general: &General) -> bool {
    let named = FUNCTIONS
        .iter()
        .filter(|function| function.name() == "interpolate");
    (named.chain([&INTERPOLATE_SORTED])).any(
        |function| matches!(function.kernel, Kernel::General(own) if std::ptr::eq(own, general)),
    )
}

impl Values {
    fn read<'v>(&'v self, operand: &'v Operand) -> Option<Argument<'v>> {
        Some(match operand {
            Operand::Register(register) => Argument::One(self.registers[*register as usize]),
            Operand::Constants(items) => Argument::Many(items),
            Operand::Buffer(buffer, None) => Argument::Many(&self.buffers[*buffer]),
            Operand::Buffer(buffer, Some(part)) => {
                Argument::Many(self.buffers[*buffer].get(part.clone())?)
            }
            Operand::Input(..) => return None,
        })
    }
}
