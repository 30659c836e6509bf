//! The statement that queues for resources.

use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::{Term, Type};

use super::claims::Terms;
use super::pause::number;
use super::plan::Sort;
use super::request::{Action, PoolSource, Request, UseEntry};
use super::tasks::Outcome;
use super::waiting::Patience;
use crate::statements::control::new_name;
use crate::{Composer, Outline, Statement};

/// In a `Script`, waits until it has all its resources at once, carries out the statements inside it, and gives the
/// resources back, however it is left.
#[derive(Component)]
#[component(name = "Use", provides = dyn Statement, weak)]
struct UseResources {
    /// An expression for each resource, or for a list of them, with commas between them.
    #[property]
    resources: Text,
    /// An expression for how many units it needs of each of those, with commas between them. Without it, one.
    #[property]
    units: Option<Text>,
    /// Whether one of the resources is enough. The name of this definition then gives its position among them, from 0.
    #[property(default = false)]
    any: bool,
    /// An expression for its priority, which is 0 without it. The highest is served first, and of equals the earliest.
    #[property]
    priority: Option<Text>,
    /// Whether it displaces those with a lower priority if that lets it start.
    #[property(default = false)]
    preempt: bool,
    /// Whether it queues again when it is displaced, and then goes on where it was. If not, it goes to its `Else`.
    #[property(default = true)]
    resume: bool,
    #[flatten]
    patience: Patience,
}

impl UseResources {
    /// What it needs, and the arguments for that.
    fn entries(&self, rule: &mut Composer<'_>) -> Result<(Vec<UseEntry>, Vec<Term>), Fault> {
        let all = |text: &Text, rule: &mut Composer<'_>| {
            let terms = rule.compiler().expressions(text);
            rule.located(terms)
        };
        let resources = all(&self.resources, rule)?;
        if resources.is_empty() {
            return Err(Fault::new("this names no resource").at(self.resources.span()));
        }
        let units = self
            .units
            .as_ref()
            .map(|units| all(units, rule))
            .transpose()?;
        if let Some((text, units)) = self
            .units
            .as_ref()
            .zip(units.as_ref())
            .filter(|(_, units)| units.len() != resources.len())
        {
            let message = format!(
                "there are {} numbers of units for {} resources",
                units.len(),
                resources.len()
            );
            return Err(Fault::new(message).at(text.span()));
        }
        let (mut entries, mut arguments) = (Vec::new(), Vec::new());
        for (at, resource) in resources.into_iter().enumerate() {
            let source = rule.with_processes(|domain, _| {
                let declared = domain.plan().pool_of_type(resource.kind());
                declared
                    .filter(|declared| declared.sort == Sort::Resource)
                    .map(PoolSource::of)
                    .ok_or_else(|| {
                        Fault::new(format!(
                            "expected a resource, but this is {}",
                            resource.kind()
                        ))
                        .at(self.resources.span())
                    })
            })?;
            let is_list = resource.kind().is_vector();
            if is_list {
                let length = rule
                    .compiler()
                    .call_function("len", &[&resource], resource.span());
                arguments.push(rule.located(length)?);
            }
            let needed = units
                .as_ref()
                .map(|units| rule.fit(units[at].clone(), Type::Number));
            let needed = needed.transpose()?;
            let amount = needed.clone().unwrap_or_else(|| number(1.0));
            rule.note_demand(&self.patience.site, &resource, &amount);
            arguments.extend([resource].into_iter().chain(needed));
            entries.push(UseEntry {
                source,
                is_list,
                has_units: units.is_some(),
            });
        }
        Ok((entries, arguments))
    }
}

impl Statement for UseResources {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.need_script("Use")?;
        let (own, reach) = (&self.patience, rule.reach());
        let name = own
            .site
            .name()
            .filter(|_| self.any)
            .map(|_| new_name(&own.site, rule))
            .transpose()?;
        let (entries, arguments) = self.entries(rule)?;
        let priority = self
            .priority
            .as_ref()
            .map(|text| rule.number(text))
            .transpose()?;
        rule.in_script(|script| {
            let demands = &mut script.requests.demands;
            demands.has_priority |= priority.is_some();
            (demands.preempting).extend(self.preempt.then(|| own.site.clone()));
        });
        let terms = Terms {
            preempts: self.preempt,
            resumes: self.resume,
            is_any: self.any,
            is_mortal: entries.iter().any(|entry| entry.source.is_mortal()),
        };
        let can_fail = own.is_limited()
            || terms.is_mortal
            || self.any && entries.iter().all(|entry| entry.is_list);
        let (outside, mut failures) = (
            rule.in_script(|script| script.claims).unwrap_or(0),
            Vec::new(),
        );
        let body = |rule: &mut Composer<'a>| {
            own.wait(
                Request::new(Action::Use(entries, terms)),
                (priority, &arguments),
                (&[], can_fail),
                rule,
            )?;
            failures.extend(Patience::failure(can_fail, rule)?);
            let position = rule.given(1);
            let named = name.map(|name| (name, rule.compiler().variable(&position)));
            rule.in_script(|script| script.claims += 1);
            rule.block_with(named, own.body())?;
            rule.leave_uses(outside)?;
            rule.in_script(|script| script.claims = outside);
            Ok(())
        };
        let lost = match self.resume && !terms.is_mortal {
            true => body(rule).map(|()| Vec::new())?,
            false => rule.with_exit(Outcome::displaced(outside), body)?,
        };
        failures.extend(lost);
        own.otherwise(failures, reach, rule)
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        self.patience.outline(outline);
    }
}
