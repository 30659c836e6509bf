//! Changing fields and variables.

use std::ops::Range;

use agewright_agents::Failure;
use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::{Term, Type, Vocabulary};

use crate::rules::composer::fault_in;
use crate::rules::query::ABSENT;
use crate::rules::scene::{Source, is_alive};
use crate::rules::words::{Mode, RESERVED};
use crate::world::schema::{Owner, Slot};
use crate::world::values::{NOBODY, PLACE, Shape, canonical, handle, is_whole, row_of};
use crate::{Composer, Effect, Stage, Statement};

/// Gives a field or a variable a new value.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Set {
    /// An own field or a variable, or that of another agent, a place or each of a list, as in `here.grass`.
    #[property]
    field: Text,
    /// An expression, as the one whose rule it is sees it.
    #[property]
    value: Text,
}

impl Statement for Set {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        change(rule, &self.field, &self.value, false)
    }
}

/// Adds to a number or a vector. In a simultaneous rule all additions count, where of several `Set`s only the last does.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Add {
    /// As for `Set`.
    #[property]
    field: Text,
    /// An expression for what is added.
    #[property]
    value: Text,
}

impl Statement for Add {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        change(rule, &self.field, &self.value, true)
    }
}

fn change<'a>(
    rule: &mut Composer<'a>,
    field: &'a Text,
    value: &'a Text,
    adds: bool,
) -> Result<(), Fault> {
    let (schema, words, written) = (rule.schema(), rule.words, field.as_str());
    let (owner, target, name) = match written.rsplit_once('.') {
        Some((beginning, name)) => {
            let target = rule.part(field, beginning)?;
            let target = words.resolve(&target, rule.compiler());
            let owner = schema
                .owner(target.kind())
                .filter(|owner| !matches!(owner, Owner::Message(_)));
            let fault = || {
                Fault::new(format!("{} has no field that can be set", target.kind()))
                    .at(field.span_of(0..beginning.len()))
            };
            (owner.ok_or_else(fault)?, Some(target), name)
        }
        None if words.subject != Owner::World && schema.world.slot(written).is_some() => (
            Owner::World,
            Some(Term::fixed(handle(0), PLACE, &(0..0))),
            written,
        ),
        None => (words.subject, None, written),
    };
    let (group, span) = (
        schema.group(owner),
        written.len() - name.len()..written.len(),
    );
    let Some(slot) = group.slot(name) else {
        let fault = match owner {
            Owner::World => Fault::new(format!("the world has no variable `{name}`")),
            _ => Fault::new(format!("{} has no field `{name}`", group.kind)),
        };
        let fault = fault.at(field.span_of(span));
        return Err(if RESERVED.contains(&name) {
            fault.help("it cannot be set; `Move` changes where an agent is")
        } else if schema.places.slot(name).is_some() {
            fault.help(format!("write `here.{name}` for that of the place"))
        } else {
            fault.suggest(name, group.names().chain(schema.world.names()))
        });
    };
    if adds
        && !matches!(
            slot.shape,
            Shape::Number | Shape::Integer | Shape::Vector(_)
        )
    {
        return Err(Fault::new(format!(
            "`{name}` is {}, which cannot be added to",
            slot.kind
        ))
        .at(field.span_of(span)));
    }
    let (amount, assign) = (
        rule.value(value, slot.kind)?,
        Assign::new(rule, owner, slot, adds),
    );
    let is_direct = assign.is_plain() && words.mode != Mode::Simultaneous;
    match target {
        Some(target) => {
            let write = |rule: &mut Composer<'a>, target: Term| {
                // The machine keeps the subject's own values at hand, and the target may be the subject.
                if is_direct && owner != words.subject {
                    return put(rule, field, slot, (&target, &amount), adds);
                }
                rule.change(assign, &[&amount, &target], slot.columns.clone());
                Ok(())
            };
            if target.kind().is_vector() {
                rule.each(field, &target, write)
            } else {
                write(rule, target)
            }
        }
        None if !is_direct => {
            rule.change(assign, &[&amount], slot.columns.clone());
            Ok(())
        }
        None => {
            let fault = |error| fault_in(field, &error);
            let old = if adds {
                words.name(name, &span, rule.compiler()).map_err(fault)?
            } else {
                None
            };
            let new = old
                .map_or(Ok(amount.clone()), |old| rule.compiler().sum(&old, &amount))
                .map_err(fault)?;
            for (column, part) in slot.columns.clone().zip(new.parts()) {
                rule.compiler().store(column as u32, part);
            }
            Ok(())
        }
    }
}

/// Appends a change of a field of `target`, which is not of the subject's sort, with no effect to carry it out.
fn put(
    rule: &mut Composer<'_>,
    field: &Text,
    slot: &Slot,
    (target, amount): (&Term, &Term),
    adds: bool,
) -> Result<(), Fault> {
    rule.point_at(field);
    let (compiler, span) = (rule.compiler(), 0..field.as_str().len());
    for (column, part) in (slot.columns.start as u32..).zip(amount.parts()) {
        let old = adds.then(|| compiler.fetch(column, target, Type::Number, &span));
        let new = old.map_or(Ok(part.clone()), |old| compiler.sum(&old, part));
        let new = new.map_err(|error| fault_in(field, &error))?;
        compiler.put(column, target, &new, &span);
    }
    Ok(())
}

/// Appends the setting of the subject's field to its first value.
pub(crate) fn initialise<'a>(
    rule: &mut Composer<'a>,
    slot: &Slot,
    initial: &'a Text,
) -> Result<(), Fault> {
    let value = rule.value(initial, slot.kind)?;
    let assign = Assign::new(rule, rule.words.subject, slot, false);
    rule.change(assign, &[&value], slot.columns.clone());
    Ok(())
}

#[cold]
pub(super) fn not_whole(field: &str, value: f64) -> Failure {
    Failure::new(format!(
        "the integer `{field}` cannot hold {value}; use `round`, `floor` or type=\"number\""
    ))
}

/// Its arguments are the value, and then its owner unless that is the subject.
pub(super) struct Assign {
    pub columns: Range<usize>,
    adds: bool,
    /// The field's name, if it holds whole numbers.
    integer: Option<String>,
    /// The species, if its index may hold a copy of the field.
    mirrored: Option<usize>,
}

impl Assign {
    pub fn new(rule: &Composer<'_>, owner: Owner, slot: &Slot, adds: bool) -> Self {
        let may_be_mirrored =
            rule.schema().locus.is_exclusive() && slot.shape.few_values().is_some();
        Self {
            columns: slot.columns.clone(),
            adds,
            integer: (slot.shape == Shape::Integer).then(|| slot.name.clone()),
            mirrored: match owner {
                Owner::Species(species) if may_be_mirrored => Some(species),
                _ => None,
            },
        }
    }

    /// Whether storing the value is all there is to do.
    fn is_plain(&self) -> bool {
        self.integer.is_none() && self.mirrored.is_none()
    }

    #[inline]
    pub fn write(&self, stage: &mut Stage<'_>, row: usize, values: &[f64]) -> Result<(), Failure> {
        for (column, &value) in self.columns.clone().zip(values) {
            let cell = stage
                .column_mut(column)
                .get_mut(row)
                .ok_or_else(|| Failure::new(ABSENT))?;
            let value = if self.adds { *cell + value } else { value };
            if let Some(name) = self.integer.as_ref().filter(|_| !is_whole(value)) {
                return Err(not_whole(name, value));
            }
            *cell = canonical(value);
        }
        if let Some(species) = self.mirrored {
            let scene = &mut stage.scene;
            let place = row_of(
                scene
                    .source
                    .column(scene.schema.species[species].columns.start)[row],
            );
            let mirror = scene.index.species[species]
                .mirrors
                .iter_mut()
                .find(|mirror| mirror.column == self.columns.start);
            if let Some(mirror) = mirror
                && place != row_of(NOBODY)
                && is_alive(scene.source.roster(species), row)
            {
                mirror.set(place, Some(values[0] as u8));
            }
        }
        Ok(())
    }
}

impl Effect for Assign {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let row = arguments
            .get(self.columns.len())
            .map_or(stage.scene.row, |&owner| row_of(owner));
        self.write(stage, row, arguments)
    }
}
