//! The statements that cut the wait of another script short, and that deal with it there.

use agewright_config_model::Text;
use agewright_container::{Component, Fault, Wired};
use agewright_expression::{Term, Type};

use super::pause::{before_last, number};
use super::plan::{Plan, ProcessDomain};
use super::request::{Action, Request};
use super::tasks::Outcome;
use crate::names::position;
use crate::{Composer, Outline, Statement};

/// In a `Script`, lets an `Interrupt` end the waits inside it. The script then gives back what the `Use`s inside it hold,
/// and goes on in its `Catch`, or without one after it.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Try {
    /// What is done, until an interrupt comes.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
    /// What is done then. The first whose own condition holds is taken.
    #[inject]
    handlers: Vec<Wired<Catch>>,
}

/// What the `Try` around it does after an interrupt. It knows the interrupt's `cause`, and as `remaining` the time that was
/// left of a `Hold`.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Catch {
    /// A condition. If it does not hold, the next `Catch` is tried.
    #[property]
    condition: Option<Text>,
    /// What is done.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
}

/// It is a statement only so that one in the wrong place is refused, and not left idle.
impl Statement for Catch {
    fn compose<'a>(&'a self, _: &mut Composer<'a>) -> Result<(), Fault> {
        Err(
            Fault::new("a `Catch` must stand at the end of a `Try`, inside it")
                .help("write <Try> … <Catch> … </Catch></Try>"),
        )
    }
}

impl Statement for Try {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.need_script("Try")?;
        let reach = rule.reach();
        let jumps = rule.with_exit(Outcome::INTERRUPTED, |rule| {
            rule.block(before_last(&self.statements, "Catch"))
        })?;
        if jumps.is_empty() {
            return Err(Fault::new(
                "nothing can interrupt this `Try`, as it holds no wait of its own",
            ));
        }
        let (after, end, bound) = (
            rule.reach(),
            rule.compiler().jump(None),
            rule.compiler().bound(),
        );
        jumps
            .into_iter()
            .for_each(|jump| rule.compiler().land(jump));
        rule.set_reach(reach);
        for (name, which) in [("cause", 1), ("remaining", 2)] {
            // A `Let` of that name is the model's own; the value of an outer `Catch` is not.
            let is_lets = rule
                .compiler()
                .local(name)
                .is_some_and(|term| !term.span().is_empty());
            if !is_lets && !rule.is_name_of_host(name) {
                let value = rule.given(which);
                let value = rule.compiler().variable(&value);
                rule.compiler().bind(name, value);
            }
        }
        rule.first_branch(
            self.handlers
                .iter()
                .map(|handler| (handler.condition.as_ref(), &handler.statements[..])),
        )?;
        rule.compiler().unbind(bound);
        rule.compiler().land(end);
        rule.set_reach(after | rule.reach());
        Ok(())
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.block(before_last(&self.statements, "Catch"));
        (self.handlers.iter()).for_each(|handler| outline.block(&handler.statements));
    }
}

/// Ends the waits of other scripts that wait inside a `Try`, once the present rule or script pauses. Any other is left alone.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Interrupt {
    /// An expression for the agent or the place whose scripts are meant, or a list of them. Without it, one's own; or the world's,
    /// if only that has the `script`.
    #[property]
    who: Option<Text>,
    /// The name of the `Script`. Without it, all of them.
    #[property]
    script: Option<Text>,
    /// An expression for a number that the `Catch` knows as `cause`. Without it, 0.
    #[property]
    cause: Option<Text>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

fn script_names(plan: &Plan, group: usize) -> impl Iterator<Item = &str> + Clone {
    let scripts = plan.scripts[plan.groups[group].scripts.clone()].iter();
    scripts.map(|(script, _)| script.site.name().unwrap_or_default())
}

impl Interrupt {
    /// The group that is meant, and one or more of its rows.
    fn targets(
        &self,
        domain: &dyn ProcessDomain,
        rule: &mut Composer<'_>,
    ) -> Result<(usize, Term), Fault> {
        let plan = domain.plan();
        let Some(text) = &self.who else {
            let has_it = |group| {
                (self.script.iter())
                    .any(|name| script_names(plan, group).any(|other| other == name.as_str()))
            };
            return Ok(match domain.own_group() {
                own if own == 0 || has_it(0) && !has_it(own) => (0, number(0.0)),
                own => (own, domain.own_value(rule)),
            });
        };
        let who = rule.expression(text)?;
        let group = plan.group_of_type(who.kind()).ok_or_else(|| {
            Fault::new(format!(
                "expected an agent of a species, a place or a list of them, but this is {}",
                who.kind()
            ))
            .at(text.span())
        })?;
        Ok((group, domain.find(&who, rule)))
    }
}

impl Statement for Interrupt {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            let (group, script, targets) = rule.with_processes(|domain, rule| {
                let (plan, (group, targets)) = (domain.plan(), self.targets(domain, rule)?);
                let scripts = &plan.groups[group].scripts;
                if scripts.is_empty() {
                    return Err(Fault::new(format!(
                        "a `{}` has no `Script` to interrupt",
                        plan.groups[group].name
                    )));
                }
                let script = self
                    .script
                    .as_ref()
                    .map(|name| position(name, "script", script_names(plan, group)))
                    .transpose()?;
                Ok((group, script.map(|at| (scripts.start + at) as u32), targets))
            })?;
            let cause = self
                .cause
                .as_ref()
                .map_or(Ok(number(0.0)), |cause| rule.value(cause, Type::Number))?;
            let each = targets
                .kind()
                .is_vector()
                .then(|| rule.compiler().each(&targets))
                .transpose();
            let (target, open) = rule.located(each)?.unzip();
            rule.request(
                Request::new(Action::Interrupt(group, script)),
                &[&target.unwrap_or(targets), &cause],
            )?;
            open.into_iter()
                .for_each(|open| rule.compiler().repeat(open));
            Ok(())
        })
    }
}
