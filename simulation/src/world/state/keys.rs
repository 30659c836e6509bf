//! The names by which files refer to the first agents of a species.

use std::collections::HashMap;
use std::sync::Arc;

use agewright_agents::{Address, Node, Record};
use agewright_config_model::memory;
use agewright_rules::values::Shape;
use serde::{Deserialize, Serialize};

use super::schema::Schema;

/// The key of each row of a species' file.
pub(crate) struct Keys {
    species: String,
    /// What the file calls them.
    pub column: String,
    pub by_row: Vec<Arc<str>>,
    rows: HashMap<Arc<str>, usize>,
    /// If the file is GraphML, the row of each node's id.
    nodes: HashMap<String, usize>,
}

/// pandas writes the whole numbers of a column that has empty cells as `17.0`.
fn without_zero_fraction(key: &str) -> Option<&str> {
    let whole = key.strip_suffix(".0")?;
    whole.parse::<i64>().is_ok().then_some(whole)
}

fn written<'a>(node: &'a Node, datum: &str) -> Option<&'a str> {
    Some(node.attributes.get(datum)?.as_str()).filter(|text| !text.is_empty())
}

impl Keys {
    pub fn new(species: &str, column: &str) -> Self {
        Self {
            species: species.to_owned(),
            column: column.to_owned(),
            by_row: Vec::new(),
            rows: HashMap::new(),
            nodes: HashMap::new(),
        }
    }

    /// Adds the key of the next row.
    pub fn push(&mut self, key: &str) -> Result<(), String> {
        let key = Arc::<str>::from(key.trim());
        memory::claim::<u8>(2 * key.len() + 160, "the keys of a species")
            .map_err(|refusal| refusal.to_string())?;
        if key.is_empty() {
            return Err("each agent needs a key, and this is empty".to_owned());
        }
        if self.rows.insert(key.clone(), self.by_row.len()).is_some() {
            return Err(format!(
                "an earlier `{}` has the key `{key}` too",
                self.species
            ));
        }
        self.by_row.push(key);
        Ok(())
    }

    /// The same for the row of a node. Its key is its datum `datum`, if it has that, and otherwise its id.
    pub fn push_node(&mut self, node: &Node, datum: Option<&str>) -> Result<(), String> {
        self.nodes.insert(node.id.clone(), self.by_row.len());
        self.push(
            datum
                .and_then(|name| written(node, name))
                .unwrap_or(&node.id),
        )
    }

    /// The name of the keys among the data of nodes. Readers would take a datum `id` for the node's own.
    pub fn datum(&self) -> &str {
        if self.column == "id" {
            "key"
        } else {
            &self.column
        }
    }

    /// The row that GraphML means by a node's id or a key.
    pub fn find_id(&self, id: &str) -> Result<usize, String> {
        self.nodes
            .get(id)
            .map_or_else(|| self.find(id), |&row| Ok(row))
    }

    /// The row that a node of any GraphML file stands for.
    pub fn find_node(&self, node: &Node) -> Result<usize, String> {
        match written(node, &self.column).or_else(|| written(node, self.datum())) {
            Some(key) if !self.nodes.contains_key(&node.id) => self.find(key),
            _ => self.find_id(&node.id),
        }
    }

    /// The row that has a key.
    pub fn find(&self, key: &str) -> Result<usize, String> {
        let key = key.trim();
        let found = (self.rows.get(key))
            .or_else(|| self.rows.get(without_zero_fraction(key)?))
            .or_else(|| self.rows.get(&*format!("{}.0", key.parse::<i64>().ok()?)));
        let (species, column) = (&self.species, &self.column);
        found
            .copied()
            .ok_or_else(|| format!("no `{species}` has the `{column}` `{key}`"))
    }
}

impl Schema {
    /// The species and the keys by which files give the values of a field, if it holds addresses of agents that have keys.
    pub fn keys_in(&self, shape: &Shape) -> Option<(usize, &Keys)> {
        let (Shape::Address(Some(name)) | Shape::List(Some(name))) = shape else {
            return None;
        };
        let species = self.species_number(name)?;
        Some((species, self.keys[species].as_ref()?))
    }
}

/// The row of a species without keys, whose `count` first agents go by their numbers.
pub(crate) fn find_numbered(species: &str, count: usize, text: &str) -> Result<usize, String> {
    let text = text.trim();
    let number = without_zero_fraction(text).unwrap_or(text).parse().ok();
    number.filter(|&number| number < count).ok_or_else(|| {
        format!(
            "`{text}` is no `{species}`: the species has no `key`, so its {count} agents go by their numbers, from 0"
        )
    })
}

/// For each species with keys, the address of the agent of its file's first row. Those of the others follow it.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct FirstAddresses(pub Vec<Option<Address>>);

impl FirstAddresses {
    pub fn of(&self, species: usize) -> Option<Address> {
        *self.0.get(species)?
    }
}

impl Record for FirstAddresses {
    fn key() -> String {
        "world keys".to_owned()
    }
}
