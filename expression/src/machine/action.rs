//! What can be done with vectors. Evaluation and constant folding both come here, so they cannot disagree.

use std::ops::Range;

use agewright_config_model::memory;

use super::Edit;
use crate::Random;
use crate::functions::Kernel;

/// The longest vector that an expression may build.
pub(crate) const MAX_LENGTH: usize = 100_000_000;
/// What a refusal of memory names.
const VECTOR: &str = "a vector";

#[derive(Clone, Copy, Debug)]
pub(crate) enum Argument<'a> {
    /// A single value, which stands for every element.
    One(f64),
    Many(&'a [f64]),
}

impl<'a> Argument<'a> {
    #[inline(always)]
    pub fn at(self, index: usize) -> f64 {
        match self {
            Argument::One(value) => value,
            Argument::Many(elements) => elements[index],
        }
    }

    /// Those of a vector. The type check keeps single values from where this is asked.
    #[inline(always)]
    pub fn elements(self) -> &'a [f64] {
        match self {
            Argument::One(_) => &[],
            Argument::Many(elements) => elements,
        }
    }
}

/// An action's arguments. Each is fetched where it is used, because gathering them first costs as much as a short loop.
pub(crate) trait Arguments {
    fn count(&self) -> usize;

    /// Past the last, it gives 0.
    fn get(&self, index: usize) -> Argument<'_>;
}

impl Arguments for Vec<Argument<'_>> {
    fn count(&self) -> usize {
        self.len()
    }

    fn get(&self, index: usize) -> Argument<'_> {
        self.as_slice()
            .get(index)
            .copied()
            .unwrap_or(Argument::One(0.0))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Action {
    Call(Kernel),
    /// Lays all arguments end to end.
    Join,
    /// A vector, and an index or a vector of them.
    Index,
    /// A vector, and the booleans that say which elements to keep.
    Filter,
    /// A vector, and the start, end and step.
    Slice,
    /// A matrix with so many columns, a row and a column. Either may be a vector of them.
    Cell(usize),
    /// Such a matrix, and a row.
    Row(usize),
    /// Fails unless a vector has this length.
    Exactly(usize),
    /// Changes `out` in place.
    Edit(Edit),
}

impl Action {
    /// Gives a single result, or leaves a vector in `out`.
    #[inline(always)]
    pub fn apply(
        self,
        given: &impl Arguments,
        random: Option<&mut Random>,
        out: &mut Vec<f64>,
    ) -> Result<f64, String> {
        let (a, b) = (given.get(0), given.get(1));
        let elements = a.elements();
        match self {
            Action::Call(kernel) => return call(kernel, a, b, || given.get(2), random, out),
            Action::Join => {
                out.clear();
                for index in 0..given.count() {
                    match given.get(index) {
                        Argument::One(value) => {
                            memory::reserve(out, 1, VECTOR)?;
                            out.push(value);
                        }
                        Argument::Many(more) => {
                            length_of((out.len() + more.len()) as f64)?;
                            memory::reserve(out, more.len(), VECTOR)?;
                            out.extend_from_slice(more);
                        }
                    }
                }
            }
            Action::Index => match b {
                Argument::One(index) => return Ok(elements[position(index, elements.len())?]),
                Argument::Many(indices) => {
                    clear_for(indices.len(), out)?;
                    for &index in indices {
                        out.push(elements[position(index, elements.len())?]);
                    }
                }
            },
            Action::Filter => {
                fit([a, b], out)?;
                let mut kept = 0;
                for (&element, &keep) in elements.iter().zip(b.elements()) {
                    out[kept] = element;
                    kept += usize::from(keep != 0.0);
                }
                out.truncate(kept);
            }
            Action::Cell(columns) => return cell(elements, columns, [b, given.get(2)], out),
            Action::Row(columns) => {
                let row = axis(b.at(0), elements.len() / columns, "row")?;
                clear_for(columns, out)?;
                out.extend_from_slice(&elements[row * columns..][..columns]);
            }
            Action::Exactly(length) if length == elements.len() => {}
            Action::Exactly(length) => {
                return Err(format!(
                    "expected a vector of length {length}, but this has length {}",
                    elements.len()
                ));
            }
            Action::Edit(edit) => match a {
                Argument::One(first) => edit.apply(out, &[first, b.at(0)][..given.count()])?,
                Argument::Many(values) => edit.apply(out, values)?,
            },
            Action::Slice => {
                let (part, step) = stride(
                    [b.at(0), given.get(2).at(0), given.get(3).at(0)],
                    elements.len(),
                )?;
                let part = &elements[part];
                if step == 1 {
                    clear_for(part.len(), out)?;
                    out.extend_from_slice(part);
                } else {
                    clear_for(part.len().div_ceil(step), out)?;
                    out.extend(part.iter().step_by(step));
                }
            }
        }
        Ok(0.0)
    }
}

#[inline(always)]
fn call<'a>(
    kernel: Kernel,
    a: Argument,
    b: Argument,
    third: impl Fn() -> Argument<'a>,
    random: Option<&mut Random>,
    out: &mut Vec<f64>,
) -> Result<f64, String> {
    let elements = a.elements();
    match kernel {
        Kernel::Unary(one, many) => {
            fit([a], out)?;
            match many {
                Some(many) => many(elements, out),
                None => out
                    .iter_mut()
                    .zip(elements)
                    .for_each(|(out, &x)| *out = one(x)),
            }
        }
        Kernel::Binary(one, many) => {
            fit([a, b], out)?;
            match many {
                Some(many) => many(a, b, out),
                None => (0..)
                    .zip(out)
                    .for_each(|(i, out)| *out = one(a.at(i), b.at(i))),
            }
        }
        Kernel::Ternary(_, many) => {
            let c = third();
            fit([a, b, c], out)?;
            many(a, b, c, out);
        }
        Kernel::Draw(draw) => {
            let c = third();
            fit([a, b, c], out)?;
            if let Some(random) = random {
                (0..)
                    .zip(out)
                    .for_each(|(i, out)| *out = draw(random, [a.at(i), b.at(i), c.at(i)]));
            }
        }
        Kernel::Pick => {
            let picked = random.and_then(|random| elements.get(random.below(elements.len())));
            return picked
                .copied()
                .ok_or_else(|| "there is nothing to pick from an empty vector".to_owned());
        }
        Kernel::Length => return Ok(elements.len() as f64),
        Kernel::Reduce(reduce) => return Ok(reduce(elements)),
        Kernel::ReducePair(reduce) => {
            shared_length([a, b])?;
            return Ok(reduce(elements, b.elements()));
        }
        Kernel::Rank(rank) => {
            clear_for(elements.len(), out)?;
            out.extend_from_slice(elements);
            return Ok(rank(out, b.at(0)));
        }
        Kernel::Rearrange(rearrange) => {
            clear_for(elements.len(), out)?;
            out.extend_from_slice(elements);
            rearrange(out);
        }
        Kernel::General(general) => {
            // No result is longer than the first argument.
            clear_for(elements.len(), out)?;
            return (general.work)([a, b, third()], random, out);
        }
        Kernel::Generate(element) => {
            let length = length_of(a.at(0))?;
            clear_for(length, out)?;
            out.extend((0..length).map(|index| element(index, b.at(0))));
        }
    }
    Ok(0.0)
}

fn axis(index: f64, length: usize, what: &str) -> Result<usize, String> {
    let outside =
        |_| format!("the matrix has no {what} {index}: it has {length}, whose first is 0");
    position(index, length).map_err(outside)
}

#[inline(never)]
fn cell(
    matrix: &[f64],
    columns: usize,
    indices: [Argument; 2],
    out: &mut Vec<f64>,
) -> Result<f64, String> {
    let at = |item: usize| -> Result<f64, String> {
        let row = axis(indices[0].at(item), matrix.len() / columns, "row")?;
        Ok(matrix[row * columns + axis(indices[1].at(item), columns, "column")?])
    };
    if let [Argument::One(_), Argument::One(_)] = indices {
        return at(0);
    }
    fit(indices, out)?;
    (0..)
        .zip(out)
        .try_for_each(|(item, out)| at(item).map(|value| *out = value))?;
    Ok(0.0)
}

/// Empties `out`, and gives it room for `length` elements.
#[inline(always)]
fn clear_for(length: usize, out: &mut Vec<f64>) -> Result<(), String> {
    out.clear();
    Ok(memory::reserve(out, length, VECTOR)?)
}

/// Gives `out` the length that the vectors among `arguments` share.
#[inline(always)]
fn fit<const N: usize>(arguments: [Argument; N], out: &mut Vec<f64>) -> Result<(), String> {
    resize(out, shared_length(arguments)?)
}

#[inline(always)]
pub(super) fn resize(out: &mut Vec<f64>, length: usize) -> Result<(), String> {
    if out.len() != length {
        memory::reserve(out, length.saturating_sub(out.len()), VECTOR)?;
        out.resize(length, 0.0);
    }
    Ok(())
}

#[inline(always)]
fn shared_length<const N: usize>(arguments: [Argument; N]) -> Result<usize, String> {
    let mut shared = None;
    for argument in arguments {
        if let Argument::Many(elements) = argument
            && let Some(other) = shared.replace(elements.len())
            && other != elements.len()
        {
            return Err(format!(
                "the vectors have different lengths, {other} and {}",
                elements.len()
            ));
        }
    }
    Ok(shared.unwrap_or(1))
}

fn length_of(number: f64) -> Result<usize, String> {
    if number as usize as f64 == number && number <= MAX_LENGTH as f64 {
        Ok(number as usize)
    } else {
        Err(format!(
            "a length must be a whole number from 0 to {MAX_LENGTH}, not {number}"
        ))
    }
}

/// The place that `index` means in a vector. A negative one counts from the end.
#[inline]
pub fn position(index: f64, length: usize) -> Result<usize, String> {
    let whole = index as i64;
    if whole as f64 != index {
        return Err(format!("an index must be a whole number, not {index}"));
    }
    let place = if whole < 0 {
        whole + length as i64
    } else {
        whole
    } as usize;
    if place < length {
        Ok(place)
    } else {
        Err(format!(
            "index {index} is outside a vector of length {length}, whose first index is 0"
        ))
    }
}

/// The part of a vector that a slice covers, and its step. Bounds beyond the ends stop at the ends.
#[inline]
pub(crate) fn stride(
    [start, end, step]: [f64; 3],
    length: usize,
) -> Result<(Range<usize>, usize), String> {
    // Without the instruction for it, `trunc` is a call.
    let has_fraction = |number: f64| number as i64 as f64 != number && number.trunc() != number;
    let place = |bound: f64| {
        if bound != f64::INFINITY && has_fraction(bound) {
            return Err(format!(
                "a slice's bound must be a whole number, not {bound}"
            ));
        }
        let place = if bound < 0.0 {
            bound + length as f64
        } else {
            bound
        };
        Ok((place as usize).min(length))
    };
    if has_fraction(step) || step < 1.0 {
        return Err(format!(
            "a slice's step must be a whole number from 1, not {step}"
        ));
    }
    let (start, end) = (place(start)?, place(end)?);
    Ok((start..end.max(start), step as usize))
}
