//! Wires and runs a configuration.

use std::sync::Arc;

use agewright_agents::{Computation, Model, Run, Settings};
use agewright_container::{Container, Wiring};
use agewright_simulation as _;
use agewright_xml_adapter::{Loaded, Loader};

fn model(loaded: Loaded) -> Result<Arc<Model>, String> {
    assert!(!loaded.has_errors(), "{}", loaded.render(false));
    let (plan, faults) = Wiring::new(&loaded.configuration)
        .root::<Computation>()
        .files(&agewright_xml_adapter::read)
        .plan();
    let model = plan
        .ok_or(faults)
        .and_then(Container::start)
        .and_then(|container| Model::new(container, 1_000_000));
    let sources = &loaded.configuration.sources;
    model.map(Arc::new).map_err(|faults| {
        faults
            .iter()
            .map(|fault| fault.render(sources, false))
            .collect()
    })
}

/// The model of a configuration's content, or its errors.
pub fn wire(content: &str) -> Result<Arc<Model>, String> {
    model(Loader::new().load_text(
        "test.xml",
        &format!("<configuration>{content}</configuration>"),
    ))
}

/// The model of a shipped configuration. A setting that starts with `<` replaces a block.
pub fn shipped(name: &str, settings: &[(&str, &str)]) -> Result<Arc<Model>, String> {
    let loader = settings
        .iter()
        .fold(Loader::new(), |loader, &(name, value)| {
            if value.starts_with('<') {
                loader.block(name, value)
            } else {
                loader.set(name, value)
            }
        });
    model(loader.load(&format!("{}/../configs/{name}", env!("CARGO_MANIFEST_DIR"))))
}

pub struct Trial(pub Run);

impl Trial {
    pub fn start(model: Result<Arc<Model>, String>, settings: Settings) -> Self {
        Self(Run::start(model.unwrap_or_else(|faults| panic!("{faults}")), settings).unwrap())
    }

    pub fn finished(model: Result<Arc<Model>, String>, seed: u64) -> Self {
        Self::start(model, Settings::new(seed)).after(u64::MAX / 2)
    }

    pub fn after(mut self, steps: u64) -> Self {
        self.0.advance(steps, &|| 0.0, None).unwrap();
        self
    }

    /// The same run, made anew from its saved state alone.
    pub fn restored(self, settings: Settings) -> Self {
        let (mut bytes, model) = (Vec::new(), self.0.model().clone());
        self.0.save(&mut bytes).unwrap();
        drop(self);
        Self(Run::restore(model, settings, &bytes, 0.0).unwrap())
    }

    pub fn metric(&mut self, name: &str) -> f64 {
        let column = self
            .0
            .model()
            .columns()
            .iter()
            .position(|column| column.name == name);
        self.0.metrics().unwrap().values[column.expect(name)].expect(name)
    }

    pub fn digest(&self) -> String {
        self.0.digest().unwrap()
    }
}

#[track_caller]
pub fn assert_refused(model: Result<Arc<Model>, String>, parts: &[&str]) {
    let faults = model
        .err()
        .unwrap_or_else(|| panic!("no fault such as {parts:?}"));
    for part in parts {
        assert!(faults.contains(part), "`{part}` is missing from:\n{faults}");
    }
}
