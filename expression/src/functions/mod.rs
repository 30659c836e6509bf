//! The table of functions, and the loops that apply them to vectors.

/// The kernel of a function of one number, with a vectorised loop.
macro_rules! unary {
    (|$x:ident| $body:expr) => {
        Kernel::Unary(
            |$x| $body,
            Some(|xs, out| {
                $crate::functions::loops::map(
                    xs,
                    out,
                    #[inline(always)]
                    |$x| $body,
                )
            }),
        )
    };
}

/// The kernel of a function of two numbers, with a vectorised loop.
macro_rules! binary {
    (|$a:ident, $b:ident| $body:expr) => {
        Kernel::Binary(
            |$a, $b| $body,
            Some(|a, b, out| {
                $crate::functions::loops::zip(
                    a,
                    b,
                    out,
                    #[inline(always)]
                    |$a, $b| $body,
                )
            }),
        )
    };
}

/// The kernel of a function of three numbers, with a vectorised loop.
macro_rules! ternary {
    (|$a:ident, $b:ident, $c:ident| $body:expr) => {
        Kernel::Ternary(
            |$a, $b, $c| $body,
            |a, b, c, out| {
                $crate::functions::loops::zip3(
                    [a, b, c],
                    out,
                    #[inline(always)]
                    |$a, $b, $c| $body,
                )
            },
        )
    };
}

/// Adds functions to the table.
macro_rules! register {
    ($($function:expr;)*) => {$(
        // The lint objects to linkme's link sections, not to any code of ours.
        #[allow(unsafe_code)]
        const _: () = {
            #[linkme::distributed_slice($crate::FUNCTIONS)]
            static FUNCTION: Function = $function;
        };
    )*};
}

mod draws;
pub(crate) mod elementary;
pub(crate) mod lists;
mod loops;
pub(crate) mod operators;
pub(crate) mod vectors;

use crate::machine::Argument;
use crate::{Random, Type};

/// Every function that expressions can call, in no particular order. The facade's macro `functions!` adds to it.
#[linkme::distributed_slice]
pub static FUNCTIONS: [Function];

type UnaryLoop = fn(&[f64], &mut [f64]);
type BinaryLoop = fn(Argument, Argument, &mut [f64]);
type TernaryLoop = fn(Argument, Argument, Argument, &mut [f64]);

/// How a function is computed. The first four go element by element; a loop beside one gives the same bits, faster.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    Unary(fn(f64) -> f64, Option<UnaryLoop>),
    Binary(fn(f64, f64) -> f64, Option<BinaryLoop>),
    Ternary(fn(f64, f64, f64) -> f64, TernaryLoop),
    Draw(fn(&mut Random, [f64; 3]) -> f64),
    /// A random element.
    Pick,
    Length,
    Reduce(fn(&[f64]) -> f64),
    ReducePair(fn(&[f64], &[f64]) -> f64),
    /// Reduces a copy that it may reorder, given one more number.
    Rank(fn(&mut [f64], f64) -> f64),
    /// Changes a copy in place.
    Rearrange(fn(&mut [f64])),
    /// Makes as many elements as the first argument says, from each index and the second argument.
    Generate(fn(usize, f64) -> f64),
    General(&'static lists::General),
}

impl Kernel {
    pub fn draws(self) -> bool {
        match self {
            Kernel::General(general) => general.draws,
            kernel => matches!(kernel, Kernel::Draw(_) | Kernel::Pick),
        }
    }
}

/// A function of the language. Functions may share a name if they take different numbers of arguments.
///
/// Its usage, such as `clamp(x, low, high)`, gives its name and the number of its arguments. It must give the same
/// bits on every CPU, as those of the module `maths` do.
#[derive(Clone, Copy, Debug)]
pub struct Function {
    usage: &'static str,
    description: &'static str,
    pub(crate) kernel: Kernel,
    /// The type of its arguments' elements, or `None` for either.
    pub(crate) takes: Option<Type>,
    /// The type of its result's elements, or `None` for that of its first argument's.
    pub(crate) gives: Option<Type>,
    /// It gives way to another crate's function of its name, which may be the older of the two.
    pub(crate) is_weak: bool,
}

impl Function {
    const fn new(usage: &'static str, description: &'static str, kernel: Kernel) -> Self {
        Self {
            usage,
            description,
            kernel,
            takes: Some(Type::Number),
            gives: Some(Type::Number),
            is_weak: false,
        }
    }

    const fn weak(mut self) -> Self {
        self.is_weak = true;
        self
    }

    const fn typed(mut self, takes: Option<Type>, gives: Option<Type>) -> Self {
        (self.takes, self.gives) = (takes, gives);
        self
    }

    /// A function of one number, which also applies to each element of a vector.
    pub const fn unary(
        usage: &'static str,
        description: &'static str,
        function: fn(f64) -> f64,
    ) -> Self {
        Self::new(usage, description, Kernel::Unary(function, None))
    }

    /// A function of two numbers, which also applies to each element of vectors.
    pub const fn binary(
        usage: &'static str,
        description: &'static str,
        function: fn(f64, f64) -> f64,
    ) -> Self {
        Self::new(usage, description, Kernel::Binary(function, None))
    }

    /// A function from a vector of numbers, which may be empty, to a number.
    pub const fn reduction(
        usage: &'static str,
        description: &'static str,
        function: fn(&[f64]) -> f64,
    ) -> Self {
        Self::new(usage, description, Kernel::Reduce(function))
    }

    /// A random draw with up to three parameters. Given vectors, it draws once for each element.
    pub const fn draw(
        usage: &'static str,
        description: &'static str,
        draw: fn(&mut Random, [f64; 3]) -> f64,
    ) -> Self {
        Self::new(usage, description, Kernel::Draw(draw))
    }

    /// Every function, by name and then by number of arguments.
    #[doc(hidden)]
    pub fn all() -> Vec<&'static Function> {
        let mut all: Vec<_> = FUNCTIONS.iter().collect();
        all.sort_by_key(|function| (function.name(), function.arity()));
        all
    }

    /// Its name.
    #[doc(hidden)]
    pub fn name(&self) -> &'static str {
        self.usage
            .split_once('(')
            .map_or(self.usage, |(name, _)| name)
    }

    /// A call of it with its parameters' names.
    #[doc(hidden)]
    pub fn usage(&self) -> &'static str {
        self.usage
    }

    /// What it gives.
    #[doc(hidden)]
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// Whether it takes any number of further arguments, and folds them from the left.
    pub(crate) fn is_open(&self) -> bool {
        self.usage.ends_with(", …)") && matches!(self.kernel, Kernel::Binary(..))
    }

    pub(crate) fn arity(&self) -> usize {
        match self.kernel {
            Kernel::Unary(..) | Kernel::Reduce(_) => 1,
            Kernel::Binary(..) => 2,
            _ if self.usage.ends_with("()") => 0,
            _ => (self.usage.matches(',').count() + 1).min(3),
        }
    }
}
