//! Compiles the waits of a script: what is kept across one, and where the script goes when one is cut short.

use std::mem;

use agewright_config_model::Text;
use agewright_container::{Fault, Wired};
use agewright_expression::{Error, Jump, RESUMED_WITH, Term, Type};

use super::plan::{Group, ProcessDomain, ScriptDefinition};
use super::program::Requests;
use super::request::{Action, Request};
use super::tasks::Outcome;
use crate::statements::messages::Leave;
use crate::values::{NOBODY, NOTHING, address_of, is_address, words_of};
use crate::{Ability, Composer, Outline, Statement};

/// The numbers of a script's requests start here, above those of its host's own effects.
pub(super) const FIRST_REQUEST: u32 = 1 << 30;

/// What is known while a `Script` is compiled.
pub(crate) struct ScriptFlow {
    given: [Term; RESUMED_WITH],
    pub(super) requests: Requests,
    /// The values of those who have called the current procedure.
    callers: Vec<(String, Term)>,
    /// The open loops over messages, each with its position in the inbox.
    receiving: Vec<(Leave, Term)>,
    /// The types of the items of the open loops that cannot wait.
    barred: Vec<Type>,
    /// Where a wait that is cut short can lead, the innermost last.
    exits: Vec<Exit>,
    /// How many `Use`s are open.
    pub claims: u32,
}

pub(super) struct Exit {
    /// The outcome that leads there.
    outcome: f64,
    /// How many `Use`s are open there.
    claims: u32,
    pub jumps: Vec<Jump>,
}

/// Appends a condition that ends a wait.
pub(super) type Test<'t, 'a> = &'t dyn Fn(&mut Composer<'a>) -> Result<Term, Fault>;

pub(super) fn number(value: f64) -> Term {
    Term::fixed(value, Type::Number, &(0..0))
}

impl ScriptDefinition {
    /// Appends its statements to a rule that has nothing yet.
    pub fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<Requests, Fault> {
        let given = rule.compiler().resumed_with();
        rule.resolver.flow.borrow_mut().script = Some(ScriptFlow {
            given,
            requests: Requests {
                kills: Outline::may_kill(&self.statements),
                ..Requests::default()
            },
            callers: Vec::new(),
            receiving: Vec::new(),
            barred: Vec::new(),
            exits: Vec::new(),
            claims: 0,
        });
        rule.block(&self.statements)?;
        Ok(rule
            .in_script(|script| mem::take(&mut script.requests))
            .unwrap_or_default())
    }
}

/// Whether a value means the same in a later step.
fn is_lasting(kind: Type, domain: &dyn ProcessDomain) -> bool {
    let kind = kind.element();
    let Type::Named(text) = kind else {
        return true;
    };
    kind == NOTHING
        || is_address(kind)
        || words_of(kind).is_some()
        || text.starts_with("a message ")
        || domain.plan().pool_of_type(kind).is_some()
        || domain.is_lasting(kind)
}

impl<'a> Composer<'a> {
    /// Does `work` if a script is being compiled.
    pub(crate) fn in_script<T>(&self, work: impl FnOnce(&mut ScriptFlow) -> T) -> Option<T> {
        self.resolver.flow.borrow_mut().script.as_mut().map(work)
    }

    pub(crate) fn is_script(&self) -> bool {
        self.in_script(|_| ()).is_some()
    }

    /// Refuses a statement outside a script.
    pub(super) fn need_script(&mut self, class: &str) -> Result<(), Fault> {
        self.note_action();
        self.in_script(|_| ()).ok_or_else(|| {
            Fault::new(format!("a `{class}` can stand only in a `Script`"))
                .help("a `Rule` starts from the top each time; a `Script` goes on after a wait")
        })
    }

    /// Notes what a script does, and refuses what only a rule can.
    pub(crate) fn check_in_script(&mut self, ability: Ability, what: &str) -> Result<(), Fault> {
        match ability {
            _ if !self.is_script() => {}
            Ability::Wake => {
                let fault = Fault::new("a `Script` goes on where it was, and needs no `On`");
                return Err(fault.help("write what follows a wait after it"));
            }
            Ability::Wait | Ability::Migrate => {
                return Err(Fault::new(format!("a `Script` cannot {what}"))
                    .help("do that in a `Rule` of the species; its scripts start anew where the agent arrives"));
            }
            Ability::Send | Ability::Receive => {
                _ = self.in_script(|script| script.requests.uses_messages = true)
            }
            _ => {}
        }
        Ok(())
    }

    /// One of the numbers that the script is resumed with: the outcome, a value, and the time that was left.
    pub(super) fn given(&self, which: usize) -> Term {
        self.in_script(|script| script.given[which].clone())
            .unwrap_or_else(|| number(0.0))
    }

    /// Appends a request, and gives its number.
    pub(super) fn request(
        &mut self,
        request: Request,
        arguments: &[&Term],
    ) -> Result<usize, Fault> {
        let (location, Some(count)) = (
            self.location(),
            self.in_script(|script| script.requests.all.len()),
        ) else {
            return self.with_processes(|domain, rule| {
                domain.request(request, arguments, rule);
                Ok(0)
            });
        };
        self.in_script(|script| script.requests.all.push((request, location)));
        // No field that was loaded before it is taken for current after it.
        self.own_effect(FIRST_REQUEST + count as u32, arguments, 0..1);
        Ok(count)
    }

    /// Gives back what the `Use`s hold that are left on the way to a place where `kept` are open.
    pub(crate) fn leave_uses(&mut self, kept: u32) -> Result<(), Fault> {
        match self.in_script(|script| script.claims > kept) {
            Some(true) => self
                .request(Request::new(Action::Release(kept)), &[])
                .map(drop),
            _ => Ok(()),
        }
    }

    /// Appends a call of a procedure, whose waits must keep the caller's values.
    pub(crate) fn calling<T>(&mut self, call: impl FnOnce(&mut Self) -> T) -> T {
        let values = if self.is_script() {
            self.compiler().bound_values()
        } else {
            Vec::new()
        };
        let before = self.in_script(|script| script.callers.len()).unwrap_or(0);
        self.in_script(|script| script.callers.extend(values));
        let result = call(self);
        self.in_script(|script| script.callers.truncate(before));
        result
    }

    /// Appends the body of a loop over messages, which starts from the front of the inbox after a wait.
    pub(crate) fn receiving<T>(
        &mut self,
        open: (Leave, Term),
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.in_script(|script| script.receiving.push(open));
        let result = body(self);
        self.in_script(|script| script.receiving.pop());
        result
    }

    /// The address of an agent of the host, or those of a list, since rows change from step to step.
    fn address(&mut self, term: &Term) -> Result<Option<Term>, Fault> {
        self.with_processes(|domain, rule| {
            let (plan, kind) = (domain.plan(), term.kind());
            let mut species = plan.groups[Group::FIRST_SPECIES..].iter();
            let Some(group) = species.find(|group| group.kind == kind.element()) else {
                return Ok(None);
            };
            let address = address_of(&group.name);
            let address = rule.compiler().convert(
                term,
                if kind.is_vector() {
                    address.vector(None)
                } else {
                    address
                },
            );
            address.map(Some).map_err(|error| rule.fault(error))
        })
    }

    /// In a script, the addresses of a list of agents that a loop is to go through.
    pub(crate) fn addresses_for_loop(&mut self, list: &Term) -> Result<Option<Term>, Fault> {
        if self.is_script() {
            self.address(list)
        } else {
            Ok(None)
        }
    }

    /// The agent that an item of such a list stands for, and whether it lives.
    pub(crate) fn agent_in_loop(&mut self, address: &Term) -> Result<(Term, Option<Term>), Fault> {
        let agent = self.with_processes(|domain, rule| Ok(domain.find(address, rule)))?;
        let lives = self
            .compiler()
            .differs(&agent, &Term::fixed(NOBODY, agent.kind(), agent.span()));
        Ok((agent, Some(lives.map_err(|error| self.fault(error))?)))
    }

    /// Appends the body of a loop over a list of this type.
    pub(crate) fn looping<T>(
        &mut self,
        kind: Type,
        body: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if !self.is_script() || self.with_processes(|domain, _| Ok(is_lasting(kind, domain)))? {
            return body(self);
        }
        self.in_script(|script| script.barred.push(kind.element()));
        let result = body(self);
        self.in_script(|script| script.barred.pop());
        result
    }

    /// Appends `body`, whose waits leave it if they end with `outcome`. The caller lands their jumps.
    pub(super) fn with_exit(
        &mut self,
        outcome: f64,
        body: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<Vec<Jump>, Fault> {
        self.in_script(|script| {
            script.exits.push(Exit {
                outcome,
                claims: script.claims,
                jumps: Vec::new(),
            })
        });
        body(self)?;
        let exit = self.in_script(|script| script.exits.pop()).flatten();
        Ok(exit.map(|exit| exit.jumps).unwrap_or_default())
    }

    /// Whether the outcome is not this one.
    pub(super) fn outcome_is_not(&mut self, outcome: f64) -> Result<Term, Fault> {
        let given = self.given(0);
        let differs = self.compiler().differs(&given, &number(outcome));
        differs.map_err(|error| self.fault(error))
    }

    /// Appends a wait. If one of `tests` holds, now or later, it ends with the outcome beside that.
    pub(super) fn wait(
        &mut self,
        request: Request,
        arguments: &[&Term],
        tests: &[(Test<'_, 'a>, f64)],
        is_judged: bool,
    ) -> Result<(), Fault> {
        if tests.is_empty() {
            return self.pause(request, arguments, is_judged);
        }
        let (span, mut ends) = (self.span(), Vec::new());
        // What it has read so far may be read again in each round.
        self.note_change();
        self.note_death();
        let open = self.compiler().forever(u64::MAX, &span);
        for &(test, outcome) in tests {
            let holds = self.aside(test)?;
            self.when(Some(&holds), |rule| {
                rule.request(Request::new(Action::StopWaiting), &[])?;
                let given = rule.given(0);
                rule.compiler().overwrite(&given, &number(outcome));
                ends.push(rule.compiler().jump(None));
                Ok::<_, Fault>(())
            })?;
        }
        self.pause(request, arguments, true)?;
        let is_over = self.outcome_is_not(Outcome::TEST)?;
        let again = self.compiler().jump(Some(&is_over));
        ends.push(self.compiler().jump(None));
        self.compiler().land(again);
        self.compiler().repeat(open);
        ends.into_iter().for_each(|end| self.compiler().land(end));
        Ok(())
    }

    /// Appends a request at which the script may pause. `is_judged` says that the caller looks at the outcome.
    fn pause(
        &mut self,
        mut request: Request,
        arguments: &[&Term],
        is_judged: bool,
    ) -> Result<(), Fault> {
        let Some((mut values, receiving, barred, exits)) = self.in_script(|script| {
            let catching = script
                .exits
                .iter()
                .rposition(|exit| exit.outcome == Outcome::INTERRUPTED);
            request.waiting.catches = catching.map(|at| script.exits[at].claims as u16);
            let all = script.exits.iter().map(|exit| exit.outcome).enumerate();
            let exits =
                Vec::from_iter(all.filter(|&(at, outcome)| {
                    outcome != Outcome::INTERRUPTED || Some(at) == catching
                }));
            (
                script.callers.clone(),
                script.receiving.clone(),
                script.barred.last().copied(),
                exits,
            )
        }) else {
            return Err(Fault::new("only a `Script` can wait here"));
        };
        if let Some(kind) = barred {
            return Err(Fault::new(format!(
                "this waits inside an `Each` whose item is {kind}, which does not outlast a wait"
            )));
        }
        values.extend(self.compiler().bound_values());
        let (mut agents, mut fleeting) = (Vec::new(), Vec::new());
        for (name, term) in values {
            match self.address(&term)? {
                Some(address) => agents.push((term, address)),
                None if self.with_processes(|domain, _| Ok(is_lasting(term.kind(), domain)))? => {}
                None => fleeting.push((name, term)),
            }
        }
        receiving
            .iter()
            .rev()
            .for_each(|(leave, _)| leave.append(self));
        if is_judged || !exits.is_empty() {
            let outcome = self.given(0);
            self.compiler().overwrite(&outcome, &number(Outcome::DONE));
        }
        let own = self.request(request, arguments)?;
        let fleeting = fleeting.into_iter().map(|(name, term)| (own, name, term));
        self.in_script(|script| script.requests.fleeting.extend(fleeting));
        self.note_death();
        for (term, address) in agents {
            let found = self.with_processes(|domain, rule| Ok(domain.find(&address, rule)))?;
            self.compiler().overwrite(&term, &found);
        }
        for (_, position) in &receiving {
            self.compiler().overwrite(position, &number(0.0));
        }
        for (at, outcome) in exits {
            let stays = self.outcome_is_not(outcome)?;
            let jump = self.compiler().jump(Some(&stays));
            self.in_script(|script| script.exits[at].jumps.push(jump));
        }
        Ok(())
    }

    /// Appends the first of some branches whose condition holds.
    pub(super) fn first_branch(
        &mut self,
        branches: impl Iterator<Item = (Option<&'a Text>, &'a [Wired<dyn Statement>])>,
    ) -> Result<(), Fault> {
        let (mut after, mut ends) = (0, Vec::new());
        for (condition, statements) in branches {
            self.guarded(condition, |rule| {
                rule.block(statements)?;
                after |= rule.reach();
                ends.push(rule.compiler().jump(None));
                rule.set_reach(0);
                Ok(())
            })?;
        }
        ends.into_iter().for_each(|end| self.compiler().land(end));
        self.set_reach(after | self.reach());
        Ok(())
    }

    /// Gives the error of a call of the compiler its place.
    pub(super) fn located<T>(&self, result: Result<T, Error>) -> Result<T, Fault> {
        result.map_err(|error| self.fault(error))
    }
}

/// Those of some statements that come before the ones of this class at their end.
pub(super) fn before_last<'s>(
    statements: &'s [Wired<dyn Statement>],
    class: &str,
) -> &'s [Wired<dyn Statement>] {
    let last = statements
        .iter()
        .rposition(|statement| statement.site().class() != class);
    &statements[..last.map_or(0, |last| last + 1)]
}
