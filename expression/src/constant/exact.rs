//! Works out a whole number with fractions of 128 bits, as a float holds no seed above 2^53 and makes `0.07 * 100`
//! more than 7. What has no exact form here, such as `sqrt(2)`, is left to the language.

use super::{abridged, evaluate, is_exact, rounding};
use crate::syntax::{self, Form, Node, Operator};
use crate::{Error, Scope, Type};

/// The value of an expression that has compiled to a number.
pub(super) fn whole(text: &str) -> Result<i128, Error> {
    let mut evaluator = Evaluator {
        text,
        scope: Scope::new(),
        locals: Vec::new(),
    };
    let (all, shown) = (0..text.len(), abridged(text));
    match evaluator.value(&syntax::parse(text, 0)?) {
        Ok(Some(Fraction(whole, 1))) => Ok(whole),
        Err(TooLarge) => {
            let message =
                format!("the numbers in `{shown}` are too large to be worked out exactly");
            Err(Error::new(&all, message))
        }
        Ok(exact) => {
            let value = match (evaluate(text)?, exact) {
                (value, _) if value.is_infinite() => {
                    return Err(Error::new(
                        &all,
                        format!("`{shown}` is not a finite number"),
                    ));
                }
                // The float has lost the fraction.
                (value, Some(Fraction(above, below))) if value.fract() == 0.0 => {
                    format!("{above}/{below}")
                }
                (value, _) => value.to_string(),
            };
            let message = format!("expected a whole number, and `{shown}` is {value}");
            Err(Error::new(&all, message).with_help(rounding(text)))
        }
    }
}

/// A whole number has lost its last digits.
#[derive(Clone, Copy)]
struct TooLarge;

/// Nothing, for a value that has no exact form.
type Exact = Result<Option<Fraction>, TooLarge>;

#[derive(Clone)]
struct Evaluator<'t> {
    text: &'t str,
    /// With the floats of `locals`.
    scope: Scope,
    locals: Vec<(&'t str, Exact)>,
}

impl<'t> Evaluator<'t> {
    fn value(&mut self, node: &Node<'t>) -> Exact {
        if let Some(exact) = self.exact(node)? {
            return Ok(Some(exact));
        }
        match self.float(node, Type::Number) {
            Some(float) if float.is_finite() && !is_exact(float) => Err(TooLarge),
            Some(float) if float.fract() == 0.0 => Ok(Some(Fraction(float as i128, 1))),
            _ => Ok(None),
        }
    }

    /// What the language makes of a part of the text.
    fn float(&self, node: &Node<'t>, kind: Type) -> Option<f64> {
        let program = self.scope.compile_as(&self.text[node.span.clone()], kind);
        program.ok()?.number(&()).ok()
    }

    fn exact(&mut self, node: &Node<'t>) -> Exact {
        match &node.form {
            Form::Number(_) => Ok(Fraction::parse(&self.text[node.span.clone()])),
            Form::Name(name) => {
                let local = self.locals.iter().rfind(|(local, _)| local == name);
                local.map_or(Ok(None), |(_, value)| *value)
            }
            Form::Negate(operand) => Ok(self.value(operand)?.and_then(Fraction::negated)),
            Form::Chain(first, links) => {
                let mut left = self.value(first)?;
                for (operator, right) in links {
                    left = operate(*operator, left, self.value(right)?)?;
                }
                Ok(left)
            }
            Form::If(parts) => match self.float(&parts[0], Type::Boolean) {
                Some(holds) => self.value(&parts[if holds == 0.0 { 2 } else { 1 }]),
                None => Ok(None),
            },
            Form::Let(bindings, body) => {
                let mut inner = self.clone();
                for (name, bound) in bindings {
                    let Some(float) = inner.float(bound, Type::Number) else {
                        return Ok(None);
                    };
                    let value = inner.value(bound);
                    inner.locals.push((name, value));
                    inner.scope.constant(*name, float);
                }
                inner.value(body)
            }
            Form::Call(name, _, arguments) => self.call(name, arguments),
            _ => Ok(None),
        }
    }

    fn call(&mut self, name: &str, arguments: &[Node<'t>]) -> Exact {
        let unary = |function: fn(Fraction) -> Option<Fraction>, this: &mut Self| match arguments {
            [argument] => Ok(this.value(argument)?.and_then(function)),
            _ => Ok(None),
        };
        match (name, arguments) {
            ("abs", _) => unary(|x| Some(Fraction(x.0.checked_abs()?, x.1)), self),
            ("floor", _) => unary(|x| Some(x.floor()), self),
            ("ceil", _) => unary(|x| x.negated()?.floor().negated(), self),
            ("trunc", _) => unary(|x| Some(Fraction(x.0 / x.1, 1)), self),
            ("round", _) => unary(|x| Some(x.round()), self),
            ("mod", [a, b]) => operate(Operator::Remainder, self.value(a)?, self.value(b)?),
            ("pow", [a, b]) => operate(Operator::Power, self.value(a)?, self.value(b)?),
            ("min" | "max", [first, rest @ ..]) if !rest.is_empty() => {
                let mut best = self.value(first)?;
                for argument in rest {
                    let other = self.value(argument)?;
                    best = operate(Operator::Subtract, best, other)?.and_then(|gap| {
                        if (gap.0 < 0) == (name == "min") {
                            best
                        } else {
                            other
                        }
                    });
                }
                Ok(best)
            }
            _ => Ok(None),
        }
    }
}

fn operate(operator: Operator, a: Option<Fraction>, b: Option<Fraction>) -> Exact {
    let Some((a, b)) = a.zip(b) else {
        return Ok(None);
    };
    let result = match operator {
        Operator::Add => a.plus(b),
        Operator::Subtract => b.negated().and_then(|b| a.plus(b)),
        Operator::Multiply => a.times(b),
        Operator::Divide if b.0 != 0 => a.over(b),
        Operator::Remainder if b.0 != 0 => a.remainder(b),
        Operator::Power if b.1 == 1 && (a.0 != 0 || b.0 >= 0) => a.power(b.0),
        _ => return Ok(None),
    };
    // Long fractions, as in `1.05 ^ 40`, lose nothing that matters as floats.
    if result.is_none() && a.1 == 1 && b.1 == 1 && (b.0 >= 0 || operator != Operator::Power) {
        return Err(TooLarge);
    }
    Ok(result)
}

/// In lowest terms, with a positive denominator. Operations give nothing if they overflow.
#[derive(Clone, Copy)]
struct Fraction(i128, i128);

impl Fraction {
    fn new(numerator: i128, denominator: i128) -> Option<Self> {
        let (mut divisor, mut rest) = (denominator.checked_abs()?, numerator.checked_abs()?);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let divisor = divisor * denominator.signum();
        Some(Self(numerator.checked_div(divisor)?, denominator / divisor))
    }

    /// The span of a literal has the brackets and the plus signs around it too.
    fn parse(literal: &str) -> Option<Self> {
        let plain = literal.replace(|c: char| "_()+".contains(c) || c.is_whitespace(), "");
        let (mantissa, exponent) = plain.split_once(['e', 'E']).unwrap_or((&plain, "0"));
        let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let shift = exponent
            .parse::<i128>()
            .ok()?
            .checked_sub(decimals.len() as i128)?;
        Self(format!("{whole}{decimals}").parse().ok()?, 1).times(Self(10, 1).power(shift)?)
    }

    fn negated(self) -> Option<Self> {
        Some(Self(self.0.checked_neg()?, self.1))
    }

    fn plus(self, other: Self) -> Option<Self> {
        let sum = (self.0.checked_mul(other.1)?).checked_add(other.0.checked_mul(self.1)?)?;
        Self::new(sum, self.1.checked_mul(other.1)?)
    }

    fn times(self, other: Self) -> Option<Self> {
        Self::new(self.0.checked_mul(other.0)?, self.1.checked_mul(other.1)?)
    }

    fn over(self, other: Self) -> Option<Self> {
        self.times(Self::new(other.1, other.0)?)
    }

    /// It has the sign of the divisor, as the language's has.
    fn remainder(self, divisor: Self) -> Option<Self> {
        self.plus(self.over(divisor)?.floor().times(divisor)?.negated()?)
    }

    fn power(self, exponent: i128) -> Option<Self> {
        let times = u32::try_from(exponent.unsigned_abs()).ok()?;
        let power = Self(self.0.checked_pow(times)?, self.1.checked_pow(times)?);
        if exponent < 0 {
            Self(1, 1).over(power)
        } else {
            Some(power)
        }
    }

    fn floor(self) -> Self {
        Self(self.0.div_euclid(self.1), 1)
    }

    /// Halves go away from 0.
    fn round(self) -> Self {
        let rest = (self.0 % self.1).abs();
        Self(
            self.0 / self.1 + self.0.signum() * i128::from(rest >= self.1 - rest),
            1,
        )
    }
}
