//! Expressions as properties, random numbers, and maths that gives the same bits on every CPU.
//!
//! A component declares its variables in a [`Scope`], and compiles a [`Text`](crate::config::Text) property once. The
//! errors of an [`Expression`] point into the attribute.
//!
//! ```
//! use agewright::agents::Failure;
//! use agewright::config::Text;
//! use agewright::container::{Component, Fault};
//! use agewright::expression::{Expression, Scope, Type};
//! use agewright::strategies::{Bits, Evaluation, Problem};
//! # use agewright::xml::Loader;
//!
//! /// A problem whose fitness depends only on how many bits are 1.
//! #[derive(Component)]
//! #[component(provides = dyn Problem<Bits>, init = Self::init)]
//! struct Unitation {
//!     /// The number of bits.
//!     #[property(min = 1)]
//!     dimension: usize,
//!     /// The number to make least, from `ones`.
//!     #[property]
//!     minimize: Text,
//!     compiled: Option<Expression>,
//! }
//!
//! impl Unitation {
//!     fn init(&mut self) -> Result<(), Fault> {
//!         let mut scope = Scope::new();
//!         scope.variable("ones", Type::Number);
//!         self.compiled = Some(Expression::new(&self.minimize, |text| scope.compile_as(text, Type::Number))?);
//!         Ok(())
//!     }
//! }
//!
//! impl Problem<Bits> for Unitation {
//!     fn domain(&self) -> &usize {
//!         &self.dimension
//!     }
//!
//!     fn evaluate(&self, genes: &[bool], _: &mut Evaluation<'_>) -> Result<f64, Failure> {
//!         let formula = self.compiled.as_ref().expect("`init` has compiled it");
//!         let ones = genes.iter().filter(|&&bit| bit).count() as f64;
//!         formula.number(&[ones]).map_err(|error| formula.failure(error))
//!     }
//! }
//!
//! let loaded = Loader::new()
//!     .set("evaluations", "500")
//!     .block("problem", r#"<Unitation dimension="8" minimize="1 + (ones - 3)^2"/>"#)
//!     .block("mutation", "<BitFlipMutation/>")
//!     .load("builtin:emas.xml");
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!(summary.metric("best_fitness"), Some(1.0));
//! # Ok::<(), agewright::experiments::Error>(())
//! ```

pub use agewright_agents::Expression;
pub use agewright_expression::{Bindings, Error, Function, Program, Random, Scope, Type, Variable};

/// Maths that gives the same bits on every CPU.
///
/// `f64::sin` and its kin call the platform's library, whose last bit depends on the CPU. The arithmetic operators,
/// `sqrt`, `abs` and the roundings of `f64` are exact, and need no replacement.
///
/// ```
/// use agewright::expression::maths;
///
/// assert_eq!(maths::cos_pi(1.0), -1.0);
/// assert!((maths::ln(maths::exp(2.0)) - 2.0).abs() < 1e-15);
/// ```
pub mod maths {
    pub use agewright_expression::maths::{
        acos, asin, atan, atan2, cbrt, cos, cos_pi, cosh, erf, exp, expm1, hypot, lgamma, ln,
        log1p, log2, log10, pow, powi, sin, sin_pi, sinh, sum, tan, tanh,
    };
}

/// Adds [`Function`]s to every expression of the program.
///
/// ```
/// use agewright::expression::{Function, Scope, Type};
///
/// agewright::functions! {
///     Function::unary("relu(x)", "`x`, or 0 if it is negative.", |x| x.max(0.0)),
///     Function::draw("die(sides)", "A throw of a die.", |random, [sides, ..]| {
///         1.0 + random.below(sides as usize) as f64
///     }),
/// }
///
/// let program = Scope::new().compile_as("sum(relu([-1, 2, 3]))", Type::Number)?;
/// assert_eq!(program.number(&())?, 5.0);
/// # Ok::<(), agewright::expression::Error>(())
/// ```
#[macro_export]
macro_rules! functions {
    ($($function:expr),+ $(,)?) => {$(
        const _: () = {
            #[$crate::__private::linkme::distributed_slice($crate::__private::FUNCTIONS)]
            #[linkme(crate = $crate::__private::linkme)]
            static FUNCTION: $crate::expression::Function = $function;
        };
    )+};
}
