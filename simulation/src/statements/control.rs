//! Names, branches and loops.

use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::{Type, Vocabulary};

use crate::names::name_of;
use crate::rules::words::RESERVED;
use crate::{Composer, Statement};

/// The name that a statement binds. It may not hide one of the model.
fn new_name<'a>(site: &'a Site, rule: &Composer<'_>) -> Result<&'a str, Fault> {
    let name = name_of(site)?;
    if RESERVED.contains(&name) || rule.words.names().contains(&name) {
        return Err(Fault::new(format!("`{name}` already has a meaning here"))
            .help("choose another name; `Set` changes a field"));
    }
    Ok(name)
}

/// Evaluates an expression once, so that the statements after it can use it by this definition's name.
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
        rule.compiler().bind(name, value);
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

/// What the `If` around it does when its condition does not hold.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Else {
    /// A further condition. If it does not hold either, the next `Else` is tried.
    #[property]
    condition: Option<Text>,
    /// What is done.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
}

/// It is a statement only so that one in the wrong place is refused, and not left idle.
impl Statement for Else {
    fn compose<'a>(&'a self, _: &mut Composer<'a>) -> Result<(), Fault> {
        Err(
            Fault::new("an `Else` must stand at the end of an `If`, inside it")
                .help("write <If condition=\"…\"> … <Else> … </Else></If>"),
        )
    }
}

impl Statement for If {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let last = self
            .statements
            .iter()
            .rposition(|statement| statement.site().class() != "Else");
        let own = &self.statements[..last.map_or(0, |last| last + 1)];
        let others = self
            .otherwise
            .iter()
            .map(|branch| (branch.condition.as_ref(), &branch.statements[..]));
        let mut ends = Vec::new();
        for (at, (condition, statements)) in [(Some(&self.condition), own)]
            .into_iter()
            .chain(others)
            .enumerate()
        {
            let next = self.otherwise.get(at);
            if let Some(next) = next.filter(|_| condition.is_none()) {
                return Err(Fault::new(
                    "this follows an `Else` with no condition, and is never reached",
                )
                .at(next.site().span()));
            }
            let condition = condition
                .map(|condition| rule.value(condition, Type::Boolean))
                .transpose()?;
            let skip = condition.map(|condition| rule.compiler().jump(Some(&condition)));
            rule.block(statements)?;
            ends.extend(next.map(|_| rule.compiler().jump(None)));
            skip.into_iter().for_each(|skip| rule.compiler().land(skip));
        }
        ends.into_iter().for_each(|end| rule.compiler().land(end));
        Ok(())
    }
}

/// Carries out the statements inside it for each item of a list or a vector, which has this definition's name.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Each {
    #[site]
    site: Site,
    /// The list. It is made once, before the first item's turn.
    #[property]
    of: Text,
    /// What is done for each.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
}

impl Statement for Each {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let name = self
            .site
            .name()
            .map(|_| new_name(&self.site, rule))
            .transpose()?;
        let list = rule.expression(&self.of)?;
        rule.each(&self.of, &list, |rule, item| {
            rule.block_with(name.map(|name| (name, item)), &self.statements)
        })
    }
}
