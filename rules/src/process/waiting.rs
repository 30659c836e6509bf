//! `Hold` and `Wait` in a script, and what all waits that can be given up share.

use agewright_agents::Name;
use agewright_config_model::{Diagnostic, Text};
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::{Compiler, Error, Frame, Jump, Term, Type};

use super::pause::{Test, before_last};
use super::request::{Action, Request};
use super::tasks::{Listens, Outcome};
use crate::statements::control::Else;
use crate::{Ability, Composer, Outline, Query, Statement, View};

/// The members of a wait that can be given up.
#[derive(Component)]
#[component(part)]
pub(crate) struct Patience {
    #[site]
    pub site: Site,
    /// In a `Script`, an expression for the longest time that it waits. With 0 it does not wait at all.
    #[property]
    patience: Option<Text>,
    /// In a `Script`, a condition under which it gives up. It is tested at first, and then after each event.
    #[property]
    unless: Option<Text>,
    /// What is done if the wait succeeds.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
    /// What is done if it is given up. The first whose own condition holds is taken.
    #[inject]
    otherwise: Vec<Wired<Else>>,
}

/// Appends a condition that is waited for.
fn condition(text: &Text, site: &Site, rule: &mut Composer<'_>) -> Result<Term, Fault> {
    let domains = &rule.resolver.domains;
    let follows_time =
        |name: &&str| *name == "time" || domains.iter().any(|domain| domain.follows_time(name));
    if Compiler::names_in(text.as_str()).iter().any(follows_time) {
        let warning = Diagnostic::warning(
            "this condition is tested only after an event, and the passing of `time` is none",
        );
        site.warn(
            warning
                .at(text.span())
                .help("for a deadline, give a `patience`, or write a `Hold`"),
        );
    }
    rule.value(text, Type::Boolean)
}

impl Patience {
    /// Whether it says how long it waits.
    pub(super) fn is_limited(&self) -> bool {
        self.patience.is_some() || self.unless.is_some()
    }

    pub(super) fn has_else(&self) -> bool {
        !self.otherwise.is_empty()
    }

    pub(super) fn body(&self) -> &[Wired<dyn Statement>] {
        before_last(&self.statements, "Else")
    }

    pub(crate) fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.block(self.body());
        (self.otherwise.iter()).for_each(|branch| outline.block(&branch.statements));
    }

    /// Appends the wait. `arguments` are those of the action, and `until` are conditions that end it, each with its outcome.
    pub(super) fn wait<'a>(
        &'a self,
        mut request: Request,
        (priority, arguments): (Option<Term>, &[Term]),
        (until, can_fail): (&[(Test<'_, 'a>, f64)], bool),
        rule: &mut Composer<'a>,
    ) -> Result<(), Fault> {
        let patience = self
            .patience
            .as_ref()
            .map(|text| rule.value(text, Type::Number))
            .transpose()?;
        (request.has_patience, request.has_priority) = (patience.is_some(), priority.is_some());
        request.waiting.watches |= self.unless.is_some();
        let unless = (self.unless.as_ref())
            .map(|text| |rule: &mut Composer<'a>| condition(text, &self.site, rule));
        let mut tests = until.to_vec();
        tests.extend(
            unless
                .as_ref()
                .map(|test| (test as Test<'_, 'a>, Outcome::GAVE_UP)),
        );
        let arguments = Vec::from_iter(patience.iter().chain(&priority).chain(arguments));
        rule.wait(request, &arguments, &tests, can_fail)
    }

    /// After that, the jump that is taken if it has been given up.
    pub(super) fn failure(can_fail: bool, rule: &mut Composer<'_>) -> Result<Option<Jump>, Fault> {
        let has_succeeded = can_fail
            .then(|| rule.outcome_is_not(Outcome::GAVE_UP))
            .transpose()?;
        Ok(has_succeeded.map(|has_succeeded| rule.compiler().jump(Some(&has_succeeded))))
    }

    /// Appends its `Else`s after its body. `failures` lead to them, from where `reach` is known.
    pub(super) fn otherwise<'a>(
        &'a self,
        failures: Vec<Jump>,
        reach: u8,
        rule: &mut Composer<'a>,
    ) -> Result<(), Fault> {
        if failures.is_empty() {
            return self.otherwise.first().map_or(Ok(()), |first| {
                let fault =
                    Fault::new("this `Else` is never reached, as the wait is never given up");
                Err(fault
                    .at(first.site().span())
                    .help("give it a `patience` or an `unless`"))
            });
        }
        let (after, end) = (
            rule.reach(),
            self.has_else().then(|| rule.compiler().jump(None)),
        );
        failures
            .into_iter()
            .for_each(|jump| rule.compiler().land(jump));
        rule.set_reach(reach);
        rule.first_branch(
            self.otherwise
                .iter()
                .map(|branch| (branch.condition.as_ref(), &branch.statements[..])),
        )?;
        end.into_iter().for_each(|end| rule.compiler().land(end));
        rule.set_reach(after | rule.reach());
        Ok(())
    }
}

/// Whether the inbox holds a message, of this kind if one is given.
struct HasMail(Option<Name>);

impl Query for HasMail {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let inbox = view
            .agent()
            .and_then(|(table, row)| table.inbox(row, view.context()?));
        let mut messages = inbox.into_iter().flatten();
        frame.give(
            0,
            f64::from(messages.any(|message| self.0.is_none_or(|topic| message.topic() == topic))),
        );
        Ok(())
    }
}

/// Lets any message end a wait, and gives the argument for that.
fn listen(request: &mut Request, rule: &mut Composer<'_>) -> Result<Term, Fault> {
    rule.require(Ability::Receive, "wait for a message")?;
    request.waiting.listens = Listens::Any;
    Ok(rule.query(HasMail(None), &[], Type::Boolean))
}

/// Appends a `Hold` of a script.
pub(crate) fn hold(
    delay: &Text,
    unless_message: bool,
    rule: &mut Composer<'_>,
) -> Result<(), Fault> {
    let (mut request, delay) = (Request::new(Action::Wait), rule.value(delay, Type::Number)?);
    (request.has_patience, request.waiting.is_hold) = (true, true);
    let has_mail = unless_message
        .then(|| listen(&mut request, rule))
        .transpose()?;
    rule.wait(
        request,
        &Vec::from_iter([&delay].into_iter().chain(&has_mail)),
        &[],
        false,
    )
}

/// What a `Wait` can say in a script.
#[derive(Component)]
#[component(part)]
pub(crate) struct Awaited {
    /// In a `Script`, a condition that ends the wait. It is tested at first, and then after each event.
    #[property]
    until: Option<Text>,
    /// In a `Script`, the name of a `Message` that ends the wait by being in the inbox. Without it and `until`, any new one does.
    #[property]
    message: Option<Text>,
    #[flatten]
    pub patience: Patience,
}

impl Awaited {
    /// Refuses all that only a script can do.
    pub(crate) fn check_in_rule(&self) -> Result<(), Fault> {
        let own = &self.patience;
        match self.until.is_some() || self.message.is_some() || own.is_limited() || !own.statements.is_empty() {
            true => Err(Fault::new("in a `Rule`, a `Wait` ends the rule until any message comes, and takes nothing else")
                .help("put it into a `Script`, which goes on after a wait")),
            false => Ok(()),
        }
    }

    pub(crate) fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let (own, reach, mut request) = (&self.patience, rule.reach(), Request::new(Action::Wait));
        let mut topic = None;
        if let Some(name) = &self.message {
            rule.require(Ability::Receive, "wait for a message")?;
            topic = Some(Name::new(rule.message(name, &own.site)?.site.label()));
            request.waiting.listens = Listens::Tests;
        }
        request.waiting.watches = self.until.is_some();
        let has_mail = topic.map(|topic| {
            move |rule: &mut Composer<'a>| Ok(rule.query(HasMail(Some(topic)), &[], Type::Boolean))
        });
        let until = (self.until.as_ref())
            .map(|text| |rule: &mut Composer<'a>| condition(text, &own.site, rule));
        let mut tests = Vec::from_iter(has_mail.as_ref().map(|test| test as Test<'_, 'a>));
        tests.extend(until.as_ref().map(|test| test as Test<'_, 'a>));
        let arguments = Vec::from_iter(
            tests
                .is_empty()
                .then(|| listen(&mut request, rule))
                .transpose()?,
        );
        let tests = Vec::from_iter(tests.into_iter().map(|test| (test, Outcome::DONE)));
        own.wait(
            request,
            (None, &arguments),
            (&tests, own.is_limited()),
            rule,
        )?;
        let failure = Patience::failure(own.is_limited(), rule)?;
        rule.block(own.body())?;
        own.otherwise(Vec::from_iter(failure), reach, rule)
    }
}
