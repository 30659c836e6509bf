//! The statement that spreads a field of the places.

use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::{Term, Type};
use agewright_rules::values::Shape;
use agewright_rules::{Composer, Statement};

use super::NameResolver;
use crate::world::runtime::diffusion::{Spread, check_fraction};
use crate::world::state::schema::Owner;

/// Has all places at once give a share of a field to their neighbours, those of `places(1)`. It stands in a rule of the world.
///
/// On a grid or hexagons each direction gets the same part, and a cell at an edge keeps those that lead nowhere. In a
/// network a node divides its share among the ends of its edges. So the total stays, but for the `decay`.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Diffuse {
    /// A field of the places: a number, or a vector.
    #[property]
    field: Text,
    /// An expression for the share that each gives away, from 0 to 1.
    #[property]
    share: Text,
    /// An expression for the share that is then lost everywhere, from 0 to 1. Without it, none.
    #[property]
    decay: Option<Text>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Diffuse {
    fn spread(&self, world: &NameResolver) -> Result<Spread, Fault> {
        let (places, name) = (&world.schema.places, self.field.as_str());
        let fault = |message: String| Fault::new(message).at(self.field.span());
        if world.subject != Owner::World {
            return Err(Fault::new("a `Diffuse` changes all places at once, so it is no part of the turn of one place or agent")
                .help("put it in a `Rule` directly inside the `World`"));
        }
        let Some(slot) = places.slot(name) else {
            let fault = fault(format!("the places have no field `{name}`"));
            return Err(match places.slots.is_empty() {
                true => fault.help(format!(
                    "declare it, as in <Places><Field name=\"{name}\"/></Places>"
                )),
                false => fault.suggest(name.rsplit('.').next().unwrap_or(name), places.names()),
            });
        };
        match slot.shape {
            Shape::Number | Shape::Vector(_) if !slot.shape.is_listed() => Ok(Spread {
                columns: slot.columns.clone(),
            }),
            _ => Err(
                fault(format!("`{name}` cannot be divided into shares")).help(
                    "a field that diffuses is a number that is no integer, or a vector of up to 64",
                ),
            ),
        }
    }
}

fn fraction(name: &str, text: Option<&Text>, rule: &mut Composer<'_>) -> Result<Term, Fault> {
    let Some(text) = text else {
        return Ok(Term::fixed(0.0, Type::Number, &rule.span()));
    };
    let term = rule.value(text, Type::Number)?;
    let checked = term
        .constant()
        .map_or(Ok(()), |known| check_fraction(name, known));
    checked
        .map(|()| term)
        .map_err(|cause| Fault::new(cause).at(text.span()))
}

impl Statement for Diffuse {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let world = (rule.domain::<NameResolver>()).ok_or_else(|| {
            Fault::new("a `Diffuse` needs the `Places` of a `World`, and here is no world")
        })?;
        let spread = self.spread(&world)?;
        world.changed.borrow_mut().extend(spread.columns.clone());
        rule.guarded(self.when.as_ref(), |rule| {
            let share = fraction("share", Some(&self.share), rule)?;
            let decay = fraction("decay", self.decay.as_ref(), rule)?;
            world.effect(spread, &[&share, &decay], 0..0, rule);
            Ok(())
        })
    }
}
