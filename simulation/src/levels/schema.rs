//! The names of a multi-level model, numbered.

use std::sync::Arc;

use agewright_config_model::Text;
use agewright_container::{Fault, Site, Wired};
use agewright_expression::{Scope, Type};

use super::declaration::Level;
use super::entity::Entity;
use agewright_rules::names::{name_of, position};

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
#[derive(Clone, Copy)]
pub enum Slot {
    Attribute(Whose, usize),
    Quantity(usize),
    Channel(usize),
    Frequency(usize),
    Reactions(usize),
    Exists(Whose),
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
pub struct Form {
    /// Whether they are in each level.
    pub levels: Vec<bool>,
    /// The place of each attribute among their values.
    pub places: Vec<Option<usize>>,
}

#[derive(Default)]
pub struct Schema {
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
    pub forms: Vec<Form>,
    pub scope: Scope,
    /// By variable of the scope.
    pub slots: Vec<Slot>,
    pub words: Vec<String>,
}

/// The name of a definition, which must not be `taken`.
fn new_name(site: &Site, taken: &[String]) -> Result<String, Fault> {
    match name_of(site)? {
        name if taken.iter().any(|other| other == name) => {
            Err(Fault::new(format!("the name `{name}` is taken")).at(site.span()))
        }
        name => Ok(name.to_owned()),
    }
}

impl Schema {
    pub fn new(levels: &[Arc<Level>], entities: &[Wired<Entity>]) -> Result<Self, Fault> {
        let mut schema = Self::default();
        let given = [
            ("id", Slot::Id),
            ("size", Slot::Size),
            ("time", Slot::Time),
            ("dt", Slot::Dt),
            ("dormant", Slot::Dormant),
            ("ahead", Slot::Exists(Whose::Ahead)),
            ("behind", Slot::Exists(Whose::Behind)),
        ];
        given
            .into_iter()
            .for_each(|(word, slot)| schema.declare(word.to_owned(), slot));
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
            let mut next = 0..;
            let places = schema
                .attributes
                .levels
                .iter()
                .map(|&level| if is_in[level] { next.next() } else { None })
                .collect();
            schema.forms.push(Form {
                levels: is_in,
                places,
            });
            schema
                .entities
                .push(new_name(entity.site(), &schema.entities)?);
        }
        for (index, level) in levels.iter().enumerate() {
            let order = level.order.as_ref().map(|name| {
                let attribute = schema.attribute(name, &schema.forms_in(index))?;
                schema
                    .check_perception(index, schema.attributes.levels[attribute], name.as_str())
                    .map_err(|fault| fault.at(name.span()))?;
                Ok::<_, Fault>(attribute)
            });
            schema.orders.push(order.transpose()?);
        }
        Ok(schema)
    }

    fn declare(&mut self, word: String, slot: Slot) {
        let kind = match slot {
            Slot::Attribute(Whose::Members, _) => Type::Numbers(None),
            Slot::Exists(_) => Type::Boolean,
            _ => Type::Number,
        };
        self.scope.variable(&word, kind);
        self.words.push(word);
        self.slots.push(slot);
    }

    fn add_level(&mut self, level: &Level) -> Result<(), Fault> {
        let (index, name) = (self.levels.len(), new_name(&level.site, &self.levels)?);
        self.declare(format!("{name}.frequency"), Slot::Frequency(index));
        self.declare(format!("{name}.reactions"), Slot::Reactions(index));
        self.levels.push(name);
        let add = |names: &mut Names, site: &Site, words: &[String]| {
            let name = new_name(site, words)?;
            names.names.push(name.clone());
            names.levels.push(index);
            Ok::<_, Fault>((name, names.names.len() - 1))
        };
        for attribute in &level.attributes {
            let (name, at) = add(&mut self.attributes, &attribute.number.site, &self.words)?;
            for (prefix, whose) in [
                ("", Whose::Own),
                ("ahead.", Whose::Ahead),
                ("behind.", Whose::Behind),
                ("member.", Whose::Member),
                ("formed.", Whose::Formed),
                ("members.", Whose::Members),
            ] {
                self.declare(format!("{prefix}{name}"), Slot::Attribute(whose, at));
            }
        }
        for quantity in &level.quantities {
            let (name, at) = add(&mut self.quantities, &quantity.number.site, &self.words)?;
            self.declare(name, Slot::Quantity(at));
        }
        for reaction in &level.reactions {
            let (name, at) = add(&mut self.channels, reaction.site(), &self.words)?;
            self.declare(name, Slot::Channel(at));
        }
        Ok(())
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
        let attribute = find(&self.attributes.names, name, "attribute")?;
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

    pub fn check_perception(&self, from: usize, of: usize, word: &str) -> Result<(), Fault> {
        if self.perceives[from].contains(&of) {
            return Ok(());
        }
        let (from, of) = (&self.levels[from], &self.levels[of]);
        let fault = Fault::new(format!(
            "`{word}` belongs to the level `{of}`, which `{from}` does not perceive"
        ));
        Err(fault.help(format!(
            "to allow it, add `{of}` to the `perceives` of `{from}`"
        )))
    }
}
