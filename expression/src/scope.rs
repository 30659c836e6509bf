//! The names that a host offers to its expressions.

use std::collections::BTreeMap;
use std::f64::consts::{E, PI};
use std::sync::Arc;

use crate::compile::{self, Goal};
use crate::{Definitions, Error, Program, Type};

/// A declared variable. Its index counts a scope's variables from 0, in the order of their declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub(crate) u32);

impl Variable {
    /// Its place among the scope's variables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Meaning {
    Variable(Variable, Type),
    Constant(f64),
    Constants(Arc<[f64]>),
}

/// The variables and constants that expressions may name. Declaring a name again hides its earlier meaning.
#[derive(Clone, Debug)]
pub struct Scope {
    pub(crate) names: Arc<BTreeMap<String, Meaning>>,
    pub(crate) definitions: Option<Arc<dyn Definitions>>,
    pub(crate) allows_draws: bool,
    variables: u32,
}

// It only looks its definitions up.
impl std::panic::UnwindSafe for Scope {}
impl std::panic::RefUnwindSafe for Scope {}

impl Default for Scope {
    fn default() -> Self {
        Self::new()
    }
}

impl Scope {
    /// A scope with the constants `pi`, `e` and `inf`. Its expressions may not draw random numbers.
    pub fn new() -> Self {
        let mut scope = Self {
            names: Arc::default(),
            definitions: None,
            allows_draws: false,
            variables: 0,
        };
        scope
            .constant("pi", PI)
            .constant("e", E)
            .constant("inf", f64::INFINITY);
        scope
    }

    /// Declares a variable, whose value comes from the [`Bindings`](crate::Bindings) of each evaluation.
    pub fn variable(&mut self, name: impl Into<String>, kind: Type) -> Variable {
        let variable = self.reserve();
        // Bindings hold plain vectors.
        let kind = kind.width().map_or(kind, |_| Type::Numbers(None));
        Arc::make_mut(&mut self.names).insert(name.into(), Meaning::Variable(variable, kind));
        variable
    }

    /// Takes the next index without naming it, so that scopes with different names can share one kind of bindings.
    #[doc(hidden)]
    pub fn reserve(&mut self) -> Variable {
        self.variables += 1;
        Variable(self.variables - 1)
    }

    /// Declares a number that never changes. What depends on constants alone is worked out while compiling.
    pub fn constant(&mut self, name: impl Into<String>, value: f64) -> &mut Self {
        Arc::make_mut(&mut self.names).insert(name.into(), Meaning::Constant(value));
        self
    }

    /// Declares a vector of numbers that never changes.
    #[doc(hidden)]
    pub fn constants(
        &mut self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = f64>,
    ) -> &mut Self {
        Arc::make_mut(&mut self.names).insert(
            name.into(),
            Meaning::Constants(values.into_iter().collect()),
        );
        self
    }

    /// Lets expressions use the functions and the data that a configuration defines.
    #[doc(hidden)]
    pub fn define(&mut self, definitions: Arc<dyn Definitions>) -> &mut Self {
        self.definitions = Some(definitions);
        self
    }

    /// Lets expressions draw random numbers. The host must then evaluate them with a stream.
    #[doc(hidden)]
    pub fn allow_draws(&mut self) -> &mut Self {
        self.allows_draws = true;
        self
    }

    /// Compiles an expression of any type.
    #[doc(hidden)]
    pub fn compile(&self, text: &str) -> Result<Program, Error> {
        compile::compile(self, text, Goal::Any)
    }

    /// Compiles an expression that must have the type `wanted`. A vector with no stated length admits any length.
    pub fn compile_as(&self, text: &str, wanted: Type) -> Result<Program, Error> {
        compile::compile(self, text, Goal::Of(wanted))
    }

    /// Compiles a condition into a number that is 0 where it holds, and elsewhere says how far it is from holding.
    ///
    /// A comparison gives the gap between its sides, and `==` holds within `tolerance`. `and`, `all` and a vector of
    /// conditions add their parts; `or` and `any` take the least. Any other condition that fails gives 1.
    #[doc(hidden)]
    pub fn compile_violation(&self, text: &str, tolerance: f64) -> Result<Program, Error> {
        compile::compile(self, text, Goal::Violation { tolerance })
    }
}
