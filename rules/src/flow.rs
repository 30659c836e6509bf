//! Branches, loops and the ends of a turn, and what the compiler knows of the way to each statement.

use std::collections::BTreeMap;
use std::mem;

use agewright_config_model::{Diagnostic, Span as Location, Text};
use agewright_container::{Fault, Site, Wired};
use agewright_expression::{Error, Jump, Term, Type};

use crate::process::ScriptFlow;
use crate::statements::messages::Leave;
use crate::values::NOBODY;
use crate::{Composer, Mode, Statement};

/// What some statements may do, as far as the code before them depends on it.
#[derive(Default)]
pub struct Outline<'a> {
    /// The names that are set, each with whether its length may change.
    edited: Vec<(&'a str, bool)>,
    kills: bool,
}

impl<'a> Outline<'a> {
    /// Adds what the statements inside a statement may do.
    pub fn block(&mut self, statements: &'a [Wired<dyn Statement>]) {
        statements
            .iter()
            .for_each(|statement| statement.outline(self));
    }

    pub(crate) fn edit(&mut self, target: &'a Text, is_resized: bool) {
        let name = target.as_str().split('[').next().unwrap_or_default();
        self.edited.push((name.trim(), is_resized));
    }

    /// Says that an agent or a link which the rule holds may be removed.
    #[doc(hidden)]
    pub fn kill(&mut self) {
        self.kills = true;
    }

    /// Whether some statements may remove other agents.
    pub(crate) fn may_kill(statements: &'a [Wired<dyn Statement>]) -> bool {
        Self::of(statements).kills
    }

    fn of(statements: &'a [Wired<dyn Statement>]) -> Self {
        let mut outline = Self::default();
        outline.block(statements);
        outline
    }
}

/// A bit for each cause that can have woken the agent when it comes to a statement. With none, nothing comes there.
pub(crate) type Causes = u8;

pub(crate) struct Flow {
    pub reach: Causes,
    /// The class and the place of the last statement that ended the turn or left a loop.
    ended_by: Option<(&'static str, Location)>,
    /// Whether the statements since `reach` became empty have had their warning.
    is_reported: bool,
    /// The names that the statements of the current block set, each with whether its length may change.
    pub edited: BTreeMap<String, bool>,
    /// Whether an agent that the rule holds can have died by now.
    pub may_have_killed: bool,
    /// How many names were bound before the current block.
    pub outer_names: usize,
    loops: Vec<OpenLoop>,
    /// How many of them are outside the current function or procedure.
    outer_loops: usize,
    is_in_call: bool,
    /// How many statements have changed the run, or tried to.
    actions: usize,
    pub is_in_function: bool,
    is_aside: bool,
    /// The agent that the current `Spawn` has made, or `nobody`.
    pub newborn: Option<Term>,
    /// Set in a `Script`.
    pub script: Option<ScriptFlow>,
}

impl Default for Flow {
    fn default() -> Self {
        Self {
            reach: 0b1111,
            ended_by: None,
            is_reported: false,
            edited: BTreeMap::new(),
            may_have_killed: false,
            outer_names: 0,
            loops: Vec::new(),
            outer_loops: 0,
            is_in_call: false,
            actions: 0,
            is_in_function: false,
            is_aside: false,
            script: None,
            newborn: None,
        }
    }
}

#[derive(Default)]
struct OpenLoop {
    breaks: Vec<Jump>,
    reach_of_breaks: Causes,
    /// What must be done whenever it is left early.
    leave: Option<Leave>,
    /// How many `Use`s are open around it.
    claims: u32,
}

/// How the body of a loop ends.
pub(crate) struct LoopEnds {
    pub breaks: Vec<Jump>,
    pub reach_of_breaks: Causes,
}

impl<'a> Composer<'a> {
    pub(crate) fn reach(&self) -> Causes {
        self.resolver.flow.borrow().reach
    }

    pub(crate) fn set_reach(&mut self, reach: Causes) {
        let mut flow = self.resolver.flow.borrow_mut();
        flow.reach = reach;
        flow.is_reported &= reach == 0;
    }

    /// Notes what the statements of a block edit, and gives that of the block around it.
    pub(crate) fn enter_block(
        &mut self,
        statements: &[Wired<dyn Statement>],
    ) -> BTreeMap<String, bool> {
        let mut edited = BTreeMap::new();
        for (name, is_resized) in Outline::of(statements).edited {
            *edited.entry(name.to_owned()).or_default() |= is_resized;
        }
        mem::replace(&mut self.resolver.flow.borrow_mut().edited, edited)
    }

    /// Appends one statement, with a warning if nothing comes to it.
    pub(crate) fn reached(
        &mut self,
        site: &Site,
        compose: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let actions = {
            let mut flow = self.resolver.flow.borrow_mut();
            if flow.reach == 0 && !mem::replace(&mut flow.is_reported, true) {
                site.warn(unreachable(site, flow.ended_by));
            }
            flow.actions
        };
        let (location, composed) = (site.span(), compose(self));
        let mut flow = self.resolver.flow.borrow_mut();
        if flow.is_in_function && flow.actions != actions {
            flow.actions = actions;
            let (owner, more) = match flow.is_in_call {
                true => ("a `Function`", "; for more, write a `Procedure`"),
                false => ("a formula", ""),
            };
            let message = format!(
                "{owner} only works out a value, and this `{}` would change the run",
                site.class()
            );
            let help = format!("it can set the names of its own `Let`s{more}");
            return Err(Fault::new(message).help(help));
        }
        if let Some((class @ "", _)) = &mut flow.ended_by.as_mut().filter(|(_, at)| *at == location)
        {
            *class = site.class();
        }
        composed
    }

    /// Says that the current statement changes the run.
    #[doc(hidden)]
    pub fn note_action(&mut self) {
        self.resolver.flow.borrow_mut().actions += 1;
    }

    pub(crate) fn note_change(&mut self) {
        self.resolver
            .domains
            .iter()
            .for_each(|domain| domain.note_change());
    }

    /// Says that an agent which the rule holds may die here.
    #[doc(hidden)]
    pub fn note_death(&mut self) {
        self.resolver.flow.borrow_mut().may_have_killed |= self.mode() == Mode::InTurn;
    }

    /// Gives a `Spawn` that [has a name](crate::statements::Spawn::is_named) its newborn, or `nobody` if none was made.
    #[doc(hidden)]
    pub fn name_newborn(&mut self, newborn: Term) {
        self.resolver.flow.borrow_mut().newborn = Some(newborn);
    }

    /// Appends `body`, which is carried out if `condition` holds.
    #[doc(hidden)]
    pub fn when<E>(
        &mut self,
        condition: Option<&Term>,
        body: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(condition) = condition else {
            return body(self);
        };
        let (reach, skip) = (self.reach(), self.compiler().jump(Some(condition)));
        body(self)?;
        self.compiler().land(skip);
        self.set_reach(reach);
        Ok(())
    }

    /// The same for a condition that is written, or left out.
    #[doc(hidden)]
    pub fn guarded(
        &mut self,
        condition: Option<&Text>,
        body: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let condition = condition
            .map(|text| self.value(text, Type::Boolean))
            .transpose()?;
        self.when(condition.as_ref(), body)
    }

    /// Appends `body` unless `value` is `nobody`.
    pub(crate) fn unless_nobody<E: From<Error>>(
        &mut self,
        value: &Term,
        body: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let nobody = Term::fixed(NOBODY, value.kind(), value.span());
        let is_somebody = self.compiler().differs(value, &nobody)?;
        self.when(Some(&is_somebody), body)
    }

    /// Appends `body` for a value, or for each item of a list.
    #[doc(hidden)]
    pub fn each<E: From<Error>>(
        &mut self,
        items: &Term,
        body: impl FnOnce(&mut Self, Term) -> Result<(), E>,
    ) -> Result<(), E> {
        if !items.kind().is_vector() {
            return body(self, items.clone());
        }
        let (reach, (item, open)) = (self.reach(), self.compiler().each(items)?);
        self.note_change();
        body(self, item)?;
        self.compiler().repeat(open);
        self.set_reach(reach);
        Ok(())
    }

    /// The same, passing over `nobody`.
    #[doc(hidden)]
    pub fn each_somebody<E: From<Error>>(
        &mut self,
        items: &Term,
        body: impl FnOnce(&mut Self, Term) -> Result<(), E>,
    ) -> Result<(), E> {
        self.each(items, |rule, item| {
            rule.unless_nobody(&item.clone(), |rule| body(rule, item))
        })
    }

    /// Prepares for a loop over `statements`, whose first ones come after its last.
    pub(crate) fn before_loop(&mut self, statements: &[Wired<dyn Statement>]) {
        self.note_change();
        // Any agent may die while a script waits.
        if Outline::of(statements).kills || self.is_script() {
            self.note_death();
        }
    }

    /// Appends the body of a loop that `Break` can leave. The caller lands the jumps after the loop.
    pub(crate) fn loop_body(
        &mut self,
        leave: Option<Leave>,
        body: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<LoopEnds, Fault> {
        let claims = self.in_script(|script| script.claims).unwrap_or(0);
        self.resolver.flow.borrow_mut().loops.push(OpenLoop {
            leave,
            claims,
            ..OpenLoop::default()
        });
        body(self)?;
        let open = self
            .resolver
            .flow
            .borrow_mut()
            .loops
            .pop()
            .unwrap_or_default();
        Ok(LoopEnds {
            breaks: open.breaks,
            reach_of_breaks: open.reach_of_breaks,
        })
    }

    /// Whether a loop over messages is open.
    pub(crate) fn is_receiving(&self) -> bool {
        self.resolver
            .flow
            .borrow()
            .loops
            .iter()
            .any(|open| open.leave.is_some())
    }

    /// Warns of a loop whose body, which has just been appended, always waits.
    pub(crate) fn check_repeats(&self, site: &Site) {
        let flow = self.resolver.flow.borrow();
        if let Some((class @ ("Hold" | "Wait" | "Travel"), at)) = flow
            .ended_by
            .filter(|_| flow.reach == 0 && !flow.is_reported)
        {
            let warning = Diagnostic::warning(format!(
                "this `{}` never comes to a second round",
                site.class()
            ));
            site.warn(
                warning
                    .also(at, format!("this `{class}` ends the rule"))
                    .help(WAKING),
            );
        }
    }

    /// Leaves the innermost loop.
    pub(crate) fn break_loop(&mut self) -> Result<(), Fault> {
        let (leave, claims) = {
            let flow = self.resolver.flow.borrow();
            let outside =
                || Fault::new("a `Break` must stand inside a `While`, an `Each` or a `Receive`");
            let open = flow.loops[flow.outer_loops..].last().ok_or_else(outside)?;
            (open.leave, open.claims)
        };
        self.leave_uses(claims)?;
        leave.into_iter().for_each(|leave| leave.append(self));
        let (jump, reach) = (self.compiler().jump(None), self.reach());
        if let Some(open) = self.resolver.flow.borrow_mut().loops.last_mut() {
            open.breaks.push(jump);
            open.reach_of_breaks |= reach;
        }
        self.end_here();
        Ok(())
    }

    /// Ends the turn here.
    #[doc(hidden)]
    pub fn stop(&mut self) {
        let leaves = Vec::from_iter(
            self.resolver
                .flow
                .borrow()
                .loops
                .iter()
                .rev()
                .filter_map(|open| open.leave),
        );
        leaves.into_iter().for_each(|leave| leave.append(self));
        self.compiler().stop();
        self.end_here();
    }

    /// Says that nothing gets past the current statement.
    pub(crate) fn end_here(&mut self) {
        let mut flow = self.resolver.flow.borrow_mut();
        if mem::take(&mut flow.reach) != 0 {
            flow.ended_by = Some(("", self.resolver.location.get()));
        }
    }

    /// Narrows the causes for which the statements that follow are reached.
    pub(crate) fn narrow_reach(&mut self, causes: Causes) {
        let mut flow = self.resolver.flow.borrow_mut();
        if flow.reach != 0 && flow.reach & causes == 0 {
            flow.ended_by = None;
        }
        flow.reach &= causes;
    }

    /// Appends the body of a function or a procedure, from which no `Break` leads out.
    pub(crate) fn called<T>(&mut self, is_function: bool, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = {
            let flow = &mut *self.resolver.flow.borrow_mut();
            let is_in_function = flow.is_in_function || is_function;
            (
                mem::replace(&mut flow.outer_loops, flow.loops.len()),
                mem::replace(&mut flow.is_in_function, is_in_function),
                mem::replace(&mut flow.is_in_call, true),
            )
        };
        let result = body(self);
        let flow = &mut *self.resolver.flow.borrow_mut();
        (flow.outer_loops, flow.is_in_function, flow.is_in_call) = outer;
        result
    }

    /// Whether it is in such a body, whose names may hide those of whichever host calls it.
    pub(crate) fn is_in_call(&self) -> bool {
        self.resolver.flow.borrow().is_in_call
    }

    /// Appends code that only looks on: with or without it, the run has the same results.
    #[doc(hidden)]
    pub fn aside<T>(
        &mut self,
        body: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if mem::replace(&mut self.resolver.flow.borrow_mut().is_aside, true) {
            return body(self);
        }
        let (host, may_draw) = (self.host(), self.compiler().allow_draws(false));
        host.iter().for_each(|host| host.set_aside(true, self));
        let result = body(self)?;
        host.iter().for_each(|host| host.set_aside(false, self));
        self.compiler().allow_draws(may_draw);
        self.resolver.flow.borrow_mut().is_aside = false;
        Ok(result)
    }

    /// Whether the code is [aside](Self::aside), so that a query must not use the run's random stream.
    #[doc(hidden)]
    pub fn is_aside(&self) -> bool {
        self.resolver.flow.borrow().is_aside
    }
}

const WAKING: &str = "a woken agent starts its rule from the top; put what follows the wait into <On event=\"time\">, or `message` or `arrival`; or write a `Script`, which goes on after a wait";

fn unreachable(site: &Site, ended_by: Option<(&str, Location)>) -> Diagnostic {
    let warning = Diagnostic::warning(format!("this `{}` is never reached", site.class()));
    match ended_by {
        Some((class @ ("Hold" | "Wait" | "Travel"), at)) => warning
            .also(at, format!("this `{class}` ends the rule"))
            .help(WAKING),
        Some((class, at)) => warning.also(at, format!("nothing gets past this `{class}`")),
        None => {
            warning.note("for each event that its `On` names, the rule has ended or is elsewhere")
        }
    }
}
