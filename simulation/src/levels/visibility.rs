//! What each expression of a multi-level model may read.

use agewright_container::Fault;
use agewright_rules::Use;

use super::schema::{LevelSchema, LevelValue, Whose};

/// Where an expression stands, and so what it may read.
#[derive(Clone, Default)]
pub struct Visibility {
    /// The levels whose digraphs limit it. Without any, nothing does.
    pub levels: Vec<usize>,
    /// The agents that it is evaluated for, if any.
    pub own: Option<Vec<usize>>,
    /// Others whose attributes it may read.
    pub others: &'static [Whose],
    /// The members that those may be.
    pub members: Vec<usize>,
    /// It is part of a reaction, and reads the settled influences.
    pub reacts: bool,
    /// It is evaluated while all agents are as the last tick has left them, so it may read any.
    pub sees_all: bool,
}

impl Visibility {
    pub fn level(level: usize) -> Self {
        Self {
            levels: vec![level],
            ..Self::default()
        }
    }

    pub fn agents(level: usize, own: &[usize]) -> Self {
        Self {
            own: Some(own.to_vec()),
            ..Self::level(level)
        }
    }

    /// For agents in any level.
    pub fn forms(own: &[usize]) -> Self {
        Self {
            own: Some(own.to_vec()),
            ..Self::default()
        }
    }

    pub fn with_neighbours(self) -> Self {
        Self {
            others: &[Whose::Ahead, Whose::Behind],
            ..self
        }
    }

    pub fn with_all(self) -> Self {
        Self {
            sees_all: true,
            ..self
        }
    }

    /// Its level, if it has just one.
    pub fn only(&self) -> Option<usize> {
        if let [level] = self.levels[..] {
            Some(level)
        } else {
            None
        }
    }

    /// Refuses a name that cannot be read here.
    pub fn check(&self, source: LevelValue, word: &str, schema: &LevelSchema) -> Result<(), Fault> {
        let refuse = |cause: &str| Err(Fault::new(format!("`{word}` {cause}")));
        let (whose, level) = match source {
            LevelValue::Attribute(whose, at, _) => {
                (Some(whose), Some(schema.attributes.levels[at]))
            }
            LevelValue::Quantity(at, _) => (None, Some(schema.quantities.levels[at])),
            LevelValue::Frequency(level) | LevelValue::Reactions(level) => (None, Some(level)),
            LevelValue::Exists(whose) => (Some(whose), None),
            LevelValue::Id | LevelValue::Size => (Some(Whose::Own), None),
            LevelValue::All(..) | LevelValue::Address if !self.sees_all => {
                return refuse("can be read only by an influence, a rule or a measure");
            }
            LevelValue::Address => (Some(Whose::Own), None),
            LevelValue::All(form, None) => {
                return schema.check_reach(&self.levels, &schema.levels_of(form), Use::Read, word);
            }
            LevelValue::All(form, Some(at)) => {
                schema.check_presence(
                    &[form],
                    schema.attributes.levels[at],
                    &format!("`{}`", schema.attributes.names[at]),
                )?;
                (None, Some(schema.attributes.levels[at]))
            }
            LevelValue::Channel(at)
                if !self.reacts || self.only() != Some(schema.channels.levels[at]) =>
            {
                return refuse("is an influence, which only a `next` of its own level can read");
            }
            LevelValue::Dt if self.only().is_none() => {
                return refuse("is known only inside a level, or to agents that are in just one");
            }
            LevelValue::Channel(_)
            | LevelValue::Time
            | LevelValue::TimeOf(_)
            | LevelValue::Dt
            | LevelValue::Dormant => (None, None),
        };
        let forms = match (whose, self.own.as_deref()) {
            (None, _) => &[][..],
            (Some(Whose::Own), None) => {
                return refuse("belongs to an agent, and there is none here");
            }
            (Some(Whose::Own), Some(own)) => own,
            (Some(whose), _) if !self.others.contains(&whose) => {
                return refuse("cannot be read here");
            }
            (Some(Whose::Ahead | Whose::Behind), _)
                if self
                    .only()
                    .is_some_and(|level| schema.orders[level].is_none()) =>
            {
                return refuse("needs the level to have an `order`");
            }
            (Some(Whose::Ahead | Whose::Behind), _) => &[],
            (Some(Whose::Formed), own) => own.unwrap_or_default(),
            (Some(Whose::Member | Whose::Members), _) => &self.members,
        };
        let Some(level) = level else { return Ok(()) };
        schema.check_reach(&self.levels, &[level], Use::Read, word)?;
        schema.check_presence(forms, level, &format!("`{word}`"))
    }
}
