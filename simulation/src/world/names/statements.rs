//! What `Set`, `Spawn` and `Die` compile to in a world.

use std::sync::Arc;

use agewright_container::Fault;
use agewright_expression::{Edit, Error, Span, Term, Type};
use agewright_rules::statements::{Spawn, With};
use agewright_rules::{Change, Composer, Mode, Slot};

use super::NameResolver;
use crate::world::runtime::assignment::Assign;
use crate::world::runtime::life::{Birth, Death};
use crate::world::runtime::query::Query;
use crate::world::state::schema::Owner;
use crate::world::state::{LINK_MEMBERS, RESERVED};

impl NameResolver {
    /// The species whose rule this is, for a statement that only an agent can carry out.
    pub(super) fn agent(&self, what: &str) -> Result<usize, Fault> {
        match self.subject {
            Owner::Species(species) => Ok(species),
            _ => Err(Fault::new(format!(
                "only an agent can {what}, and this is no rule of a species"
            ))),
        }
    }

    /// Whose field `owner.name` is, or else `name` alone, if it is the world's to say.
    pub(super) fn field_owner(&self, owner: Option<&Term>, name: &str) -> Option<Owner> {
        let mut own = [self.subject, Owner::World].into_iter();
        owner.map_or_else(
            || own.find(|&of| self.schema.group(of).slot(name).is_some()),
            |owner| self.owner(owner.kind()),
        )
    }

    pub(super) fn no_field(&self, owner: Owner, name: &str, span: &Span) -> Error {
        let (schema, group) = (&*self.schema, self.schema.group(owner));
        let error = match owner {
            Owner::World => Error::new(span, format!("the world has no variable `{name}`")),
            _ => Error::new(span, format!("{} has no field `{name}`", group.kind)),
        };
        if matches!(owner, Owner::Links(_)) && LINK_MEMBERS.contains(&name) {
            error.with_help("a link keeps its ends; `Unlink` it, and make another")
        } else if RESERVED.contains(&name) {
            error.with_help("it cannot be set; `Move` changes where an agent is")
        } else if schema.places.slot(name).is_some() {
            error.with_help(format!("write `here.{name}` for that of the place"))
        } else {
            let variables = schema.world.names().filter(|_| owner != Owner::World);
            error.suggest(
                name,
                "those that can be set",
                &Vec::from_iter(group.names().chain(variables)),
            )
        }
    }

    pub(super) fn change_field(
        &self,
        target: Option<&Term>,
        name: &str,
        change: &Change,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        let found = self
            .field_owner(target, name)
            .and_then(|owner| Some((owner, self.schema.group(owner).slot(name)?)));
        let (owner, slot) = found.expect("`field` has found it");
        self.changed.borrow_mut().push(slot.columns.start);
        let target = match target {
            Some(target) => Some(self.resolve(target, rule.compiler())),
            None => (owner != self.subject || self.is_guest()).then(Self::variables),
        };
        let mut assign = Assign::new(&self.schema, owner, slot, change);
        let is_direct = assign.is_plain() && rule.mode() != Mode::Simultaneous && !self.is_guest();
        match target {
            None if is_direct => self.store(slot, change, rule),
            None => {
                self.effect(
                    assign,
                    &Vec::from_iter(&change.arguments),
                    slot.columns.clone(),
                    rule,
                );
                Ok(())
            }
            Some(target) => rule.each(&target, |rule, target| {
                // The machine keeps the subject's own values at hand, and the target may be the subject.
                if is_direct && owner != self.subject {
                    return put(slot, &target, change, rule);
                }
                assign.has_owner = true;
                let arguments = Vec::from_iter([&target].into_iter().chain(&change.arguments));
                self.effect(assign, &arguments, slot.columns.clone(), rule);
                Ok(())
            }),
        }
    }

    /// Appends a change of the subject's field, with no effect to carry it out.
    fn store(&self, slot: &Slot, change: &Change, rule: &mut Composer<'_>) -> Result<(), Error> {
        let (compiler, mut new) = (rule.compiler(), change.arguments[0].clone());
        if change.edit == Edit::Add {
            let old = self.own_field(slot, &change.span, compiler)?;
            new = compiler.sum(&old, &new)?;
        }
        (slot.columns.clone().zip(new.parts()))
            .for_each(|(column, part)| compiler.store(column as u32, part));
        Ok(())
    }

    pub(super) fn birth(
        &self,
        species: usize,
        spawn: &Spawn,
        rule: &mut Composer<'_>,
    ) -> Result<(), Fault> {
        let (schema, owner) = (&*self.schema, Owner::Species(self.uses(species)));
        let location = match (&spawn.at, self.subject) {
            (Some(at), _) => Some(self.written_location(at, rule)?),
            (None, Owner::Species(_)) if schema.locus.is_exclusive() => {
                let fault = Fault::new("a place holds one agent, so a `Spawn` needs `at`");
                return Err(fault.help("for a free neighbouring place, write at=\"let near = places(1) in pick(near[is_empty(near)])\""));
            }
            (None, _) => self.here(rule.compiler(), &(0..0)).ok(),
        };
        let (is_located, mut arguments) = (location.is_some(), Vec::from_iter(location));
        let given = self.given_values(owner, &spawn.with, &mut arguments, rule)?;
        let birth = Birth::new(schema, species, is_located, given);
        let (kind, span) = (schema.species[species].kind, &rule.span());
        let row = (spawn.is_named() && rule.mode() != Mode::Simultaneous)
            .then(|| self.ask(rule.compiler(), Query::NextRow(species), &[], kind, span));
        self.effect(birth, &Vec::from_iter(&arguments), 0..0, rule);
        if let Some(row) = row {
            let newborn = self.ask(rule.compiler(), Query::Born(species), &[&row], kind, span);
            rule.name_newborn(newborn);
        }
        Ok(())
    }

    /// Appends the values of some `With`s to the arguments of an effect, and gives what writes them.
    pub(super) fn given_values(
        &self,
        owner: Owner,
        with: &[Arc<With>],
        arguments: &mut Vec<Term>,
        rule: &mut Composer<'_>,
    ) -> Result<Vec<Assign>, Fault> {
        let (group, mut given) = (self.schema.group(owner), Vec::new());
        for (slot, value) in With::compose_all(with, &group.slots, group.kind, rule)? {
            let change = Change::to(value.clone());
            given.push(Assign::new(&self.schema, owner, slot, &change));
            slot.pack(value, arguments, rule)?;
        }
        Ok(given)
    }

    /// Says whether `who` is of this world.
    pub(super) fn death(&self, who: Option<&Term>, rule: &mut Composer<'_>) -> Result<bool, Error> {
        let Some(Owner::Species(species)) =
            who.map_or(Some(self.subject), |who| self.owner(who.kind()))
        else {
            return Ok(false);
        };
        let Some(who) = who else {
            self.effect(Death { species }, &[], 0..0, rule);
            return Ok(true);
        };
        let who = self.resolve(who, rule.compiler());
        rule.each_somebody(&who, |rule, agent| {
            self.effect(Death { species }, &[&agent], 0..0, rule);
            Ok::<_, Error>(())
        })?;
        // The subject may have been among them.
        if self.subject == Owner::Species(species) {
            let is_dead = self.ask(
                rule.compiler(),
                Query::IsDead(species),
                &[],
                Type::Boolean,
                &(0..0),
            );
            rule.when(Some(&is_dead), |rule| {
                rule.stop();
                Ok::<_, Error>(())
            })?;
        }
        Ok(true)
    }
}

/// Appends a change of a field of `target`, which is not of the subject's sort, with no effect to carry it out.
fn put(slot: &Slot, target: &Term, change: &Change, rule: &mut Composer<'_>) -> Result<(), Error> {
    let (compiler, span) = (rule.compiler(), &change.span);
    for (column, part) in (slot.columns.start as u32..).zip(change.arguments[0].parts()) {
        let old =
            (change.edit == Edit::Add).then(|| compiler.fetch(column, target, Type::Number, span));
        let new = old.map_or(Ok(part.clone()), |old| compiler.sum(&old, part))?;
        compiler.put(column, target, &new, span);
    }
    Ok(())
}
