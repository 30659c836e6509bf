//! The statement that moves an agent in its space.

use std::rc::Rc;

use agewright_agents::error_of;
use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::{Error, Term};
use agewright_rules::{Composer, Mode, Statement, Use};

use super::NameResolver;
use crate::world::runtime::movement::Relocate;

use crate::world::state::schema::Owner;

/// Moves an agent. It stays where it is if the place is `nowhere`, off a bounded grid, or has no room.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Move {
    /// An expression for a place, a position, or an agent to join.
    #[property]
    to: Option<Text>,
    /// An expression for a vector to move by, instead. On a grid the move ends in the nearest cell.
    #[property]
    by: Option<Text>,
    /// An expression for a distance to move by, instead, in the direction of the agent's field `heading`.
    #[property]
    forward: Option<Text>,
    /// An expression for the agent that moves, or a list of them. Without it, the one whose rule it is.
    #[property]
    who: Option<Text>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

#[derive(Clone, Copy)]
enum Way {
    To,
    By,
    Forward,
}

impl Statement for Move {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            let (way, text) = match (&self.to, &self.by, &self.forward) {
                (Some(to), None, None) => (Way::To, to),
                (None, Some(by), None) => (Way::By, by),
                (None, None, Some(forward)) => (Way::Forward, forward),
                _ => {
                    return Err(Fault::new(
                        "a `Move` takes either `to` or `by`, or else `forward`",
                    ));
                }
            };
            let Some(who) = &self.who else {
                let value = rule.expression(text)?;
                return move_subject(way, &value, rule);
            };
            let (world, agents) = (world_of(rule)?, rule.expression(who)?);
            let Some(Owner::Species(species)) = world.owner(agents.kind()) else {
                return Err(Fault::new(format!(
                    "expected an agent or a list of agents, but this is {}",
                    agents.kind()
                ))
                .at(who.span()));
            };
            world
                .check_use(
                    Some(Owner::Species(species)),
                    Use::Change,
                    agents.span(),
                    rule,
                )
                .map_err(|error| rule.fault(error))?;
            let agents = world.resolve(&agents, rule.compiler());
            let moved = rule.each_somebody(&agents, |rule, agent| {
                let value = rule
                    .expression(text)
                    .map_err(|fault| error_of(fault, agent.span()))?;
                world.relocate(species, Some(&agent), way, &value, rule)
            });
            moved.map_err(|error| rule.fault(error))
        })
    }
}

/// For a [`Statement`]: appends a move of the agent whose rule it is, to a place, a position or another agent.
pub fn move_to(rule: &mut Composer<'_>, location: &Term) -> Result<(), Fault> {
    move_subject(Way::To, location, rule)
}

/// For a [`Statement`]: appends a move of the agent whose rule it is, by a vector.
pub fn move_by(rule: &mut Composer<'_>, vector: &Term) -> Result<(), Fault> {
    move_subject(Way::By, vector, rule)
}

pub(super) fn world_of(rule: &mut Composer<'_>) -> Result<Rc<NameResolver>, Fault> {
    rule.note_action();
    rule.domain().ok_or_else(|| {
        Fault::new("only an agent of a `World` can move in a space, and here is no world")
    })
}

fn move_subject(way: Way, value: &Term, rule: &mut Composer<'_>) -> Result<(), Fault> {
    let world = world_of(rule)?;
    let species = world
        .agent("move")
        .map_err(|fault| fault.help("say which agent with who=\"…\""))?;
    world
        .relocate(species, None, way, value, rule)
        .map_err(|error| rule.fault(error))
}

impl NameResolver {
    /// Appends the evaluation of a location.
    pub(super) fn written_location(
        &self,
        text: &Text,
        rule: &mut Composer<'_>,
    ) -> Result<Term, Fault> {
        let term = rule.expression(text)?;
        self.location(rule.compiler(), &term)
            .map(|location| self.on_streets(location, rule.compiler()))
            .map_err(|error| rule.fault(error))
    }

    /// Appends the move of `agent`, or else of the subject.
    fn relocate(
        &self,
        species: usize,
        agent: Option<&Term>,
        way: Way,
        value: &Term,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        let (compiler, span) = (rule.compiler(), value.span());
        let location = match way {
            Way::To => self.location(compiler, value)?,
            Way::By | Way::Forward => {
                let step = match way {
                    Way::Forward => self.stride(agent, value, None, compiler)?,
                    _ => compiler.coerce(value, self.schema.locus.position())?,
                };
                let from = self.position_of(agent, span, compiler)?;
                let to = compiler.sum(&from, &step)?;
                self.location_near(compiler, &to)?
            }
        };
        let location = self.on_streets(location, compiler);
        let (locus, columns) = (self.schema.locus, self.schema.location(species));
        let may_be_a_store = agent.is_none()
            && rule.mode() != Mode::Simultaneous
            && !locus.is_point()
            && !locus.is_exclusive();
        let stored = may_be_a_store.then(|| rule.compiler().offer(columns.start as u32, &location));
        self.effect(
            Relocate {
                species,
                column: columns.start,
                locus,
                has_agent: agent.is_some(),
            },
            &Vec::from_iter([&location].into_iter().chain(agent)),
            columns,
            rule,
        );
        stored
            .into_iter()
            .for_each(|jump| rule.compiler().land(jump));
        Ok(())
    }
}
