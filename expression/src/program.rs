//! A compiled expression.

use std::cell::RefCell;

use crate::machine::{Code, Output, Tier};
use crate::{Bindings, Error, Random, Scratch, Type, Value, Variable};

/// An expression that has been checked and compiled. Threads may share it.
///
/// An evaluation allocates nothing once its working memory has grown to fit. It fails only on what cannot be known
/// sooner: an index out of range, or vectors whose lengths turn out to differ. Arithmetic never fails; it gives NaN or
/// an infinity.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) code: Code,
    pub(crate) tier: Tier,
    pub(crate) text: String,
    pub(crate) kind: Type,
    pub(crate) variables: Vec<Variable>,
    pub(crate) draws: bool,
}

// Its machine code is either whole or absent.
impl std::panic::UnwindSafe for Program {}
impl std::panic::RefUnwindSafe for Program {}

impl Program {
    /// The text that was compiled.
    #[doc(hidden)]
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The type of the result.
    #[doc(hidden)]
    pub fn result_type(&self) -> Type {
        self.kind
    }

    /// The variables that the expression names, in the order of their declaration. No other is ever asked for.
    #[doc(hidden)]
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// Whether the expression draws random numbers.
    #[doc(hidden)]
    pub fn draws(&self) -> bool {
        self.draws
    }

    /// Whether it has been compiled to machine code by now.
    #[doc(hidden)]
    pub fn is_native(&self) -> bool {
        self.tier.is_native()
    }

    /// Evaluates an expression of any type. `random` is needed if it [draws](Self::draws).
    #[inline]
    #[doc(hidden)]
    pub fn evaluate<'s>(
        &self,
        bindings: &impl Bindings,
        random: Option<&mut Random>,
        scratch: &'s mut Scratch,
    ) -> Result<Value<'s>, Error> {
        if self.draws && random.is_none() {
            return Err(self.misuse("this draws random numbers, and has no stream to draw from"));
        }
        self.code.run(&self.tier, bindings, random, scratch)?;
        Ok(match (self.code.result, self.kind) {
            (Output::Register(result), Type::Boolean) => {
                Value::Boolean(scratch.number(result) != 0.0)
            }
            (Output::Register(result), _) => Value::Number(scratch.number(result)),
            (Output::Buffer(result), _) => Value::Vector(scratch.vector(result)),
            (Output::None, _) => unreachable!("a program has a result"),
        })
    }

    /// Evaluates a number, or a boolean as 0 or 1, in the caller's scratch. This is the call for an inner loop.
    #[inline]
    #[doc(hidden)]
    pub fn number_with(
        &self,
        bindings: &impl Bindings,
        random: Option<&mut Random>,
        scratch: &mut Scratch,
    ) -> Result<f64, Error> {
        match self.evaluate(bindings, random, scratch)? {
            Value::Number(number) => Ok(number),
            Value::Boolean(holds) => Ok(f64::from(holds)),
            Value::Vector(_) => Err(self.misuse("this is a vector, but a single value is needed")),
        }
    }

    /// Evaluates a number, or a boolean as 0 or 1. The expression must draw nothing.
    #[inline]
    pub fn number(&self, bindings: &impl Bindings) -> Result<f64, Error> {
        Scratch::with_local(|scratch| self.number_with(bindings, None, scratch))
    }

    /// Evaluates a condition that draws nothing.
    #[inline]
    pub fn holds(&self, bindings: &impl Bindings) -> Result<bool, Error> {
        Ok(self.number(bindings)? != 0.0)
    }

    #[cold]
    fn misuse(&self, message: &str) -> Error {
        Error::new(&(0..self.text.len()), message)
    }
}

impl Scratch {
    /// Lends the thread's own scratch, for hosts that have nowhere to keep one. A nested call gets a new one.
    #[inline]
    pub fn with_local<R>(work: impl FnOnce(&mut Scratch) -> R) -> R {
        thread_local! {
            static LOCAL: RefCell<Scratch> = const { RefCell::new(Scratch::new()) };
        }
        LOCAL.with(|local| match local.try_borrow_mut() {
            Ok(mut scratch) => work(&mut scratch),
            Err(_) => work(&mut Scratch::new()),
        })
    }
}
