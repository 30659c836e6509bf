//! What a `Spawn` of such an agent compiles to.

use agewright_container::Fault;
use agewright_expression::{Error, Frame, Term, Type};

use crate::any_agent::TableRef;
use crate::any_agent::effects::Birth;
use crate::any_agent::groups::{Group, Groups};
use crate::any_agent::handle::NEWBORN;
use crate::any_agent::names::AgentNames;
use crate::statements::Spawn;
use crate::{Ability, Change, Composer, Query, View};

impl Groups {
    /// Appends the birth that `spawn` asks for, and says whether it is of one of these groups.
    pub(super) fn birth<'a>(
        &self,
        spawn: &'a Spawn,
        rule: &mut Composer<'a>,
    ) -> Result<bool, Fault> {
        let (span, label) = (
            rule.span(),
            spawn.species.as_ref().map(|species| species.as_str()),
        );
        if let Some(own) = self.own().filter(|_| label.is_none())
            && let Some(parent) = self.subject(&span, rule)
        {
            return Self::append_birth(
                own,
                Birth::Child(own.table, own.schema.support.clone()),
                [&parent, &parent],
                spawn,
                rule,
            );
        }
        for group in &self.all {
            if let Some(kind) = label.and_then(|label| group.definition(label))
                && let Some(holder) = self.holder(group, &span, rule)
            {
                return Self::append_birth(
                    group,
                    Birth::New(group.table, kind, group.schema.support.clone()),
                    [&holder, &holder],
                    spawn,
                    rule,
                );
            }
        }
        Ok(false)
    }

    /// Appends a birth with the `With`s of `spawn`. `argument` is that of `birth`, and `holder` where the newborn is.
    fn append_birth<'a>(
        group: &Group,
        birth: Birth,
        [argument, holder]: [&Term; 2],
        spawn: &'a Spawn,
        rule: &mut Composer<'a>,
    ) -> Result<bool, Fault> {
        let agent = &group.schema.agent;
        if let Some(reason) = agent.refusal(Ability::BeSpawned) {
            return Err(Fault::new(format!(
                "a rule cannot make a `{}`: {reason}",
                agent.site().class()
            )));
        }
        if rule
            .domain::<AgentNames>()
            .is_some_and(|host| host.is_formula())
        {
            return Err(
                Fault::new("a strategy gives one value, and makes no further agent")
                    .help("`Spawn` it in a `Rule`"),
            );
        }
        if let Some(at) = &spawn.at {
            return Err(Fault::new("`at` is for the species of a `World`")
                .at(at.span())
                .help("set a field with a `With`"));
        }
        let mut values: Vec<(&str, Change)> = Vec::new();
        for with in &spawn.with {
            let (name, span) = (with.field.as_str(), rule.compiler().span_of(&with.field));
            let shape = group.schema.required_shape(name, &span);
            let shape = shape.map_err(|error| rule.fault(error))?;
            if values.iter().any(|(other, _)| *other == name) {
                return Err(Fault::new(format!("`{name}` is given twice")).at(with.field.span()));
            }
            values.push((name, Change::to(rule.value(&with.value, shape.kind())?)));
        }
        let support = group
            .schema
            .support
            .as_ref()
            .filter(|_| matches!(birth, Birth::New(..)));
        rule.resolver
            .needs_budget
            .set(rule.resolver.needs_budget.get() || group.schema.support.is_some());
        // One that is made anew takes its solution at once, so that none is evaluated in vain.
        let given = support.and_then(|support| {
            let (name, change) = values.remove(
                values
                    .iter()
                    .position(|(name, _)| *name == support.editable())?,
            );
            Some(
                rule.compiler()
                    .coerce(&change.arguments[0], Type::Numbers(support.length(name))),
            )
        });
        let given = given.transpose().map_err(|error| rule.fault(error))?;
        let is_paid = support.map(|_| rule.query(HasBudget, &[], Type::Boolean));
        let appended = rule.when(is_paid.as_ref(), |rule| {
            rule.change(birth, &Vec::from_iter([argument].into_iter().chain(&given)));
            let newborn = match group.table.holders {
                None => Term::fixed(TableRef::handle(0.0, NEWBORN), group.kind, holder.span()),
                Some(_) => rule.query(NewbornIn, &[holder], group.kind),
            };
            values
                .iter()
                .try_for_each(|(name, change)| Self::change(group, &newborn, name, change, rule))
        });
        appended.map(|()| true).map_err(|error| rule.fault(error))
    }
}

/// Whether an evaluation is left for a newborn.
struct HasBudget;

impl Query for HasBudget {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        frame.give(
            0,
            f64::from(
                view.context()
                    .is_some_and(|context| context.evaluations_left() > 0),
            ),
        );
        Ok(())
    }
}

/// The handle of the latest newborn in the holder that is its argument.
struct NewbornIn;

impl Query for NewbornIn {
    fn answer(&self, _: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        frame.give(0, TableRef::handle(frame.value(0), NEWBORN));
        Ok(())
    }
}
