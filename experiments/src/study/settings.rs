//! Flattens a stored configuration into paths and values, so that two can be held against each other.

use std::collections::HashMap;
use std::path::Path;

use agewright_config_model::{Body, Configuration, Definition, Item, decode};
use agewright_xml_adapter::Loader;

use crate::Error;
use crate::definitions::class_of;

/// Every class and value in the file but the seed, each under a path that is unique.
pub(crate) fn read_settings(path: &Path) -> Result<Vec<(String, String)>, Error> {
    let bytes = std::fs::read(path).map_err(Error::cannot("read", path))?;
    let text = decode(&bytes).map_err(|error| Error::cannot("read", path)(error.message))?;
    let loaded = Loader::new().load_text(&path.to_string_lossy(), &text);
    match loaded.has_errors() {
        true => Err(Error::cannot("read", path)(format!(
            "the file is damaged\n{}",
            loaded.render(false).trim_end()
        ))),
        false => Ok(flatten(&loaded.configuration)),
    }
}

pub(super) fn flatten(configuration: &Configuration) -> Vec<(String, String)> {
    let mut settings = Settings::default();
    let definitions = configuration.definitions.iter();
    settings.definitions(
        "",
        definitions.filter(|definition| class_of(definition) != Some("Seed")),
    );
    settings.list
}

#[derive(Default)]
struct Settings {
    list: Vec<(String, String)>,
    uses: HashMap<String, usize>,
}

impl Settings {
    /// The path of a child of `parent`. Namesakes are numbered.
    fn child(&mut self, parent: &str, name: &str) -> String {
        let path = if parent.is_empty() {
            name.to_owned()
        } else {
            format!("{parent} › {name}")
        };
        let uses = self.uses.entry(path.clone()).or_default();
        *uses += 1;
        if *uses == 1 {
            path
        } else {
            format!("{path} ({uses})")
        }
    }

    fn definitions<'a>(
        &mut self,
        parent: &str,
        definitions: impl IntoIterator<Item = &'a Definition>,
    ) {
        for definition in definitions {
            // A definition without a name goes by its class: its position would shift with any insertion before it.
            let name = definition
                .name
                .as_ref()
                .or(definition.class())
                .map_or("collection", |name| name.as_str());
            let path = self.child(parent, name);
            self.definition(&path, definition);
        }
    }

    fn definition(&mut self, path: &str, definition: &Definition) {
        match &definition.body {
            Body::Component(component) => {
                self.list
                    .push((path.to_owned(), component.class.as_str().to_owned()));
                for argument in &component.arguments {
                    self.item(path, "argument", &argument.item);
                }
                for property in &component.properties {
                    self.item(path, property.name.as_str(), &property.item);
                }
                self.definitions(path, &component.inner);
            }
            Body::Collection(collection) => {
                for (index, item) in collection.items.iter().enumerate() {
                    self.item(path, &(index + 1).to_string(), item);
                }
            }
            Body::Map(map) => {
                for entry in &map.entries {
                    self.item(path, "key", &entry.key);
                    self.item(path, "value", &entry.value);
                }
                self.definitions(path, &map.inner);
            }
        }
    }

    fn item(&mut self, parent: &str, name: &str, item: &Item) {
        let path = self.child(parent, name);
        match item {
            Item::Value(value) => self.list.push((path, value.text.as_str().to_owned())),
            Item::Reference(target) => self.list.push((path, format!("→ {}", target.as_str()))),
            Item::Definition(definition) => self.definition(&path, definition),
            Item::Multiple(multiple) => {
                let count = self.child(&path, "count");
                self.list.push((count, multiple.count.to_string()));
                self.item(&path, "each", &multiple.item);
            }
        }
    }
}
