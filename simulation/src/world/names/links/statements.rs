//! The statements that make and cut links.

use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::error_of;
use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::{Error, Term};
use agewright_rules::names::position;
use agewright_rules::statements::With;
use agewright_rules::{Composer, Outline, Statement, Use};

use super::End;
use crate::world::names::NameResolver;
use crate::world::runtime::links::effects::{CutLink, MakeLink};
use crate::world::runtime::links::query::{Ask, LinkQuery, Listing, Part};
use crate::world::state::links::Direction;
use crate::world::state::schema::Owner;

/// Makes a link between two agents, or between each pair of them if one is a list.
///
/// Nothing is done if they are one agent, if one is `nobody` or has died, or if they have such a link already.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Link {
    /// The name of its `Links`.
    #[property]
    kind: Text,
    /// An expression for the agent that it leads to, or a list of them. Without it, the one whose rule it is.
    #[property]
    to: Option<Text>,
    /// The same for the agent that it leads from.
    #[property]
    from: Option<Text>,
    /// The fields that start with other values than their `initial`. They are worked out for each link.
    #[inject]
    with: Vec<Arc<With>>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Link {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            let world = world_of(rule)?;
            let kind = world.kind_named(&self.kind)?;
            if self.to.is_none() && self.from.is_none() {
                return Err(Fault::new("a `Link` needs `to` or `from`"));
            }
            world.each_pair(kind, [&self.from, &self.to], rule, |rule, ends| {
                let (mut arguments, owner) = (Vec::from(ends), Owner::Links(kind));
                let given = world.given_values(owner, &self.with, &mut arguments, rule)?;
                let effect = MakeLink { kind, given };
                world.effect(effect, &Vec::from_iter(&arguments), 0..0, rule);
                Ok(())
            })
        })
    }
}

/// Cuts links: those that `link` gives, or those of a `kind` between two agents or lists of them.
///
/// With `kind` alone it cuts all such links of the agent whose rule it is, and with nothing the link whose rule it is.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Unlink {
    /// An expression for a link, or a list of them.
    #[property]
    link: Option<Text>,
    /// The name of a `Links`, instead.
    #[property]
    kind: Option<Text>,
    /// An expression for the agent that the link leads to, or a list of them. Without it, the one whose rule it is.
    #[property]
    to: Option<Text>,
    /// The same for the agent that it leads from.
    #[property]
    from: Option<Text>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Unlink {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            let (world, span) = (world_of(rule)?, rule.span());
            let has_ends = self.from.is_some() || self.to.is_some();
            let links = match (&self.link, &self.kind, world.subject) {
                (None, Some(kind), _) if has_ends => {
                    let kind = world.kind_named(kind)?;
                    rule.note_death();
                    return world.each_pair(kind, [&self.from, &self.to], rule, |rule, ends| {
                        world.effect(CutLink { kind }, &ends.each_ref(), 0..0, rule);
                        Ok(())
                    });
                }
                (None, Some(kind), _) => {
                    let own = world.own_links(world.kind_named(kind)?, rule);
                    own.map_err(|error| rule.fault(error))?
                }
                (Some(link), None, _) if !has_ends => rule.expression(link)?,
                (None, None, Owner::Links(_)) if !has_ends => {
                    world.subject_term(rule.compiler(), &span)
                }
                _ => {
                    return Err(Fault::new(
                        "an `Unlink` takes either `link`, or `kind` and perhaps `to` and `from`",
                    ));
                }
            };
            world.cut(&links, rule).map_err(|error| rule.fault(error))
        })
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.kill();
    }
}

fn world_of(rule: &mut Composer<'_>) -> Result<Rc<NameResolver>, Fault> {
    rule.note_action();
    let world = rule.domain::<NameResolver>();
    world
        .filter(|world| !world.schema.links.is_empty())
        .ok_or_else(|| {
            Fault::new("here is no `World` that declares links")
                .help("write <Links name=\"friend\" from=\"person\"/> in it")
        })
}

impl NameResolver {
    fn kind_named(&self, name: &Text) -> Result<usize, Fault> {
        let kinds = self.schema.links.iter();
        position(name, "kind of link", kinds.map(|kind| &*kind.group.name))
    }

    /// Refuses a change to links whose agents the rule may not change.
    fn check_change(&self, kind: usize, rule: &mut Composer<'_>) -> Result<(), Error> {
        let span = rule.span();
        (self.schema.links[kind].species.into_iter()).try_for_each(|species| {
            self.check_use(
                Some(Owner::Species(self.uses(species))),
                Use::Change,
                &span,
                rule,
            )
        })
    }

    fn own_links(&self, kind: usize, rule: &mut Composer<'_>) -> Result<Term, Error> {
        let (span, compiler) = (&rule.span(), rule.compiler());
        let help = "say which links with link=\"…\"";
        let End { agents, side } = self.end(kind, None, (span, help), compiler)?;
        let ask = Ask::Of(Listing::Links(Direction::Both), Part::Whole);
        let list = self.schema.links[kind].group.kind.vector(None);
        Ok(self.ask_links(
            compiler,
            LinkQuery::new(kind, side, ask),
            &[&agents],
            list,
            span,
        ))
    }

    fn cut(&self, links: &Term, rule: &mut Composer<'_>) -> Result<(), Error> {
        let Some(Owner::Links(kind)) = self.schema.owner(links.kind()) else {
            let message = format!(
                "expected a link or a list of links, but this is {}",
                links.kind()
            );
            let help = "for the link to an agent, write kind=\"…\" to=\"…\"";
            return Err(Error::new(links.span(), message).with_help(help));
        };
        self.check_change(kind, rule)?;
        rule.note_death();
        rule.each(links, |rule, link| {
            self.effect(CutLink { kind }, &[&link], 0..0, rule);
            Ok(())
        })
    }

    /// Appends `body` for each pair of the agents that two expressions give, in the order of the kind's species.
    fn each_pair(
        &self,
        kind: usize,
        texts: [&Option<Text>; 2],
        rule: &mut Composer<'_>,
        body: impl FnOnce(&mut Composer<'_>, [Term; 2]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (span, links) = (&rule.span(), &self.schema.links[kind]);
        let mut end = |text: &Option<Text>| {
            let agents = text
                .as_ref()
                .map(|text| rule.expression(text))
                .transpose()?;
            let help = "give both from=\"…\" and to=\"…\"";
            let end = self.end(kind, agents.as_ref(), (span, help), rule.compiler());
            end.map_err(|error| rule.fault(error))
        };
        let (from, to) = (end(texts[0])?, end(texts[1])?);
        let checked = self.check_sides(kind, &from, &to, span);
        (checked.and_then(|()| self.check_change(kind, rule)))
            .map_err(|error| rule.fault(error))?;
        if links.is_directed && from.side == 1 {
            let [from, to] = [0, 1].map(|side| self.end_type(kind, side));
            let name = &links.group.name;
            let fault = Fault::new(format!("`{name}` leads from {from} to {to}, and not back"));
            return Err(fault.help("exchange `from` and `to`"));
        }
        let done = rule.each_somebody(&from.agents, |rule, first| {
            rule.each_somebody(&to.agents, |rule, second| {
                let mut ends = [first, second];
                ends.rotate_left(from.side);
                body(rule, ends).map_err(|fault| error_of(fault, span))
            })
        });
        done.map_err(|error| rule.fault(error))
    }
}
