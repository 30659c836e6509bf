//! From a configuration to the model that the kernel runs, and the outputs that the runner writes.

use std::io;
use std::sync::Arc;

use agewright_agents::{Computation, Failure, Model};
use agewright_config_model::{Configuration, Diagnostic, Location};
use agewright_container::{Component, Confinement, Container, Wired, Wiring};

use crate::Change;
use crate::fitness::keep_files;
use crate::folder::charts::Charts;
use crate::folder::frames::Frames;
use crate::folder::parquet::Parquet;
use crate::folder::snapshot::Snapshot;

/// What the runner takes from the top level of a configuration.
#[derive(Component)]
#[component(internal)]
pub(crate) struct Outputs {
    #[inject]
    pub snapshots: Vec<Arc<Snapshot>>,
    #[inject]
    pub parquet: Option<Arc<Parquet>>,
    #[inject]
    pub frames: Option<Arc<Frames>>,
    #[inject]
    pub changes: Vec<Wired<Change>>,
    #[flatten]
    pub charts: Charts,
}

impl Outputs {
    pub fn of(model: &Model) -> Arc<Self> {
        model.container().root().expect("it was wired as a root")
    }
}

/// What an experiment can read and write: by default what its user can, and on a node its cargo and its folder.
#[derive(Clone, Default)]
pub(crate) struct FileAccess {
    /// What serves its data files, in place of the disk.
    pub files: Option<Arc<ReadFile>>,
    pub confinement: Option<Confinement>,
}

type ReadFile = dyn Fn(&Location) -> io::Result<Vec<u8>> + Send + Sync;

impl FileAccess {
    fn read(&self, location: &Location) -> io::Result<Vec<u8>> {
        match &self.files {
            Some(read) => read(location),
            None => agewright_xml_adapter::read(location),
        }
    }
}

/// Whether some version has accepted a configuration before. If so it runs, even where this one would refuse it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Age {
    New,
    Accepted,
}

/// Only making a `Simulation` finds its files. They are then written into `configuration`, which is wired again.
pub(crate) fn wire_with_all_files(
    configuration: &mut Configuration,
    max_agents: u64,
    sound: bool,
    access: &FileAccess,
    age: Age,
) -> (Option<(Model, Arc<Outputs>)>, Vec<Diagnostic>) {
    let first = wire(configuration, max_agents, sound, access, age);
    if !(first.0.iter()).any(|(model, _)| keep_files(model.container(), configuration)) {
        return first;
    }
    drop(first);
    wire(configuration, max_agents, sound, access, age)
}

/// Unless loading was `sound`, parts may be missing, so components are checked one by one and not as a whole.
pub(crate) fn wire(
    configuration: &Configuration,
    max_agents: u64,
    sound: bool,
    access: &FileAccess,
    age: Age,
) -> (Option<(Model, Arc<Outputs>)>, Vec<Diagnostic>) {
    let (plan, mut diagnostics) = Wiring::new(configuration)
        .root::<Computation>()
        .root::<Outputs>()
        .files(&|location| access.read(location))
        .lenient(age == Age::Accepted)
        .confined(access.confinement.clone())
        .plan();
    if !sound {
        diagnostics.retain(Diagnostic::is_error);
        diagnostics.extend(
            plan.and_then(|plan| Container::start(plan).err())
                .unwrap_or_default(),
        );
        return (None, diagnostics);
    }
    let wired = plan.map(|plan| {
        // A component that builds a large table may meet the limit on memory.
        let model = Failure::catching(|| {
            Ok(Container::start(plan).and_then(|container| Model::new(container, max_agents)))
        });
        let model = model.map_err(|failure| vec![failure.diagnostic()])??;
        let outputs = Outputs::of(&model);
        Snapshot::check_all(&outputs.snapshots, model.kinds())?;
        outputs.charts.prepare(&model)?;
        Ok((model, outputs))
    });
    let wired = wired.and_then(|wired| {
        wired
            .map_err(|faults: Vec<Diagnostic>| diagnostics.extend(faults))
            .ok()
    });
    diagnostics.extend(
        wired
            .iter()
            .flat_map(|(model, _)| model.container().warnings()),
    );
    (wired, diagnostics)
}
