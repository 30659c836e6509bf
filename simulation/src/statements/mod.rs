//! The statements of rules, and their effects.

pub mod assignment;
mod control;
pub mod life;
pub mod movement;
pub mod post;

use std::sync::Arc;

use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::Term;

use crate::Composer;
use crate::rules::composer::fault_in;
use crate::world::schema::{Group, Owner, Slot};
use crate::world::values::NOBODY;

/// The value of one field of the agent that a `Spawn` makes, or of the message that a `Send` sends.
#[derive(Component)]
struct With {
    /// The field.
    #[property]
    field: Text,
    /// An expression, as the one whose rule it is sees it.
    #[property]
    value: Text,
}

impl With {
    /// Appends the evaluation of each of `given`, and gives it with its field.
    fn compose_all<'a>(
        given: &'a [Arc<With>],
        group: &'a Group,
        rule: &mut Composer<'a>,
    ) -> Result<Vec<(&'a Slot, Term)>, Fault> {
        let mut values: Vec<(&Slot, Term)> = Vec::new();
        for with in given {
            let name = with.field.as_str();
            let fault = |message: String| Fault::new(message).at(with.field.span());
            let slot = group.slot(name).ok_or_else(|| {
                fault(format!("{} has no field `{name}`", group.kind)).suggest(name, group.names())
            })?;
            if values.iter().any(|(other, _)| other.name == name) {
                return Err(fault(format!("`{name}` is given twice")));
            }
            values.push((slot, rule.value(&with.value, slot.kind)?));
        }
        Ok(values)
    }
}

impl<'a> Composer<'a> {
    /// Appends `body` for the agent that `text` gives, or for each of a list, unless it is `nobody`. Without a text
    /// it is for the subject, and is given no term.
    fn for_agents(
        &mut self,
        text: Option<&'a Text>,
        what: &str,
        body: impl FnOnce(&mut Self, usize, Option<&Term>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let Some(text) = text else {
            let species = self
                .agent(what)
                .map_err(|fault| fault.help("say which agent with who=\"…\""))?;
            return body(self, species, None);
        };
        let (term, words) = (self.expression(text)?, self.words);
        let term = words.resolve(&term, self.compiler());
        let Some(Owner::Species(species)) = self.schema().owner(term.kind()) else {
            return Err(Fault::new(format!(
                "expected an agent or a list of agents, but this is {}",
                term.kind()
            ))
            .at(text.span()));
        };
        self.for_one_or_each(text, &term, |rule, agent| body(rule, species, Some(&agent)))
    }

    /// Appends `body` for a value, or for each item of a list, unless it is `nobody`.
    fn for_one_or_each(
        &mut self,
        text: &Text,
        term: &Term,
        body: impl FnOnce(&mut Self, Term) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let unless_nobody = |rule: &mut Self, item: Term| {
            let nobody = Term::fixed(NOBODY, item.kind(), item.span());
            let is_somebody = rule
                .compiler()
                .differs(&item, &nobody)
                .map_err(|error| fault_in(text, &error))?;
            let skip = rule.compiler().jump(Some(&is_somebody));
            body(rule, item)?;
            rule.compiler().land(skip);
            Ok(())
        };
        if term.kind().is_vector() {
            self.each(text, term, unless_nobody)
        } else {
            unless_nobody(self, term.clone())
        }
    }
}
