//! The adapters, from files to the model and back.

mod blocks;
mod java;
mod limits;
mod mistakes;
mod parameters;
mod round_trip;
mod saved_files;

use agewright_config_model::{Body, Definition, Item};
use agewright_xml_adapter::{BUILTIN, BuiltinFile, Loaded, Loader};
use tempfile::TempDir;

#[linkme::distributed_slice(BUILTIN)]
static FILES: &[BuiltinFile] = &[
    BuiltinFile {
        name: "base.xml",
        text: r#"<configuration>
  <param name="size" value="10" description="How many."/>
  <param name="spare" value="1"/>
  <block name="outer"><Outer size="${size}"><block name="inner"><Inner/></block></Outer></block>
  <block name="extra"/>
</configuration>"#,
    },
    BuiltinFile {
        name: "parts/part.xml",
        text: r#"<configuration><include file="../base.xml"/></configuration>"#,
    },
];

#[linkme::distributed_slice(BUILTIN)]
static TWINS: &[BuiltinFile] = &[BuiltinFile {
    name: "twin.xml",
    text: "<configuration/>",
}; 2];

#[test]
fn a_name_that_two_built_in_files_have_is_refused() {
    let refusal = Loader::new().load("builtin:twin.xml").render(false);
    assert!(refusal.contains("two built-in files"), "{refusal}");
}

#[test]
fn a_fault_in_loose_items_is_shown_at_their_own_line_and_column() {
    let loaded = Loader::new().load_items("items", "<Sound/> <lsit/>\n <vlaue/>");
    let faults = loaded.render(false);
    assert!(
        faults.contains("items:1:11") && faults.contains("items:2:3"),
        "{faults}"
    );
}

fn wrap(content: &str) -> String {
    format!("<configuration>{content}</configuration>")
}

/// A folder of configuration files.
struct Folder(TempDir);

impl Folder {
    /// Each file is given without its root element.
    fn of(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        files
            .iter()
            .for_each(|(name, content)| drop(folder.write(name, wrap(content))));
        folder
    }

    fn path(&self, name: &str) -> String {
        self.0
            .path()
            .canonicalize()
            .unwrap()
            .join(name)
            .to_str()
            .unwrap()
            .to_owned()
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        std::fs::create_dir_all(std::path::Path::new(&path).parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    }

    fn load(&self, name: &str) -> Loaded {
        Loader::new().load(&self.path(name))
    }
}

fn load(loader: Loader, content: &str) -> Loaded {
    loader.load_text("test.xml", &wrap(content))
}

/// The components in a line, as `Class(property=value Inner)`. There must be no diagnostics.
fn outline(loaded: &Loaded) -> String {
    fn component(definition: &Definition) -> String {
        let Body::Component(body) = &definition.body else {
            return "collection".to_owned();
        };
        let properties = body.properties.iter().map(|property| match &property.item {
            Item::Value(value) => format!("{}={}", property.name, value.text),
            _ => property.name.to_string(),
        });
        let parts: Vec<_> = properties.chain(body.inner.iter().map(component)).collect();
        if parts.is_empty() {
            body.class.to_string()
        } else {
            format!("{}({})", body.class, parts.join(" "))
        }
    }
    assert_eq!(loaded.render(false), "");
    loaded
        .configuration
        .definitions
        .iter()
        .map(component)
        .collect::<Vec<_>>()
        .join(" ")
}

fn messages(loaded: &Loaded) -> Vec<&str> {
    loaded
        .diagnostics
        .iter()
        .map(|diagnostic| diagnostic.message())
        .collect()
}
