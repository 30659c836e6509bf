//! Birth, death and migration.

use std::sync::Arc;

use agewright_agents::{Address, Destination, Failure};
use agewright_config_model::{Diagnostic, Text};
use agewright_container::{Component, Fault, Site};
use agewright_expression::{Term, Type};

use super::With;
use crate::names::check_name;
use crate::values::{NOBODY, NOTHING, is_whole};
use crate::{Ability, Composer, Effect, Outline, Stage, Statement};

/// Makes an agent. Others see it at once, and it first acts in the next step.
///
/// An agent's own kind of offspring copies its fields. Any other starts with their `initial` values. If it is of a `Species`,
/// the statements that follow can call it by this definition's name, which is `nobody` if none was made.
#[derive(Component)]
#[component(provides = dyn Statement)]
pub struct Spawn {
    #[site]
    site: Site,
    /// Its species or another definition of agents, or the `InputNode` that is to make it. Without it, that of the agent whose rule it is.
    #[property]
    pub species: Option<Text>,
    /// An expression for its location. If that is `nowhere` or has no room, none is made. Without it, `here`; in a rule
    /// of the world, where its species starts.
    #[property]
    pub at: Option<Text>,
    /// The fields that start with other values.
    #[inject]
    pub with: Vec<Arc<With>>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Spawn {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let Some(name) = self.site.name().filter(|_| self.is_named()) else {
            return rule.guarded(self.when.as_ref(), |rule| self.make(rule));
        };
        let nobody = Term::fixed(NOBODY, NOTHING, &rule.span());
        let (held, mut kind) = (rule.compiler().variable(&nobody), None);
        rule.guarded(self.when.as_ref(), |rule| {
            self.make(rule)?;
            let newborn = rule.resolver.flow.borrow_mut().newborn.take();
            kind = newborn.map(|newborn| {
                rule.compiler().overwrite(&held, &newborn);
                newborn.kind()
            });
            Ok(())
        })?;
        // In 0.1.0 the name meant nothing, so it hides none and is no fault.
        let resolver = rule.resolver.clone();
        let is_taken = rule.compiler().is_defined(name)
            || (rule.compiler().local(name)).is_some_and(|other| Some(other.kind()) != kind)
            || !rule.is_in_call() && resolver.domains.iter().any(|domain| domain.reserves(name));
        let cause = match kind {
            _ if is_taken => "it already has a meaning here",
            Some(kind) => {
                rule.compiler().bind(name, held.retyped(kind));
                return Ok(());
            }
            None => "that needs a `Species`, and a rule that is not simultaneous",
        };
        let warning = format!("`{name}` does not name the newborn: {cause}");
        self.site.warn(Diagnostic::warning(warning));
        Ok(())
    }
}

impl Spawn {
    /// Whether it has a name that expressions can use.
    pub fn is_named(&self) -> bool {
        self.site
            .name()
            .is_some_and(|name| check_name(name).is_ok())
    }

    fn make<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.note_action();
        let resolver = rule.resolver.clone();
        let asked = if self.species.is_some() {
            usize::MAX
        } else {
            1
        };
        for domain in resolver.domains.iter().take(asked) {
            if domain.spawn(self, rule)? {
                return Ok(());
            }
        }
        let Some(name) = &self.species else {
            let fault = Fault::new("only an agent can copy itself, and this is no rule of one");
            return Err(fault.help("say what is made with species=\"…\""));
        };
        let known = resolver.domains.iter().flat_map(|domain| domain.species());
        Err(Fault::new(format!("there is no species `{name}`"))
            .at(name.span())
            .suggest(name.as_str(), known))
    }
}

/// Removes an agent. Others stop seeing it at once, and it does nothing more.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Die {
    /// An expression for the agent that dies, or a list of them. Without it, the one whose rule it is.
    #[property]
    who: Option<Text>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Die {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            let Some(text) = &self.who else {
                rule.require(Ability::Die, "die").map_err(|fault| {
                    if rule.subject().is_some() {
                        fault
                    } else {
                        fault.help("say which agent with who=\"…\"")
                    }
                })?;
                let removed = rule.host().map(|host| host.remove(None, rule)).transpose();
                if removed.map_err(|error| rule.fault(error))? != Some(true) {
                    rule.change(Death, &[]);
                }
                rule.stop();
                return Ok(());
            };
            let who = rule.expression(text)?;
            rule.note_action();
            let removed = rule.ask(|domain, rule| {
                domain
                    .remove(Some(&who), rule)
                    .map(|is_own| is_own.then_some(()))
                    .transpose()
            });
            rule.note_death();
            match removed {
                Some(removed) => removed.map_err(|error| rule.fault(error)),
                None => Err(Fault::new(format!(
                    "expected an agent or a list of agents, but this is {}",
                    who.kind()
                ))
                .at(text.span())),
            }
        })
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        if self.who.is_some() {
            outline.kill();
        }
    }
}

/// That of the agent whose turn it is, for a host with no way of its own.
struct Death;

impl Effect for Death {
    fn apply(&self, stage: &mut Stage<'_>, _: &[f64]) -> Result<(), Failure> {
        stage.die();
        Ok(())
    }
}

/// Sends the agent to another workplace or aggregate at the end of the step. It keeps its fields and its location.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Migrate {
    /// An expression for the number of a workplace, from 0. Without it, a random neighbour of its own aggregate.
    #[property]
    to: Option<Text>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Migrate {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            rule.require(Ability::Migrate, "migrate")?;
            let to = self
                .to
                .as_ref()
                .map(|to| rule.value(to, Type::Number))
                .transpose()?;
            rule.change(Depart, &Vec::from_iter(&to));
            Ok(())
        })
    }
}

struct Depart;

impl Effect for Depart {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let (Some(surroundings), Some((roster, row, context))) =
            (stage.surroundings(), stage.agent_mut())
        else {
            return Ok(());
        };
        let count = context.workplace_count();
        let target = match *arguments {
            [number] if is_whole(number) && (0.0..count as f64).contains(&number) => {
                Some(Address::workplace(number as usize))
            }
            [number] => {
                return Err(Failure::new(format!(
                    "there is no workplace {number}: they are numbered from 0 to {}",
                    count - 1
                )));
            }
            _ => context.with_scratch(|buffer, context| {
                let mut neighbours = surroundings.neighbouring_aggregates(buffer);
                neighbours.nth(context.random().below(neighbours.len()))
            }),
        };
        if let Some(target) = target.filter(|&target| target != surroundings.parent()) {
            roster.migrate(row, Destination::new(target).adopting());
        }
        Ok(())
    }
}
