//! Wires and runs a simulated configuration, on the calling thread and with no output.

use std::sync::Arc;
use std::time::{Duration, Instant};

use agewright_agents::{Run, Sample};
use agewright_config_model::{Diagnostic, Location, Source, Sources, Text};
use agewright_container::{Component, DataFile, Fault, Site};
use agewright_xml_adapter::{FileStore, Loaded, Loader};

use super::files::{KeptFile, ModelFiles};
use super::measured::Measured;
use crate::interrupt::is_interrupted_for;
use crate::wiring::FileAccess;
use crate::{Error, Experiment, Findings};

/// How long a simulation is left alone between two looks at Ctrl-C.
const STRETCH: Duration = Duration::from_millis(50);
/// How long simulations go on after Ctrl-C. A step that ends by then lets its run stop at a checkpoint.
const GRACE: Duration = Duration::from_secs(2);

/// A parameter's name and its value.
pub(super) type Parameter = (String, String);

/// The members that say what is simulated.
#[derive(Component)]
#[component(part, init = Self::init)]
pub(super) struct SimulatedModel {
    #[site]
    site: Site,
    /// The configuration to run.
    #[property(fixed)]
    file: DataFile,
    /// Where the paths in the parameters' values start; by default, the folder of the file which defines this component.
    #[property(default = ".", fixed)]
    directory: Location,
    /// The files that it includes and reads. They are found by themselves.
    #[inject]
    kept_files: Vec<Arc<KeptFile>>,
    files: Option<Arc<ModelFiles>>,
}

impl SimulatedModel {
    fn init(&mut self) -> Result<(), Fault> {
        let files = ModelFiles::new(&self.file, &self.kept_files, &self.site)?;
        self.files = Some(Arc::new(files));
        if let Some((confinement, path)) = self.site.confinement().zip(self.directory.path()) {
            self.directory = Location::File(confinement.original(path));
        }
        Ok(())
    }

    pub fn files(&self) -> &Arc<ModelFiles> {
        self.files.as_ref().expect("`init` has made them")
    }

    /// The name of the configuration's file, without its folder.
    pub fn name(&self) -> String {
        let root = &self.files().root;
        let name = root.path().and_then(|path| path.file_name());
        name.map_or_else(|| root.to_string(), |name| name.to_string_lossy().into())
    }

    /// The parameters that nothing uses are listed in [`Loaded::unused`].
    pub fn load(&self, parameters: &[Parameter]) -> Loaded {
        let (mut loader, mut sources) = (Loader::new().sharing(), Sources::default());
        for (name, value) in parameters {
            let line = format!("{name}={value}");
            let end = line.len();
            let source = Source::new(format!("parameter {name}"), line, self.directory.clone());
            let source = sources.add(source);
            let value = Text::at(value, source.span(name.len() + 1..end));
            let name = Text::at(name, source.span(0..name.len()));
            loader = loader.set_from(&sources, &name, &value);
        }
        let files = self.files();
        loader.reading(files.clone()).load(&files.root.to_string())
    }

    pub fn wire(&self, loaded: Loaded) -> Result<Experiment, Error> {
        let files = self.files().clone();
        let read = move |location: &Location| Ok(files.open(location)?.bytes.to_vec());
        let access = FileAccess {
            files: Some(Arc::new(read)),
            confinement: self.site.confinement().cloned(),
        };
        (self.files()).enclose(|| Experiment::simulated(loaded, access))
    }

    /// Finds the faults that only a run would, and has the outside programs of `experiment` sent to nodes.
    pub fn verify(&self, experiment: &Experiment) -> Result<(), Error> {
        self.files().enclose(|| {
            experiment.verify()?;
            for stage in [experiment, &experiment.fully_changed()?] {
                let needs = stage.model.container().plan().program_files();
                for folder in &needs.folders {
                    let files = || Ok(needs.files.iter().cloned().collect());
                    (self.site.declare_program(folder, &files))
                        .map_err(|fault| Error::Call(fault.to_string()))?;
                }
            }
            Ok(())
        })
    }

    /// One run, with its final `metrics` and the `courses` of some. Both are columns of `experiment`.
    pub fn run(
        &self,
        experiment: &Experiment,
        seed: u64,
        [metrics, courses]: [&[usize]; 2],
        keeps_course: bool,
    ) -> Result<Measured, Error> {
        let mut measured = Measured::new(courses.len());
        let mut note = |row: &Sample| measured.add_row(row, courses);
        let rows = keeps_course.then_some(&mut note as _);
        let last = self.files().enclose(|| run(experiment, seed, rows))?;
        measured.finish(&last, metrics);
        Ok(measured)
    }
}

/// Is told each row that `metrics.csv` would have. The last may come twice.
type Rows<'a> = &'a mut dyn FnMut(&Sample) -> Result<(), agewright_agents::Failure>;

/// Gives the final metrics.
fn run(experiment: &Experiment, seed: u64, mut rows: Option<Rows<'_>>) -> Result<Sample, Error> {
    let (mut experiment, started) = (experiment.clone(), Instant::now());
    let (settings, changes) = (experiment.settings(seed, false), experiment.changes());
    let mut changes = changes.iter().peekable();
    let clock = || started.elapsed().as_secs_f64();
    check_signal()?;
    let run = Run::start(experiment.model.clone(), settings);
    let mut run = run.map_err(|failure| experiment.failed(failure))?;
    if let Some(note) = &mut rows {
        (run.metrics().and_then(|row| note(&row))).map_err(|failure| experiment.failed(failure))?;
    }
    let (mut stride, mut samples) = (1u64, Vec::new());
    loop {
        while let Some(change) = changes.next_if(|change| change.step <= run.step()) {
            experiment = experiment.changed(change)?;
            run = experiment.take_over(&run, settings, clock())?;
        }
        if run.stopped_by().is_some() {
            break;
        }
        check_signal()?;
        let (before, next_change) = (Instant::now(), changes.peek().map(|change| change.step));
        let steps = next_change.map_or(stride, |step| stride.min(step - run.step()));
        let advanced = run.advance(steps, &clock, rows.is_some().then_some(&mut samples));
        let noted = |()| (rows.iter_mut()).try_for_each(|note| samples.iter().try_for_each(note));
        (advanced.and_then(noted)).map_err(|failure| experiment.failed(failure))?;
        samples.clear();
        run.take_printed();
        run.take_rows();
        let fitting = STRETCH.as_secs_f64() / before.elapsed().as_secs_f64() * steps as f64;
        stride = (fitting as u64).clamp(1, stride.saturating_mul(4));
    }
    let last = run.metrics().and_then(|last| {
        rows.iter_mut().try_for_each(|note| note(&last))?;
        Ok(last)
    });
    last.map_err(|failure| experiment.failed(failure))
}

fn check_signal() -> Result<(), Error> {
    match is_interrupted_for(GRACE) {
        true => Err(Error::Interrupted(None)),
        false => Ok(()),
    }
}

/// The first error in one line, with its place in the simulated configuration.
pub(super) fn headline(error: &Error) -> String {
    let first = errors(error).next();
    first.map_or_else(|| error.cause(), |(first, all)| placed(first, all))
}

/// A fault of the `Simulation` that quotes each error: their places are in other sources than its own.
pub(super) fn quoted(error: &Error) -> Diagnostic {
    let mut quoted = Diagnostic::error(headline(error));
    for (fault, all) in errors(error).take(10) {
        quoted = quoted.note(fault.render(all.sources(), false));
    }
    quoted
}

pub(super) fn placed(diagnostic: &Diagnostic, all: &Findings) -> String {
    match diagnostic.span().source() {
        Some(_) => format!("{}: {diagnostic}", all.sources().place(diagnostic.span())),
        None => diagnostic.to_string(),
    }
}

fn errors(error: &Error) -> impl Iterator<Item = (&Diagnostic, &Findings)> {
    let findings = match error {
        Error::Configuration(findings) | Error::Run(findings) => Some(findings),
        _ => None,
    };
    findings.into_iter().flat_map(|all| {
        let errors = all.diagnostics().iter().filter(|fault| fault.is_error());
        errors.map(move |fault| (fault, all))
    })
}
