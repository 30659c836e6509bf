//! The services of a society, as statements. `docs/events.md` describes them.

use agewright_agents::{Cause, Destination, Failure};
use agewright_config_model::Text;
use agewright_container::{Choice, Component, Fault, Wired};
use agewright_expression::{Error, Frame, Type};

use crate::flow::Causes;
use crate::process::waiting::{self, Awaited};
use crate::values::is_whole;
use crate::{Ability, Composer, Effect, Outline, Query, Stage, Statement, View};

/// Its arguments are the delay, if it has one, and then the number of the society.
#[derive(Clone, Copy)]
enum Service {
    Hold,
    HoldUnlessMessage,
    Wait,
    Move,
}

impl Service {
    /// Appends the request, after which the agent is done with its rule.
    fn ask<'a>(
        self,
        what: &str,
        arguments: &[&'a Text],
        rule: &mut Composer<'a>,
    ) -> Result<(), Fault> {
        rule.require(Ability::Wait, what)?;
        let values = arguments
            .iter()
            .map(|text| rule.value(text, Type::Number))
            .collect::<Result<Vec<_>, _>>()?;
        rule.change(self, &Vec::from_iter(&values));
        rule.stop();
        Ok(())
    }
}

impl Effect for Service {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let (_, context) = stage.agent();
        match self {
            Self::Hold => context.events()?.hold(arguments[0]),
            Self::HoldUnlessMessage => context.events()?.hold_unless_message(arguments[0]),
            Self::Wait => context.events()?.wait(),
            Self::Move => {
                let (number, societies) = (arguments[1], context.societies());
                let society = societies
                    .get(number as usize)
                    .filter(|_| is_whole(number) && number >= 0.0);
                let missing = || {
                    Failure::new(format!(
                        "there is no society {number}: the run has {}, numbered from 0",
                        societies.len()
                    ))
                };
                let destination = Destination::new(society.ok_or_else(missing)?.address).adopting();
                context.events()?.move_to(destination, arguments[0])
            }
        }
    }
}

/// Under an `EventScheduler`, lets some time pass. A `Script` then goes on; a `Rule` ends here, and starts again from the top.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Hold {
    /// An expression for the time.
    #[property(name = "for")]
    delay: Text,
    /// Whether a message ends the hold early. If not, messages wait in the inbox.
    #[property(default = false)]
    unless_message: bool,
}

impl Statement for Hold {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        if rule.is_script() {
            return waiting::hold(&self.delay, self.unless_message, rule);
        }
        let service = if self.unless_message {
            Service::HoldUnlessMessage
        } else {
            Service::Hold
        };
        service.ask("hold", &[&self.delay], rule)
    }
}

/// Under an `EventScheduler`, ends the rule until a message comes. If none can come any more, that is a deadlock.
///
/// A `Script` waits for the first of a message, a condition and the end of its patience, and then goes on.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Wait {
    #[flatten]
    awaited: Awaited,
}

impl Statement for Wait {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        if rule.is_script() {
            return self.awaited.compose(rule);
        }
        self.awaited.check_in_rule()?;
        Service::Wait.ask("wait", &[], rule)
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        self.awaited.patience.outline(outline);
    }
}

/// Under an `EventScheduler`, ends the rule and takes the agent to another society, where it acts at a later time.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Travel {
    /// An expression for the number of the society, from 0 in the order of the configuration.
    #[property]
    to: Text,
    /// An expression for the time that it takes, which must be at least the lookahead.
    #[property]
    after: Text,
}

impl Statement for Travel {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        Service::Move.ask("travel", &[&self.after, &self.to], rule)
    }
}

#[derive(Choice, Clone, Copy)]
enum Occasion {
    Start,
    Time,
    Message,
    Arrival,
}

/// Under an `EventScheduler`, carries out the statements inside it only if one of some causes has woken the agent.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct On {
    /// Its start, the end of its hold, a message, or its arrival from another society.
    #[property]
    event: Vec<Occasion>,
    /// What is done then.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
}

impl Statement for On {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.require(Ability::Wake, "be woken")?;
        let causes = self
            .event
            .iter()
            .fold(0, |bits, &occasion| bits | 1 << occasion as u8);
        let (is_woken, mut after) = (
            rule.query(Woken(causes), &[], Type::Boolean),
            rule.reach() & !causes,
        );
        rule.when(Some(&is_woken), |rule| {
            rule.narrow_reach(causes);
            rule.block(&self.statements).map(|()| after |= rule.reach())
        })?;
        rule.set_reach(after);
        Ok(())
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.block(&self.statements);
    }
}

/// Whether one of these causes has woken the agent.
struct Woken(Causes);

impl Query for Woken {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let cause = view
            .context()
            .and_then(|context| context.events().ok()?.cause());
        let occasion = cause.map(|cause| match cause {
            Cause::Start => Occasion::Start,
            Cause::Message => Occasion::Message,
            Cause::Arrival => Occasion::Arrival,
            _ => Occasion::Time,
        });
        frame.give(
            0,
            f64::from(occasion.is_some_and(|occasion| self.0 & 1 << occasion as u8 != 0)),
        );
        Ok(())
    }
}

/// Under an `EventScheduler`, ends the simulation after the current event. Other societies go on to the end of the epoch.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct EndSimulation {
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for EndSimulation {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.need_time();
        rule.guarded(self.when.as_ref(), |rule| {
            rule.change(End, &[]);
            Ok(())
        })
    }
}

struct End;

impl Effect for End {
    fn apply(&self, stage: &mut Stage<'_>, _: &[f64]) -> Result<(), Failure> {
        stage.context.events().map(|events| events.end())
    }
}
