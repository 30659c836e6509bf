//! How a world, a network, a set of levels or an outside crate adds to the language.

use std::any::Any;
use std::sync::Arc;

use agewright_config_model::Text;
use agewright_container::{Fault, Site};
use agewright_expression::{Edit, Error, Span, Term, Type};

use crate::process::ProcessDomain;
use crate::statements::Spawn;
use crate::values::Shape;
use crate::{Ability, Composer, MessageType};

/// Names that rules can use. Declare it with `#[component(provides = dyn Domain, ambient)]`, and every rule in its
/// context sees them.
///
/// Each method is called while a rule is compiled, and gives `None` or `false` for what is not the domain's own. The
/// domain whose agents have the rule is asked first, and the others in the order of the configuration.
#[allow(unused_variables)]
pub trait Domain: Any {
    /// The value of a name, which may hold dots.
    fn name(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        Ok(None)
    }

    /// Its names, for suggestions.
    fn names(&self) -> Vec<&str> {
        Vec::new()
    }

    /// The value of a call of one of its [`functions`](Self::functions).
    fn call(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        Ok(None)
    }

    /// The names of its functions. They are asked before the language's own of the same names.
    fn functions(&self) -> Vec<&str> {
        Vec::new()
    }

    /// Called before each expression. The names that it binds end with that.
    #[doc(hidden)]
    fn before_expression(&self, text: &Text, rule: &mut Composer<'_>) -> Result<(), Error> {
        Ok(())
    }

    /// For the host: the definition of the agents whose rule it is.
    #[doc(hidden)]
    fn subject(&self) -> Option<Site> {
        None
    }

    /// Refuses a use of the agents that are defined at `agents`, if it limits who may use them.
    #[doc(hidden)]
    fn permit(
        &self,
        agents: &Site,
        usage: Use,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        Ok(())
    }

    /// Whether one of its names stands for an expression that reads `time`.
    #[doc(hidden)]
    fn follows_time(&self, name: &str) -> bool {
        false
    }

    /// Whether its numbers can be set to a condition, as 0 or 1.
    #[doc(hidden)]
    fn takes_conditions(&self) -> bool {
        false
    }

    /// Whether a statement of its own agents may not bind this name.
    #[doc(hidden)]
    fn reserves(&self, name: &str) -> bool {
        self.names().contains(&name)
    }

    /// The value of `owner.name`, where `owner` is one of its values or a list of them.
    #[doc(hidden)]
    fn member(
        &self,
        owner: &Term,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        Ok(None)
    }

    /// `term` with elements of another named type, if it can stand for that.
    #[doc(hidden)]
    fn convert(&self, term: &Term, element: Type, rule: &mut Composer<'_>) -> Option<Term> {
        None
    }

    /// `count(list == value)`, if it has a faster way than making the list.
    #[doc(hidden)]
    fn count(&self, list: &Term, value: &Term, rule: &mut Composer<'_>) -> Option<Term> {
        None
    }

    /// `not list`, if it has a better way than making the list first.
    #[doc(hidden)]
    fn negation(&self, list: &Term, rule: &mut Composer<'_>) -> Option<Term> {
        None
    }

    /// `list[index]`, if it has a faster way than making the list. If not, it gives the list back.
    #[doc(hidden)]
    fn element(&self, list: Term, index: &Term, rule: &mut Composer<'_>) -> Result<Term, Term> {
        Err(list)
    }

    /// Its agent, or a list of them, with `nobody` in place of each that has died.
    #[doc(hidden)]
    fn living(&self, agents: &Term, rule: &mut Composer<'_>) -> Option<Term> {
        None
    }

    /// Says that the state may change here, so no call before may be moved past it.
    #[doc(hidden)]
    fn note_change(&self) {}

    /// For the host: starts or ends code that must leave no trace in the run, not even in a cache that bears on it.
    #[doc(hidden)]
    fn set_aside(&self, is_aside: bool, rule: &mut Composer<'_>) {}

    /// What a field of `owner` holds, if statements can change it. Without an owner, an own field or a variable.
    #[doc(hidden)]
    fn field(&self, owner: Option<&Term>, name: &str, span: &Span) -> Result<Option<Shape>, Error> {
        Ok(None)
    }

    /// Appends a change of such a field. `owner` may be a list.
    #[doc(hidden)]
    fn assign(
        &self,
        owner: Option<&Term>,
        name: &str,
        change: &Change,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        Err(Error::new(&change.span, format!("`{name}` cannot be set")))
    }

    /// For the host: why a name without an owner cannot be set, when no domain has such a field.
    #[doc(hidden)]
    fn missing_field(&self, name: &str, span: &Span) -> Option<Error> {
        None
    }

    /// For the host: refuses what the one whose rule it is cannot do. `what` says that in words, as in `hold`.
    #[doc(hidden)]
    fn check(&self, ability: Ability, what: &str) -> Result<(), Fault> {
        Err(Fault::new(format!(
            "only an agent can {what}, and here is none"
        )))
    }

    /// Itself, if it has scripts, resources, stores or containers.
    #[doc(hidden)]
    fn processes(&self) -> Option<&dyn ProcessDomain> {
        None
    }

    /// The kinds of message that it declares.
    #[doc(hidden)]
    fn messages(&self) -> &[Arc<MessageType>] {
        &[]
    }

    /// The names of the agents that a `Spawn` can make in it.
    #[doc(hidden)]
    fn species(&self) -> Vec<&str> {
        Vec::new()
    }

    /// Appends a birth, if it has the species. One without a species is only ever offered to the host.
    #[doc(hidden)]
    fn spawn<'a>(&self, spawn: &'a Spawn, rule: &mut Composer<'a>) -> Result<bool, Fault> {
        Ok(false)
    }

    /// Appends the death of its agent, or of each of a list. `None` is for the host, and is the one whose rule it is.
    #[doc(hidden)]
    fn remove(&self, who: Option<&Term>, rule: &mut Composer<'_>) -> Result<bool, Error> {
        Ok(false)
    }
}

/// What a rule does with the agents of another definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// It looks at them.
    Read,
    /// It changes, makes or removes them.
    Change,
    /// It reads this equation of a world.
    Follow,
}

/// A change to a field, with arguments of the types that it takes.
#[derive(Clone)]
pub struct Change {
    /// What is done.
    pub edit: Edit,
    /// The index, if the edit takes one, and then the value, if it takes one.
    pub arguments: Vec<Term>,
    /// Where the field is named.
    pub span: Span,
}

impl Change {
    /// The change that gives a whole field a value.
    pub fn to(value: Term) -> Self {
        Self {
            edit: Edit::Set,
            span: value.span().clone(),
            arguments: vec![value],
        }
    }
}
