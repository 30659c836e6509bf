//! Names, branches and loops.

use agewright_config_model::{Diagnostic, Text};
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::{Compiler, Error, Term, Type};

use crate::names::name_of;
use crate::{Composer, Outline, Statement};

/// The name that a statement binds. It may not hide one of the host.
pub(crate) fn new_name<'a>(site: &'a Site, rule: &Composer<'_>) -> Result<&'a str, Fault> {
    let name = name_of(site)?;
    if !rule.is_in_call() && rule.host().is_some_and(|host| host.reserves(name)) {
        return Err(Fault::new(format!("`{name}` already has a meaning here"))
            .help("choose another name; `Set` changes a field"));
    }
    Ok(name)
}

/// Evaluates an expression once, so that the statements after it can use it, and set it, by this definition's name.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Let {
    #[site]
    site: Site,
    /// The expression, of any type.
    #[property]
    value: Text,
}

impl Statement for Let {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let (name, value) = (new_name(&self.site, rule)?, rule.expression(&self.value)?);
        let outer = rule.resolver.flow.borrow().outer_names;
        if rule.compiler().is_among_first(name, outer)
            && Compiler::names_in(self.value.as_str()).contains(&name)
        {
            let warning = Diagnostic::warning(format!(
                "this makes a new `{name}`, and the one outside keeps its value"
            ));
            self.site.warn(warning.help(format!("to change that, write <Set field=\"{name}\" value=\"…\"/>; or else choose another name")));
        }
        let edited = rule.resolver.flow.borrow().edited.get(name).copied();
        match edited {
            Some(is_resized) => rule
                .compiler()
                .bind_variable(name, &value, is_resized)
                .map_err(|error| rule.fault(error))?,
            None => rule.compiler().bind(name, value),
        }
        Ok(())
    }
}

/// Carries out the statements inside it if a condition holds, and otherwise those of an `Else` inside it.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct If {
    /// The condition.
    #[property]
    condition: Text,
    /// What is done if it holds.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
    /// What is done otherwise. The first whose own condition holds is taken.
    #[inject]
    otherwise: Vec<Wired<Else>>,
}

/// What the `If` around it does when its condition does not hold; or a `Use`, a `Wait`, a `Take` or a `Put` when it gives up.
#[derive(Component)]
#[component(provides = dyn Statement)]
pub(crate) struct Else {
    /// A further condition. If it does not hold either, the next `Else` is tried.
    #[property]
    pub condition: Option<Text>,
    /// What is done.
    #[inject]
    pub statements: Vec<Wired<dyn Statement>>,
}

/// It is a statement only so that one in the wrong place is refused, and not left idle.
impl Statement for Else {
    fn compose<'a>(&'a self, _: &mut Composer<'a>) -> Result<(), Fault> {
        Err(
            Fault::new("an `Else` must stand at the end of an `If`, inside it")
                .help("write <If condition=\"…\"> … <Else> … </Else></If>; that of a `Use`, a `Wait`, a `Take` or a `Put` likewise stands inside it"),
        )
    }
}

impl If {
    /// Each condition with its statements.
    fn branches(&self) -> impl Iterator<Item = (Option<&Text>, &[Wired<dyn Statement>])> {
        let last = self
            .statements
            .iter()
            .rposition(|statement| statement.site().class() != "Else");
        let own = &self.statements[..last.map_or(0, |last| last + 1)];
        let others = self
            .otherwise
            .iter()
            .map(|branch| (branch.condition.as_ref(), &branch.statements[..]));
        [(Some(&self.condition), own)].into_iter().chain(others)
    }
}

impl Statement for If {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let (before, mut after, mut ends) = (rule.reach(), 0, Vec::new());
        for (at, (condition, statements)) in self.branches().enumerate() {
            let next = self.otherwise.get(at);
            if let Some(next) = next.filter(|_| condition.is_none()) {
                return Err(Fault::new(
                    "this follows an `Else` with no condition, and is never reached",
                )
                .at(next.site().span()));
            }
            if next.is_none() && condition.is_some() {
                after |= before;
            }
            rule.set_reach(before);
            rule.guarded(condition, |rule| {
                rule.block(statements)?;
                after |= rule.reach();
                ends.extend(next.map(|_| rule.compiler().jump(None)));
                Ok(())
            })?;
        }
        ends.into_iter().for_each(|end| rule.compiler().land(end));
        rule.set_reach(after);
        Ok(())
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        self.branches()
            .for_each(|(_, statements)| outline.block(statements));
    }
}

/// Carries out the statements inside it for each item of a list or a vector, which has this definition's name.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Each {
    #[site]
    site: Site,
    /// The list. It is made once, before the first item's turn. An agent that has died by its turn is passed over.
    #[property]
    of: Text,
    /// What is done for each.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
}

impl Each {
    /// Whether `item` has not died, if it is an agent that can have.
    fn survives(item: &Term, rule: &mut Composer<'_>) -> Result<Option<Term>, Error> {
        let may_be_dead = rule.resolver.flow.borrow().may_have_killed;
        let living = may_be_dead
            .then(|| rule.ask(|domain, rule| domain.living(item, rule)))
            .flatten();
        let has_died = living
            .map(|living| rule.compiler().differs(&living, item))
            .transpose()?;
        has_died
            .map(|has_died| rule.compiler().negation(&has_died))
            .transpose()
    }
}

impl Statement for Each {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let name = self
            .site
            .name()
            .map(|_| new_name(&self.site, rule))
            .transpose()?;
        let (list, reach) = (rule.expression(&self.of)?, rule.reach());
        let addresses = rule.addresses_for_loop(&list)?;
        let list = addresses.clone().unwrap_or(list);
        let (item, open) = rule
            .compiler()
            .each(&list)
            .map_err(|error| rule.fault(error))?;
        rule.before_loop(&self.statements);
        let (item, survives) = match addresses {
            Some(_) => rule.agent_in_loop(&item)?,
            None => {
                let survives = Self::survives(&item, rule).map_err(|error| rule.fault(error))?;
                (item, survives)
            }
        };
        let ends = rule.loop_body(None, |rule| {
            rule.when(survives.as_ref(), |rule| {
                rule.looping(list.kind(), |rule| {
                    rule.block_with(name.map(|name| (name, item)), &self.statements)
                })?;
                rule.check_repeats(&self.site);
                Ok(())
            })
        })?;
        rule.compiler().repeat(open);
        ends.breaks
            .into_iter()
            .for_each(|jump| rule.compiler().land(jump));
        rule.set_reach(reach);
        Ok(())
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.block(&self.statements);
    }
}

/// Carries out the statements inside it again and again, as long as a condition holds.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct While {
    #[site]
    site: Site,
    /// The condition, which is asked before each round.
    #[property]
    condition: Text,
    /// The rounds after which the loop is taken to be endless, and the run fails.
    #[property(default = 1_000_000_000, min = 1, max = 1e15)]
    most: u64,
    /// What is done in each round.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
}

impl Statement for While {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let (reach, span) = (rule.reach(), rule.span());
        rule.before_loop(&self.statements);
        let open = rule.compiler().forever(self.most, &span);
        let condition = rule.value(&self.condition, Type::Boolean)?;
        let done = rule.compiler().jump(Some(&condition));
        let ends = rule.loop_body(None, |rule| rule.block(&self.statements))?;
        rule.check_repeats(&self.site);
        rule.compiler().repeat(open);
        ends.breaks
            .into_iter()
            .chain([done])
            .for_each(|jump| rule.compiler().land(jump));
        rule.set_reach(reach);
        if self.condition.as_str().trim() == "true" && ends.reach_of_breaks == 0 {
            rule.end_here();
        }
        Ok(())
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.block(&self.statements);
    }
}

/// Leaves the innermost `While`, `Each` or `Receive` around it.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Break {
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Break {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| rule.break_loop())
    }
}
