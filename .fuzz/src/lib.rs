//! What the targets share. Nothing here starts an outside program or writes outside a temporary folder.

use std::path::PathBuf;
use std::sync::Arc;

use agewright_agents::{Computation, Model};
use agewright_config_model::{Configuration, Diagnostic, Location};
use agewright_container::{Container, Wiring};
use agewright_xml_adapter::{BUILTIN, BuiltinFile, Loaded, Loader, to_json, to_xml};
use {agewright_experiments as _, agewright_simulation as _, agewright_strategies as _};

pub const MAX_AGENTS: u64 = 10_000;

macro_rules! shipped {
    ($($name:literal),*) => {
        &[$(BuiltinFile { name: $name, text: include_str!(concat!("../../configs/", $name)) }),*]
    };
}

#[linkme::distributed_slice(BUILTIN)]
static CONFIGS: &[BuiltinFile] = shipped!["emas.xml", "emas-tsp.xml", "ga.xml", "traffic.xml"];

/// A path from the project's root.
pub fn project(path: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "..", path].iter().collect()
}

/// A configuration that is known to be sound.
pub fn sound(loaded: Loaded) -> Configuration {
    assert!(!loaded.has_errors(), "{}", loaded.render(false));
    loaded.configuration
}

/// Messages are rendered, since a span that is not on a character's boundary shows only then.
fn render(faults: &[Diagnostic], configuration: &Configuration) {
    for fault in faults {
        fault.render(&configuration.sources, false);
    }
}

/// The model of a configuration whose data files `read` gives.
pub fn wire(
    configuration: &Configuration,
    read: &dyn Fn(&Location) -> std::io::Result<Vec<u8>>,
) -> Option<Arc<Model>> {
    let (plan, faults) = Wiring::new(configuration)
        .root::<Computation>()
        .files(read)
        .plan();
    let container = plan.ok_or(faults).and_then(Container::start);
    let model = container.and_then(|container| Model::new(container, MAX_AGENTS));
    model
        .map(Arc::new)
        .map_err(|faults| render(&faults, configuration))
        .ok()
}

/// Loads and plans a configuration without making its components. What is written from it must load again.
pub fn load(name: &str, bytes: &[u8]) {
    let text = match agewright_config_model::decode(bytes) {
        Ok(text) => text,
        Err(error) => return drop(error.to_string()),
    };
    let loaded = Loader::new().load_text(name, &text);
    loaded.render(false);
    if loaded.has_errors() {
        return;
    }
    let configuration = &loaded.configuration;
    let wiring = Wiring::new(configuration).root::<Computation>();
    render(&wiring.files(&|_| Ok(Vec::new())).plan().1, configuration);
    let json = to_json(configuration);
    assert_eq!(
        to_json(&sound(Loader::new().load_text("again.json", &json))),
        json
    );
    sound(Loader::new().load_text("again.xml", &to_xml(configuration)));
}
