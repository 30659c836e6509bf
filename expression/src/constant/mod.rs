//! Numbers in a configuration: literals, or arithmetic such as `${n} / 4` that is worked out before the run.
//!
//! What was a literal stays one, and keeps the literal's own messages.

mod exact;

use agewright_config_model::literal::{self, is_arithmetic};
use agewright_config_model::{Diagnostic, Text};

use crate::{Error, Scope, Scratch, Type, Value};

/// Reads a number, which may be infinite.
pub fn number(text: &Text) -> Result<f64, Diagnostic> {
    if !is_arithmetic(text.as_str()) {
        return text.parse(literal::parse_number);
    }
    check_grouping(text)?;
    evaluate(text.as_str()).map_err(|error| place(&error, text))
}

/// Reads a whole number exactly.
pub fn integer(text: &Text) -> Result<i128, Diagnostic> {
    if !is_arithmetic(text.as_str()) {
        return text.parse(literal::parse_integer).map_err(|fault| {
            match literal::parse_number(text.as_str()) {
                Ok(number) if number.fract().abs() > 0.0 => fault.help(rounding(text.as_str())),
                _ => fault,
            }
        });
    }
    number(text)?;
    exact::whole(text.as_str()).map_err(|error| place(&error, text))
}

/// Reads a whole number that is not negative.
pub fn count(text: &Text) -> Result<u64, Diagnostic> {
    let count = integer(text)?.to_string();
    literal::parse_count(&count).map_err(|cause| Diagnostic::error(cause).at_text(text))
}

/// The elements of `text`, if it is arithmetic that gives a vector of numbers.
pub fn vector(text: &Text) -> Result<Option<Vec<f64>>, Diagnostic> {
    let program = Scope::new().compile(text.as_str());
    if !program.is_ok_and(|program| matches!(program.result_type(), Type::Numbers(_))) {
        return Ok(None);
    }
    check_grouping(text)?;
    let elements = elements(text.as_str()).map_err(|error| place(&error, text))?;
    Ok(Some(elements))
}

/// Whether a float is sure to be the whole number that was meant, if it is whole.
pub fn is_exact(number: f64) -> bool {
    number.abs() < (1u64 << f64::MANTISSA_DIGITS) as f64
}

fn evaluate(text: &str) -> Result<f64, Error> {
    let number = Scope::new().compile_as(text, Type::Number)?.number(&())?;
    if number.is_nan() {
        let message = format!("`{}` is not a number (NaN)", abridged(text));
        return Err(Error::new(&(0..text.len()), message));
    }
    Ok(number)
}

/// The value of an expression of any type.
fn elements(text: &str) -> Result<Vec<f64>, Error> {
    let program = Scope::new().compile(text)?;
    Scratch::with_local(|scratch| {
        Ok(match program.evaluate(&(), None, scratch)? {
            Value::Number(number) => vec![number],
            Value::Boolean(holds) => vec![f64::from(holds)],
            Value::Vector(elements) => elements.to_vec(),
        })
    })
}

/// A parameter is put in as text, so `${n} / 4` with `10 + 2` would silently be 10.5.
fn check_grouping(text: &Text) -> Result<(), Diagnostic> {
    let plain = text.as_str();
    // Another order of the same operations may round otherwise.
    let is_apart = |(a, b): (&f64, &f64)| (a - b).abs() > 1e-12 * a.abs().min(b.abs());
    for part in text.supplied() {
        let (before, value, after) = (
            &plain[..part.start],
            &plain[part.clone()],
            &plain[part.end..],
        );
        let grouped = format!("{before}({value}){after}");
        let differs = match (exact::whole(plain), exact::whole(&grouped)) {
            (Ok(a), Ok(b)) => a != b,
            _ => {
                matches!((elements(plain), elements(&grouped)), (Ok(a), Ok(b)) if a.iter().zip(&b).any(is_apart))
            }
        };
        if differs {
            let message = format!(
                "a parameter is put in as text, which gives `{}`, and that is not `{}`",
                abridged(plain),
                abridged(&grouped)
            );
            let fault = Diagnostic::error(message)
                .at_text(text)
                .at(text.span_of(part.clone()));
            return Err(fault.help("put brackets around the placeholder, or around its value"));
        }
    }
    Ok(())
}

fn place(error: &Error, text: &Text) -> Diagnostic {
    let mut fault = Diagnostic::error(error.message()).at_text(text);
    if error.range() != (0..text.as_str().len()) {
        let whole = format!(
            "`{}` is read as constant arithmetic",
            abridged(text.as_str())
        );
        fault = fault.at(text.span_of(error.range())).note(whole);
    }
    error.help().into_iter().fold(fault, Diagnostic::help)
}

fn rounding(text: &str) -> String {
    format!(
        "to round it, write `floor({0})` or `round({0})`",
        abridged(text)
    )
}

fn abridged(text: &str) -> &str {
    if text.len() > 80 { "…" } else { text }
}
