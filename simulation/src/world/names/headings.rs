//! Directions: turning, looking ahead, and a cone of sight.
//!
//! A heading is an ordinary field of that name, and all of this compiles to arithmetic on it and on offsets.

use std::f64::consts::{PI, TAU};

use agewright_config_model::{Diagnostic, Text};
use agewright_container::{Component, Fault};
use agewright_expression::{Compiler, Error, Span, Term, Type};
use agewright_rules::values::{NOBODY, Shape};
use agewright_rules::{Change, Composer, Statement};

use super::NameResolver;
use super::functions::misfit;
use super::locations::is_position;
use super::movement::world_of;
use crate::world::state::{PLACE, POINT};

const HEADING: &str = "heading";

const NO_PLACE: &str = "the space has no place at this position, and its distances are between places; `norm(position - …)` is the length of a straight line";

/// What is this little outside a cone counts as on its edge, as the diagonal of a grid is for a right angle.
const CONE_MARGIN: f64 = 1e-12;

/// Each name with its usage.
pub(super) const HEADING_FUNCTIONS: &[(&str, &str)] = &[
    ("ahead", "ahead(distance)` or `ahead(distance, turn)"),
    ("angle", "angle(vector)"),
    ("angle_between", "angle_between(from, to)"),
    ("degrees", "degrees(radians)"),
    ("direction", "direction(angle)"),
    ("distance", "distance(target)"),
    (
        "in_cone",
        "in_cone(list, width)` or `in_cone(list, width, heading)",
    ),
    ("radians", "radians(degrees)"),
    ("towards", "towards(target)"),
];

type Compiled = Result<Term, Error>;

/// Turns an agent: changes its field `heading`, which is radians anticlockwise from the x axis, and keeps it from -π to π.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Rotate {
    /// An expression for the angle: to the left if it is positive, and else to the right.
    #[property]
    by: Option<Text>,
    /// An expression for an agent, a place or a position to face, or for a heading to take, instead.
    #[property]
    towards: Option<Text>,
    /// An expression for the greatest angle by which it turns either way.
    #[property]
    at_most: Option<Text>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Rotate {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let world = world_of(rule)?;
        let own = &world.schema.species[world.agent("turn")?];
        if own
            .slot(HEADING)
            .is_some_and(|slot| slot.shape != Shape::Number)
        {
            return Err(Fault::new(
                "a `Rotate` needs a `heading` that is an angle, and so a number that is no integer",
            )
            .help("a vector is turned by setting it, as to `unit(target.offset)`"));
        }
        rule.guarded(self.when.as_ref(), |rule| {
            let value = match (&self.by, &self.towards) {
                (Some(by), None) => rule.value(by, Type::Number)?,
                (None, Some(towards)) => rule.expression(towards)?,
                _ => return Err(Fault::new("a `Rotate` takes either `by` or `towards`")),
            };
            let most = self
                .at_most
                .as_ref()
                .map(|most| rule.value(most, Type::Number));
            let most = most.transpose()?;
            (most.iter().chain([&value])).for_each(|angle| world.warn_of_degrees(angle, rule));
            let turned = world.turned(&value, self.towards.is_some(), most, rule.compiler());
            let done =
                turned.and_then(|new| world.change_field(None, HEADING, &Change::to(new), rule));
            done.map_err(|error| rule.fault(error))
        })
    }
}

fn number(value: f64, span: &Span) -> Term {
    Term::fixed(value, Type::Number, span)
}

fn scaled(term: &Term, factor: f64, compiler: &mut Compiler) -> Compiled {
    compiler.product(term, &number(factor, term.span()))
}

/// The same direction, from -π to π.
fn wrapped(angle: &Term, compiler: &mut Compiler) -> Compiled {
    let turns = scaled(angle, 1.0 / TAU, compiler)?;
    let whole = compiler.call_function("round", &[&turns], angle.span())?;
    let excess = scaled(&whole, TAU, compiler)?;
    compiler.difference(angle, &excess)
}

fn angle_between(from: &Term, to: &Term, compiler: &mut Compiler) -> Compiled {
    let difference = compiler.difference(to, from)?;
    wrapped(&difference, compiler)
}

/// That of a vector, or of each of a list, seen along z.
fn angle_of(vector: &Term, compiler: &mut Compiler) -> Compiled {
    let vector = match vector.kind() {
        Type::Tuple(2 | 3) | Type::Tuples(2 | 3) => vector.clone(),
        Type::Numbers(Some(3)) => compiler.convert(vector, Type::Tuple(3))?,
        _ => compiler.coerce(vector, POINT)?,
    };
    compiler.call_function(
        "atan2",
        &[&vector.parts()[1], &vector.parts()[0]],
        vector.span(),
    )
}

impl NameResolver {
    pub(super) fn heading_function(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let usage = HEADING_FUNCTIONS.iter().find(|(own, _)| *own == name);
        let Some(&usage) = usage.filter(|_| !rule.is_function_of_extension(name)) else {
            return Ok(None);
        };
        let is_number = |term: &Term| term.kind().element() == Type::Number;
        if let ("ahead" | "in_cone", [_, angle, ..]) = (name, arguments) {
            self.warn_of_degrees(angle, rule);
        }
        let compiler = rule.compiler();
        let result = match (name, arguments) {
            ("ahead", [distance, turn @ ..]) if turn.len() <= 1 => {
                self.ahead(distance, turn.first(), span, compiler)
            }
            ("angle", [vector]) => angle_of(vector, compiler),
            ("angle_between", [from, to]) => angle_between(from, to, compiler),
            ("direction", [angle]) if is_number(angle) => self.unit_vector(angle, compiler),
            ("distance", [target]) => self.relation(target, "distance", compiler),
            ("in_cone", [list, width, heading @ ..])
                if heading.len() <= 1
                    && list.kind().is_vector()
                    && self.owner(list.kind()).is_some() =>
            {
                self.in_cone(list, width, heading.first(), span, compiler)
            }
            ("degrees", [radians]) => scaled(radians, 180.0 / PI, compiler),
            ("radians", [degrees]) => scaled(degrees, PI / 180.0, compiler),
            ("towards", [target]) => (self.relation(target, "offset", compiler))
                .and_then(|offset| angle_of(&offset, compiler)),
            _ => Err(misfit(usage, arguments, span)),
        };
        result.map(Some)
    }

    /// Warns of a constant angle of more than a whole turn.
    fn warn_of_degrees(&self, angle: &Term, rule: &Composer<'_>) {
        let known = angle
            .constant()
            .filter(|known| known.abs() > TAU + 0.1 && angle.kind() == Type::Number);
        if let Some((known, site)) = known.zip(self.schema.sites.first()) {
            let place = rule
                .fault(Error::new(angle.span(), ""))
                .or_at(rule.location())
                .span();
            let warning = Diagnostic::warning(format!(
                "angles are in radians, so {known} is more than a whole turn"
            ));
            site.warn(
                warning
                    .at(place)
                    .help(format!("for degrees, write `radians({known})`")),
            );
        }
    }

    /// The `offset` or the `distance` of an agent, a place, a list of them, or a position.
    fn relation(&self, target: &Term, name: &str, compiler: &mut Compiler) -> Compiled {
        let (span, locus) = (target.span(), self.schema.locus);
        if self.owner(target.kind()).is_some() {
            return self.any_member(target, name, span, compiler);
        }
        if !is_position(target.kind()) {
            let message = format!(
                "expected an agent, a place or a position, but this is {}",
                target.kind()
            );
            return Err(Error::new(span, message));
        }
        let location = match name {
            "offset" => compiler.convert(target, locus.position())?,
            _ => self.location(compiler, target)?,
        };
        if location.kind() == PLACE {
            let is_place = compiler.differs(&location, &Term::fixed(NOBODY, PLACE, span))?;
            let is_outside = compiler.negation(&is_place)?;
            let skip = compiler.jump(Some(&is_outside));
            compiler.fail(NO_PLACE.to_owned(), span);
            compiler.land(skip);
        }
        self.spatial_member(&location, name, span, compiler)
    }

    /// The field of `agent`, or else of the subject.
    fn heading(&self, agent: Option<&Term>, span: &Span, compiler: &mut Compiler) -> Compiled {
        let owner = agent
            .and_then(|agent| self.owner(agent.kind()))
            .unwrap_or(self.subject);
        let group = self.schema.group(owner);
        let Some(slot) = group
            .slot(HEADING)
            .filter(|_| !self.is_guest() || agent.is_some())
        else {
            let error = Error::new(
                span,
                format!(
                    "this needs a field `heading`, and `{}` has none",
                    group.name
                ),
            );
            return Err(error.with_help(
                "give the species <Field name=\"heading\" initial=\"uniform(-pi, pi)\"/>",
            ));
        };
        if slot.kind != Type::Number && slot.kind != self.schema.locus.position() {
            let message = format!(
                "a `heading` is an angle or {}, and this one is {}",
                self.schema.locus.position(),
                slot.kind
            );
            return Err(Error::new(span, message));
        }
        match agent {
            Some(agent) => self.any_member(agent, HEADING, span, compiler),
            None => self.own_field(slot, span, compiler),
        }
    }

    /// That of an angle, or of each of a list, with as many coordinates as the space has.
    fn unit_vector(&self, angle: &Term, compiler: &mut Compiler) -> Compiled {
        let (angle, span) = (&compiler.flatten(angle)?, angle.span());
        let mut parts = vec![
            compiler.call_function("cos", &[angle], span)?,
            compiler.call_function("sin", &[angle], span)?,
        ];
        if self.schema.locus.axes() == 3 {
            parts.push(compiler.difference(angle, angle)?);
        }
        Ok(Term::tuple(parts, span))
    }

    /// The unit vector of a heading, which is an angle or a vector, after a turn about z.
    fn facing(&self, heading: &Term, turn: Option<&Term>, compiler: &mut Compiler) -> Compiled {
        let turn = turn
            .map(|turn| compiler.convert(turn, Type::Number))
            .transpose()?;
        if heading.kind() == Type::Number {
            let angle = turn.map_or(Ok(heading.clone()), |turn| compiler.sum(heading, &turn))?;
            return self.unit_vector(&angle, compiler);
        }
        let (vector, span) = (
            compiler.coerce(heading, self.schema.locus.position())?,
            heading.span(),
        );
        let unit = compiler.call_function("unit", &[&vector], span)?;
        let Some(turn) = turn else {
            return Ok(unit);
        };
        let (by, mut parts) = (self.unit_vector(&turn, compiler)?, unit.parts().to_vec());
        let mut product =
            |own: usize, other: usize| compiler.product(&parts[own], &by.parts()[other]);
        let [a, b, c, d] = [
            product(0, 0)?,
            product(1, 1)?,
            product(0, 1)?,
            product(1, 0)?,
        ];
        (parts[0], parts[1]) = (compiler.difference(&a, &b)?, compiler.sum(&c, &d)?);
        Ok(Term::tuple(parts, span))
    }

    /// The vector of a length along the heading of `agent`, or else of the subject, after a turn.
    pub(super) fn stride(
        &self,
        agent: Option<&Term>,
        length: &Term,
        turn: Option<&Term>,
        compiler: &mut Compiler,
    ) -> Compiled {
        if (self.schema.outline().places).is_some_and(|places| places.is_network()) {
            return Err(Error::new(
                length.span(),
                "nothing lies ahead in a network, whose agents move along its edges",
            )
            .with_help("choose among `places(1)`, as in `pick(in_cone(places(1), pi))`"));
        }
        let length = compiler.convert(length, Type::Number)?;
        let heading = self.heading(agent, length.span(), compiler)?;
        let facing = self.facing(&heading, turn, compiler)?;
        compiler.product(&facing, &length)
    }

    fn ahead(
        &self,
        distance: &Term,
        turn: Option<&Term>,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Compiled {
        let (from, step) = (
            self.position_of(None, span, compiler)?,
            self.stride(None, distance, turn, compiler)?,
        );
        let to = compiler.sum(&from, &step)?;
        let to = Term::tuple(to.parts().to_vec(), span);
        match self.schema.locus.is_point() && self.schema.locus.places().is_some() {
            true => self.place(compiler, &to),
            false => self.location_near(compiler, &to),
        }
    }

    fn in_cone(
        &self,
        list: &Term,
        width: &Term,
        heading: Option<&Term>,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Compiled {
        let width = compiler.convert(width, Type::Number)?;
        if let Some(known) = width
            .constant()
            .filter(|known| known.is_nan() || *known < 0.0)
        {
            return Err(Error::new(
                width.span(),
                format!("the width of a cone must be 0 or more, and this is {known}"),
            ));
        }
        let offsets = self.any_member(list, "offset", span, compiler)?;
        let heading = heading.map_or_else(
            || self.heading(None, span, compiler),
            |given| Ok(given.clone()),
        )?;
        let facing = self.facing(&heading, None, compiler)?;
        let half = scaled(&width, 0.5, compiler)?;
        let half = compiler.call_function(
            "clamp",
            &[&half, &number(0.0, span), &number(PI, span)],
            span,
        )?;
        let cosine = compiler.call_function("cos", &[&half], span)?;
        let cosine = compiler.difference(&cosine, &number(CONE_MARGIN, span))?;
        let (along, lengths) = (
            compiler.call_function("dot", &[&offsets, &facing], span)?,
            compiler.norm(&offsets, span)?,
        );
        let least = compiler.product(&lengths, &cosine)?;
        let is_inside = compiler.at_most(&least, &along)?;
        compiler.select(list, &is_inside)
    }

    /// The subject's heading after a turn by `value`, or towards it.
    fn turned(
        &self,
        value: &Term,
        is_goal: bool,
        most: Option<Term>,
        compiler: &mut Compiler,
    ) -> Compiled {
        let span = value.span();
        let heading = self.heading(None, span, compiler)?;
        let mut turn = match value.kind() {
            _ if !is_goal => value.clone(),
            Type::Number => angle_between(&heading, value, compiler)?,
            kind if kind.is_vector() && !is_position(kind) => {
                return Err(Error::new(
                    span,
                    format!("expected one thing to turn towards, but this is {kind}"),
                )
                .with_help("take one, as with `nearest(…)`"));
            }
            _ => {
                let offset = self.relation(value, "offset", compiler)?;
                let goal = angle_of(&offset, compiler)?;
                let turn = angle_between(&heading, &goal, compiler)?;
                // What is at the agent's own position lies in no direction.
                let length =
                    compiler.norm(&Term::tuple(offset.parts()[..2].to_vec(), span), span)?;
                let is_apart = compiler.call_function("sign", &[&length], span)?;
                compiler.product(&turn, &is_apart)?
            }
        };
        if let Some(most) = most {
            let most = compiler.call_function("abs", &[&most], span)?;
            let least = scaled(&most, -1.0, compiler)?;
            turn = compiler.call_function("clamp", &[&turn, &least, &most], span)?;
        }
        let new = compiler.sum(&heading, &turn)?;
        wrapped(&new, compiler)
    }
}
