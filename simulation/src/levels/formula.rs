//! Expressions of a multi-level model: what each may read, and how it does.

use std::cell::Cell;

use agewright_agents::{Expression, Failure};
use agewright_config_model::Text;
use agewright_container::Fault;
use agewright_expression::{Bindings, Random, Scratch, Type, Variable};

use super::body::{Body, World};
use super::declaration::Assignment;
use super::schema::{Schema, Slot, Whose};

/// Where an expression stands, and so what it may read.
#[derive(Clone, Copy, Default)]
pub struct Reach<'a> {
    /// The level whose perception limits it.
    pub level: Option<usize>,
    /// The agents that it is evaluated for, if any.
    pub own: Option<&'a [usize]>,
    /// Others whose attributes it may read.
    pub others: &'a [Whose],
    /// The members that those may be.
    pub members: &'a [usize],
    /// It is part of a reaction, and reads the settled influences.
    pub reacts: bool,
}

impl<'a> Reach<'a> {
    pub fn level(level: usize) -> Self {
        Self {
            level: Some(level),
            ..Self::default()
        }
    }

    pub fn agents(level: usize, own: &'a [usize]) -> Self {
        Self {
            own: Some(own),
            ..Self::level(level)
        }
    }

    pub fn with_neighbours(self) -> Self {
        Self {
            others: &[Whose::Ahead, Whose::Behind],
            ..self
        }
    }
}

pub struct Compiler<'a> {
    pub schema: &'a Schema,
    compiled: Cell<u64>,
}

impl<'a> Compiler<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        Self {
            schema,
            compiled: Cell::new(0),
        }
    }

    pub fn number(&self, text: &Text, reach: Reach<'_>) -> Result<Formula, Fault> {
        self.compile(text, Type::Number, reach)
    }

    pub fn condition(&self, text: &Text, reach: Reach<'_>) -> Result<Formula, Fault> {
        self.compile(text, Type::Boolean, reach)
    }

    /// Each assignment with its place among the values of `form`.
    pub fn assignments<'b>(
        &self,
        assignments: impl Iterator<Item = &'b Assignment>,
        form: usize,
        reach: Reach<'_>,
    ) -> Result<Vec<(usize, Formula)>, Fault> {
        let compile = |assignment: &Assignment| {
            let place =
                self.schema.forms[form].places[self.schema.attribute(&assignment.to, &[form])?];
            Ok((
                place.expect("the form has it"),
                self.number(&assignment.value, reach)?,
            ))
        };
        assignments.map(compile).collect()
    }

    fn compile(&self, text: &Text, kind: Type, reach: Reach<'_>) -> Result<Formula, Fault> {
        let mut scope = self.schema.scope.clone();
        let expression = Expression::new(text, |text| scope.allow_draws().compile_as(text, kind))?;
        for variable in expression.variables() {
            let word = &self.schema.words[variable.index()];
            let is_part = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '.');
            let source = text.as_str();
            let mut starts = source.match_indices(word.as_str()).map(|(start, _)| start);
            let start = starts.find(|&start| {
                !source[..start].ends_with(is_part)
                    && !source[start + word.len()..].starts_with(is_part)
            });
            let span = start.map_or(text.span(), |start| text.span_of(start..start + word.len()));
            self.check(self.schema.slots[variable.index()], word, reach)
                .map_err(|fault| fault.at(span))?;
        }
        let is_neighbour = |variable: &Variable| {
            matches!(
                self.schema.slots[variable.index()],
                Slot::Exists(_) | Slot::Attribute(Whose::Ahead | Whose::Behind, _)
            )
        };
        Ok(Formula {
            reads_neighbours: expression.variables().iter().any(is_neighbour),
            expression,
            number: self.compiled.replace(self.compiled.get() + 1),
        })
    }

    fn check(&self, slot: Slot, word: &str, reach: Reach<'_>) -> Result<(), Fault> {
        let schema = self.schema;
        let (whose, level) = match slot {
            Slot::Attribute(whose, at) => (Some(whose), Some(schema.attributes.levels[at])),
            Slot::Quantity(at) => (None, Some(schema.quantities.levels[at])),
            Slot::Frequency(level) | Slot::Reactions(level) => (None, Some(level)),
            Slot::Exists(whose) => (Some(whose), None),
            Slot::Id | Slot::Size => (Some(Whose::Own), None),
            Slot::Channel(at)
                if !reach.reacts || reach.level != Some(schema.channels.levels[at]) =>
            {
                return Err(Fault::new(format!(
                    "`{word}` is an influence, which only a `next` of its own level can read"
                )));
            }
            Slot::Dt if reach.level.is_none() => {
                return Err(Fault::new("`dt` is known only inside a level"));
            }
            Slot::Channel(_) | Slot::Time | Slot::Dt | Slot::Dormant => (None, None),
        };
        let forms = match (whose, reach.own) {
            (None, _) => &[][..],
            (Some(Whose::Own), None) => {
                return Err(Fault::new(format!(
                    "`{word}` belongs to an agent, and there is none here"
                )));
            }
            (Some(Whose::Own), Some(own)) => own,
            (Some(whose), _) if !reach.others.contains(&whose) => {
                return Err(Fault::new(format!("`{word}` cannot be read here")));
            }
            (Some(Whose::Ahead | Whose::Behind), _)
                if reach
                    .level
                    .is_some_and(|level| schema.orders[level].is_none()) =>
            {
                return Err(Fault::new(format!(
                    "`{word}` needs the level to have an `order`"
                )));
            }
            (Some(Whose::Ahead | Whose::Behind), _) => &[],
            (Some(Whose::Formed), own) => own.unwrap_or_default(),
            (Some(Whose::Member | Whose::Members), _) => reach.members,
        };
        let Some(level) = level else { return Ok(()) };
        reach
            .level
            .map_or(Ok(()), |from| schema.check_perception(from, level, word))?;
        schema.check_presence(forms, level, &format!("`{word}`"))
    }
}

pub struct Formula {
    expression: Expression,
    pub reads_neighbours: bool,
    /// Tells its random draws from those of other formulas.
    number: u64,
}

impl Formula {
    /// What it reads.
    pub fn slots<'a>(&'a self, schema: &'a Schema) -> impl Iterator<Item = Slot> + 'a {
        self.expression
            .variables()
            .iter()
            .map(|variable| schema.slots[variable.index()])
    }

    /// Its draws depend on the step and the agent, and not on who has drawn before.
    pub fn value(&self, view: &View<'_>) -> Result<f64, Failure> {
        let mut random = self.expression.draws().then(|| {
            let seed = Random::derive(view.world.seed, self.number << 44 ^ view.world.tick).bits();
            Random::derive(
                seed,
                view.member.or(view.own).map_or(u64::MAX, |body| body.id),
            )
        });
        Scratch::with_local(|scratch| self.expression.number_with(view, random.as_mut(), scratch))
            .map_err(|error| self.expression.failure(error))
    }

    pub fn holds(&self, view: &View<'_>) -> Result<bool, Failure> {
        Ok(self.value(view)? != 0.0)
    }
}

/// Whether a condition that need not be given holds.
pub fn allows(condition: &Option<Formula>, view: &View<'_>) -> Result<bool, Failure> {
    condition
        .as_ref()
        .map_or(Ok(true), |condition| condition.holds(view))
}

/// What the names of a formula stand for in one evaluation.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub schema: &'a Schema,
    pub world: &'a World,
    pub level: usize,
    pub own: Option<&'a Body>,
    pub ahead: Option<&'a Body>,
    pub behind: Option<&'a Body>,
    pub member: Option<&'a Body>,
    /// By attribute.
    pub members: &'a [Vec<f64>],
    /// By channel.
    pub settled: &'a [f64],
}

impl<'a> View<'a> {
    pub fn new(schema: &'a Schema, world: &'a World, level: usize) -> Self {
        Self {
            schema,
            world,
            level,
            own: None,
            ahead: None,
            behind: None,
            member: None,
            members: &[],
            settled: &[],
        }
    }

    pub fn of(self, own: &'a Body) -> Self {
        Self {
            own: Some(own),
            ..self
        }
    }
}

impl Bindings for View<'_> {
    #[inline]
    fn number(&self, variable: Variable) -> f64 {
        let read =
            |body: Option<&Body>, at| body.map_or(f64::NAN, |body| body.get(at, self.schema));
        match self.schema.slots[variable.index()] {
            Slot::Attribute(Whose::Own, at) => read(self.own, at),
            Slot::Attribute(Whose::Ahead, at) => read(self.ahead, at),
            Slot::Attribute(Whose::Behind, at) => read(self.behind, at),
            Slot::Attribute(Whose::Member | Whose::Members, at) => read(self.member, at),
            Slot::Attribute(Whose::Formed, at) => read(
                self.own.and_then(|own| Some(&own.group.as_ref()?.formed)),
                at,
            ),
            Slot::Quantity(at) => self.world.quantities[at],
            Slot::Channel(at) => self.settled[at],
            Slot::Frequency(level) => self.world.clocks[level].frequency,
            Slot::Reactions(level) => self.world.clocks[level].reactions as f64,
            Slot::Exists(Whose::Ahead) => self.ahead.is_some().into(),
            Slot::Exists(_) => self.behind.is_some().into(),
            Slot::Id => self.own.map_or(f64::NAN, |own| own.id as f64),
            Slot::Size => self.own.map_or(f64::NAN, Body::size),
            Slot::Time => self.world.time,
            Slot::Dt => self.world.clocks[self.level].dt,
            Slot::Dormant => self.world.dormant as f64,
        }
    }

    fn vector(&self, variable: Variable) -> &[f64] {
        match self.schema.slots[variable.index()] {
            Slot::Attribute(_, at) => &self.members[at],
            _ => &[],
        }
    }
}
