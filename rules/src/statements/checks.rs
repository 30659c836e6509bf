//! Statements that look on, and change no result.

use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::Type;

use crate::{Composer, Statement};

/// Ends the run as a failure, with the step, the agent and the line, unless a condition holds.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Assert {
    /// The condition, which draws no random numbers.
    #[property]
    condition: Text,
    /// What the failure says. Without it, the condition.
    #[property]
    message: Option<String>,
}

impl Statement for Assert {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let holds = rule.aside(|rule| rule.value(&self.condition, Type::Boolean))?;
        let fails = rule
            .compiler()
            .negation(&holds)
            .map_err(|error| rule.fault(error))?;
        let cause = self.message.as_deref().unwrap_or(self.condition.as_str());
        rule.when(Some(&fails), |rule| {
            rule.compiler()
                .fail(format!("an assertion does not hold: {cause}"), holds.span());
            Ok(())
        })
    }
}
