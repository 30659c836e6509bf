//! The names of a multi-level model, numbered.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use agewright_config_model::{Span, Text};
use agewright_container::{Fault, Site, Wired};
use agewright_rules::names::{name_of, position};
use agewright_rules::{RowLayout, Slot, Use};

use super::declaration::Level;
use super::entity::Entity;

/// Whose attribute a name stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Whose {
    Own,
    Ahead,
    Behind,
    /// A member of an organisation, as it joined.
    Member,
    /// An organisation, as it was formed.
    Formed,
    /// All members, as a vector.
    Members,
}

/// What a name in an expression stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum LevelValue {
    /// A field, and one of its columns counted from its first.
    Attribute(Whose, usize, usize),
    /// The same for a variable.
    Quantity(usize, usize),
    /// A field of all agents of one entity, or else their addresses.
    All(usize, Option<usize>),
    Channel(usize),
    Frequency(usize),
    Reactions(usize),
    /// The time, under the name of a level.
    TimeOf(usize),
    Exists(Whose),
    Address,
    Id,
    Size,
    Time,
    Dt,
    Dormant,
}

/// Named things of all levels, level after level.
#[derive(Default)]
pub struct Names {
    pub names: Vec<String>,
    pub levels: Vec<usize>,
}

/// The position of `name` among `names`, which are each a `what` and few enough to list.
pub fn find(names: &[String], name: &Text, what: &str) -> Result<usize, Fault> {
    position(name, what, names.iter().map(String::as_str))
        .map_err(|fault| fault.help(format!("there are: {}", names.join(", "))))
}

/// How the agents of one `Entity` hold their attributes.
pub struct EntityLayout {
    /// Whether they are in each level.
    pub levels: Vec<bool>,
    pub layout: RowLayout,
    /// The position of each attribute in that.
    pub positions: Vec<Option<usize>>,
    /// Its first column there.
    pub places: Vec<Option<usize>>,
}

impl EntityLayout {
    pub fn slot(&self, attribute: usize) -> Option<&Slot> {
        self.positions[attribute].map(|at| &self.layout.slots[at])
    }
}

#[derive(Default)]
pub struct LevelSchema {
    pub levels: Vec<String>,
    /// The two digraphs, with a loop at each level.
    pub influences: Vec<Vec<usize>>,
    pub perceives: Vec<Vec<usize>>,
    /// The attribute that lines up each level.
    pub orders: Vec<Option<usize>>,
    pub attributes: Names,
    pub quantities: Names,
    /// The kinds of influence.
    pub channels: Names,
    pub entities: Vec<String>,
    pub forms: Vec<EntityLayout>,
    /// By attribute.
    pub fields: Vec<Slot>,
    /// By quantity.
    pub variables: RowLayout,
    pub words: BTreeMap<String, LevelValue>,
    /// By level, the names of the agents in it that are no entities.
    pub others: Vec<Vec<Text>>,
    /// The channels that a `next` reads: of attributes, and of quantities.
    pub read_channels: OnceLock<[Vec<usize>; 2]>,
    /// The influences that were compiled before those were known.
    pub unchecked: Mutex<Vec<(usize, bool, Span)>>,
}

/// The name of a definition, which must not be `taken`.
fn new_name(site: &Site, is_taken: impl Fn(&String) -> bool) -> Result<String, Fault> {
    match name_of(site)?.to_owned() {
        name if is_taken(&name) => {
            Err(Fault::new(format!("the name `{name}` is taken")).at(site.span()))
        }
        name => Ok(name),
    }
}

impl LevelSchema {
    pub fn new(levels: &[Arc<Level>], entities: &[Wired<Entity>]) -> Result<Self, Fault> {
        let mut schema = Self::default();
        let given = [
            ("id", LevelValue::Id),
            ("size", LevelValue::Size),
            ("time", LevelValue::Time),
            ("dt", LevelValue::Dt),
            ("dormant", LevelValue::Dormant),
            ("ahead", LevelValue::Exists(Whose::Ahead)),
            ("behind", LevelValue::Exists(Whose::Behind)),
        ];
        given
            .into_iter()
            .for_each(|(word, source)| schema.declare(word.to_owned(), source));
        for level in levels {
            schema.add_level(level)?;
        }
        for (index, level) in levels.iter().enumerate() {
            let edges = |names: &Option<Vec<Text>>| -> Result<Vec<usize>, Fault> {
                names
                    .iter()
                    .flatten()
                    .map(|name| schema.level(name))
                    .chain([Ok(index)])
                    .collect()
            };
            let (influences, perceives) = (edges(&level.influences)?, edges(&level.perceives)?);
            schema.influences.push(influences);
            schema.perceives.push(perceives);
        }
        for entity in entities {
            let mut is_in = vec![false; levels.len()];
            for name in &entity.levels {
                is_in[schema.level(name)?] = true;
            }
            let (mut layout, mut positions, mut places) =
                (RowLayout::default(), Vec::new(), Vec::new());
            for (slot, &level) in schema.fields.iter().zip(&schema.attributes.levels) {
                positions.push(is_in[level].then_some(layout.slots.len()));
                places.push(is_in[level].then(|| layout.push(slot.clone()).columns.start));
            }
            schema.forms.push(EntityLayout {
                levels: is_in,
                layout,
                positions,
                places,
            });
            schema.entities.push(new_name(entity.site(), |name| {
                schema.entities.contains(name)
            })?);
        }
        for (index, level) in levels.iter().enumerate() {
            let order = level.order.as_ref().map(|name| {
                let attribute = schema.attribute(name, &schema.forms_in(index))?;
                if !schema.fields[attribute].shape.is_number() {
                    return Err(Fault::new(format!(
                        "`{name}` is not one number, and gives no order"
                    ))
                    .at(name.span()));
                }
                schema
                    .check_reach(
                        &[index],
                        &[schema.attributes.levels[attribute]],
                        Use::Read,
                        name.as_str(),
                    )
                    .map_err(|fault| fault.at(name.span()))?;
                Ok::<_, Fault>(attribute)
            });
            schema.orders.push(order.transpose()?);
        }
        Ok(schema)
    }

    fn declare(&mut self, word: String, source: LevelValue) {
        self.words.insert(word, source);
    }

    fn add_level(&mut self, level: &Level) -> Result<(), Fault> {
        let (index, name) = (
            self.levels.len(),
            new_name(&level.site, |name| self.levels.contains(name))?,
        );
        self.declare(format!("{name}.frequency"), LevelValue::Frequency(index));
        self.declare(format!("{name}.reactions"), LevelValue::Reactions(index));
        self.words
            .entry(format!("{name}.time"))
            .or_insert(LevelValue::TimeOf(index));
        self.levels.push(name);
        self.others.push(level.agents.clone().unwrap_or_default());
        let add = |names: &mut Names, site: &Site, words: &BTreeMap<String, LevelValue>| {
            let name = new_name(site, |name| words.contains_key(name))?;
            names.names.push(name.clone());
            names.levels.push(index);
            Ok::<_, Fault>((name, names.names.len() - 1))
        };
        for field in &level.attributes {
            let (name, at) = add(&mut self.attributes, &field.declaration.site, &self.words)?;
            self.fields
                .push(Slot::of_level(&field.declaration, &[], 0)?);
            for (prefix, whose) in [
                ("", Whose::Own),
                ("ahead.", Whose::Ahead),
                ("behind.", Whose::Behind),
                ("member.", Whose::Member),
                ("formed.", Whose::Formed),
                ("members.", Whose::Members),
            ] {
                self.declare(
                    format!("{prefix}{name}"),
                    LevelValue::Attribute(whose, at, 0),
                );
            }
        }
        for variable in &level.quantities {
            let (name, at) = add(
                &mut self.quantities,
                &variable.declaration.site,
                &self.words,
            )?;
            self.variables
                .push(Slot::of_level(&variable.declaration, &[], 0)?);
            self.declare(name, LevelValue::Quantity(at, 0));
        }
        for reaction in &level.reactions {
            let (name, at) = add(&mut self.channels, reaction.site(), &self.words)?;
            self.declare(name, LevelValue::Channel(at));
        }
        Ok(())
    }

    /// The levels of an entity.
    pub fn levels_of(&self, form: usize) -> Vec<usize> {
        (0..self.levels.len())
            .filter(|&level| self.forms[form].levels[level])
            .collect()
    }

    /// The levels of other agents, which are defined at `site`.
    pub fn levels_at(&self, site: &Site) -> Vec<usize> {
        let names_them =
            |name: &Text| site.name() == Some(name.as_str()) || site.class() == name.as_str();
        (0..self.levels.len())
            .filter(|&level| self.others[level].iter().any(names_them))
            .collect()
    }

    pub fn level(&self, name: &Text) -> Result<usize, Fault> {
        find(&self.levels, name, "level")
    }

    pub fn form(&self, name: &Text) -> Result<usize, Fault> {
        find(&self.entities, name, "entity")
    }

    fn forms_in(&self, level: usize) -> Vec<usize> {
        (0..self.forms.len())
            .filter(|&form| self.forms[form].levels[level])
            .collect()
    }

    /// The forms with these names, which must be in `level`; or else all that are.
    pub fn forms_of(&self, names: Option<&[Text]>, level: usize) -> Result<Vec<usize>, Fault> {
        let named = |name: &Text| {
            let form = self.form(name)?;
            self.check_presence(&[form], level, "this")
                .map(|()| form)
                .map_err(|fault| fault.at(name.span()))
        };
        names.map_or_else(
            || Ok(self.forms_in(level)),
            |names| names.iter().map(named).collect(),
        )
    }

    /// An attribute that all of `forms` have.
    pub fn attribute(&self, name: &Text, forms: &[usize]) -> Result<usize, Fault> {
        let attribute = find(&self.attributes.names, name, "field")?;
        let present = self.check_presence(
            forms,
            self.attributes.levels[attribute],
            &format!("`{name}`"),
        );
        present
            .map(|()| attribute)
            .map_err(|fault| fault.at(name.span()))
    }

    /// Refuses `forms` that are not in the level to which `what` belongs.
    pub fn check_presence(&self, forms: &[usize], level: usize, what: &str) -> Result<(), Fault> {
        match forms.iter().find(|&&form| !self.forms[form].levels[level]) {
            Some(&form) => Err(Fault::new(format!(
                "{what} belongs to the level `{}`, and a `{}` is not in it",
                self.levels[level], self.entities[form]
            ))),
            None => Ok(()),
        }
    }

    /// Refuses a use of `word`, which belongs to the levels `of`, unless the digraphs allow it from one of the levels `from`.
    pub fn check_reach(
        &self,
        from: &[usize],
        of: &[usize],
        usage: Use,
        word: &str,
    ) -> Result<(), Fault> {
        let (edges, verb) = match usage {
            Use::Read | Use::Follow => (&self.perceives, "perceive"),
            Use::Change => (&self.influences, "influence"),
        };
        let is_allowed = from
            .iter()
            .any(|&from| of.iter().any(|of| edges[from].contains(of)));
        let (Some(&from), Some(&of), false) = (from.first(), of.first(), is_allowed) else {
            return Ok(());
        };
        let (from, of) = (&self.levels[from], &self.levels[of]);
        let fault = Fault::new(format!(
            "`{word}` belongs to the level `{of}`, which `{from}` does not {verb}"
        ));
        Err(fault.help(format!(
            "to allow it, add `{of}` to the `{verb}s` of `{from}`"
        )))
    }

    /// Refuses an influence that no `next` reads, now or as soon as those are known.
    pub fn check_read(&self, channel: usize, on_level: bool, span: Span) -> Result<(), Fault> {
        let Some(read) = self.read_channels.get() else {
            self.unchecked
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push((channel, on_level, span));
            return Ok(());
        };
        if read[usize::from(on_level)].contains(&channel) {
            return Ok(());
        }
        let (reader, name) = (
            if on_level { "variable" } else { "field" },
            &self.channels.names[channel],
        );
        let fault = Fault::new(format!(
            "the `next` of no {reader} reads `{name}`, so this would be lost"
        ));
        Err(fault
            .at(span)
            .help("variables read what is on=\"level\", and fields what is on agents"))
    }

    /// Says which channels are read.
    pub fn set_read(&self, channels: [Vec<usize>; 2]) -> Result<(), Fault> {
        self.read_channels.get_or_init(|| channels);
        let unchecked = std::mem::take(
            &mut *self
                .unchecked
                .lock()
                .unwrap_or_else(PoisonError::into_inner),
        );
        unchecked
            .into_iter()
            .try_for_each(|(channel, on_level, span)| self.check_read(channel, on_level, span))
    }
}
