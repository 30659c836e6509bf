//! Where a watched configuration came from, and what the page has done to it: all that a restart needs.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use agewright_container::settle;
use agewright_xml_adapter::{Control, Loaded, Loader, Parameter};
use serde_json::{Value, json};

use super::differences::{Differences, acts_at_start};
use super::faults;
use super::http::Refusal;
use super::model_files::{LoadedFiles, Stamps};
use super::{Link, Order};
use crate::{Change, Error, Experiment, Findings};

const AT_RESTART: &str = "This acts only at a restart";

/// The values that the page has given to parameters.
type Values = BTreeMap<String, String>;

/// The files at one time.
struct Version {
    files: Arc<LoadedFiles>,
    /// With the values that the files and the command line give.
    parameters: Vec<Parameter>,
}

impl Version {
    fn of(loaded: &Loaded) -> Self {
        Self {
            files: Arc::new(LoadedFiles(loaded.files.clone())),
            parameters: loaded.parameters.clone(),
        }
    }

    fn value(&self, name: &str) -> Option<&str> {
        value_among(&self.parameters, name)
    }
}

fn value_among<'a>(parameters: &'a [Parameter], name: &str) -> Option<&'a str> {
    let found = parameters.iter().find(|one| one.used && one.name == name);
    found.map(|parameter| parameter.value.as_str())
}

/// What the next run is made from.
pub(super) struct Prepared {
    pub experiment: Experiment,
    /// None if the files were not read again.
    version: Option<Version>,
    chosen: Values,
    steered: Vec<Change>,
    shown: Vec<Parameter>,
}

pub(super) struct Origin {
    loader: Loader,
    file: String,
    max_agents: u64,
    /// Whether it is the user who writes the files, and not the run.
    is_edited: bool,
    version: Version,
    /// The seed in the configuration with which this run started.
    pub written_seed: Option<u64>,
    /// For the next run.
    chosen: Values,
    /// Those with which this run started, and those that it has now.
    started: Values,
    acting: Values,
    /// The changes of single components, which the next run has from its start.
    steered: Vec<Change>,
    /// With the chosen values.
    shown: Vec<Parameter>,
    /// Why a chosen value does not act yet, or not wholly.
    notes: BTreeMap<String, String>,
    stamps: Stamps,
    /// The answer to `GET /source`.
    saved: Value,
    /// Whether that holds an error.
    is_faulty: bool,
}

impl Origin {
    pub fn new(
        loader: Loader,
        file: &str,
        loaded: &Loaded,
        (max_agents, written_seed): (u64, Option<u64>),
        is_edited: bool,
    ) -> Self {
        let (version, mut stamps) = (Version::of(loaded), Stamps::default());
        stamps.watch(version.files.paths().filter(|_| is_edited));
        Self {
            loader,
            file: file.to_owned(),
            max_agents,
            written_seed,
            is_edited,
            shown: version.parameters.clone(),
            version,
            chosen: Values::new(),
            started: Values::new(),
            acting: Values::new(),
            steered: Vec::new(),
            notes: BTreeMap::new(),
            stamps,
            saved: json!({"edited": [], "faults": []}),
            is_faulty: false,
        }
    }

    fn load(&self, version: &Version, values: &Values) -> Loaded {
        let loader = self.loader.clone().reading(version.files.clone());
        let loader = (values.iter()).fold(loader, |loader, (name, value)| loader.set(name, value));
        loader.load(&self.file)
    }

    pub fn parameters(&self) -> Value {
        let mut seen = HashSet::new();
        let distinct = self
            .shown
            .iter()
            .filter(|one| one.used && seen.insert(&one.name));
        let describe = |one: &Parameter| {
            let mut described = json!({
                "name": one.name,
                "value": one.value,
                "original": self.version.value(&one.name).filter(|_| self.chosen.contains_key(&one.name)),
                "description": one.description,
                "note": self.notes.get(&one.name),
            });
            match &one.control {
                Some(Control::Range { min, max, step }) => {
                    described["range"] = json!({"min": min, "max": max, "step": step});
                }
                Some(Control::Choices(choices)) => described["choices"] = json!(choices),
                None => {}
            }
            described
        };
        distinct.map(describe).collect()
    }

    /// Those with which this run started, as far as the page gave them.
    pub fn started(&self) -> &Values {
        &self.started
    }

    /// Gives a parameter a value, or else its original one: in the run if it can take it, and in the next.
    pub fn choose(
        &mut self,
        name: &str,
        value: Option<&str>,
        link: &Link,
    ) -> Result<Value, Refusal> {
        if value_among(&self.shown, name).is_none() {
            return Err(Refusal::new(422, format!("there is no parameter `{name}`")));
        }
        let value = value.filter(|&value| self.version.value(name) != Some(value));
        if value.is_some_and(|value| !Change::property(0, "", "", value).is_writable()) {
            return Err(Refusal::new(
                422,
                "the value holds a character that XML cannot record",
            ));
        }
        let with_it = |values: &Values| {
            let mut values = values.clone();
            values.remove(name);
            values.extend(value.map(|value| (name.to_owned(), value.to_owned())));
            values
        };
        let (chosen, acting) = (with_it(&self.chosen), with_it(&self.acting));
        let loaded = self.load(&self.version, &chosen);
        let shown = loaded.parameters.clone();
        Experiment::new(loaded, self.max_agents)?;

        let (before, after) = (
            self.load(&self.version, &self.acting),
            self.load(&self.version, &acting),
        );
        let (is_sound, mut configuration) = (!after.has_errors(), after.configuration.clone());
        let Differences { changes, are_all } =
            Differences::between(before.configuration, after.configuration);
        self.steered
            .retain(|old| !changes.iter().any(|new| new.overlaps(old)));
        // Actions that the page has written hold no placeholders, and a path may lead to something else in them.
        let (covered, changes): (Vec<_>, Vec<_>) =
            (changes.into_iter()).partition(|new| self.steered.iter().any(|old| old.covers(new)));
        let at_start = changes
            .iter()
            .filter(|change| acts_at_start(change, &mut configuration));
        let at_start = at_start.count();
        let taken = match changes.len() {
            _ if !(is_sound && are_all) => Err(String::new()),
            0 => Ok(Value::Null),
            all if all == at_start => Err(String::new()),
            _ => link
                .order(Order::Change(changes))
                .map_err(|refusal| refusal.headline()),
        };
        let note = match &taken {
            _ if !covered.is_empty() => {
                Some("This does not act in the actions that Steering has replaced.".to_owned())
            }
            Err(reason) if reason.is_empty() => Some(format!("{AT_RESTART}.")),
            Err(reason) => Some(format!("{AT_RESTART}: {reason}.")),
            Ok(_) if at_start > 0 && acting.get(name) != self.started.get(name) => {
                Some("This acts now, and on first values at a restart.".to_owned())
            }
            Ok(_) if acting == self.acting && !self.steered.is_empty() => {
                Some("It had this value already, and what Steering has set stays.".to_owned())
            }
            Ok(_) => None,
        };
        self.notes.remove(name);
        self.notes
            .extend(note.clone().map(|note| (name.to_owned(), note)));
        (self.chosen, self.shown) = (chosen, shown);
        if taken.is_ok() {
            self.acting = acting;
        }
        Ok(json!({"step": taken.unwrap_or_default()["step"], "note": note}))
    }

    /// Notes a change that the run has taken.
    pub fn remember(&mut self, change: Change) {
        self.steered.retain(|old| !old.overlaps(&change));
        self.steered.push(change);
    }

    /// With `reload`, from the files as they are now.
    pub fn prepare(&mut self, reload: bool) -> Result<Prepared, Error> {
        let version = reload.then(|| self.read_again()).transpose()?;
        let (now, mut chosen) = (
            version.as_ref().unwrap_or(&self.version),
            self.chosen.clone(),
        );
        // What has been edited in a file wins over the page.
        chosen.retain(|name, _| now.value(name) == self.version.value(name));
        let mut steered = if reload {
            Vec::new()
        } else {
            self.steered.clone()
        };
        let mut loaded = self.load(now, &chosen);
        if !steered.is_empty() {
            settle(&mut loaded.configuration);
            // A parameter may have replaced the component.
            steered.retain(|change| change.apply(&mut loaded.configuration, true).is_ok());
        }
        Ok(Prepared {
            shown: loaded.parameters.clone(),
            experiment: Experiment::new(loaded, self.max_agents)?,
            version,
            chosen,
            steered,
        })
    }

    fn read_again(&mut self) -> Result<Version, Error> {
        let loaded = self.loader.load(&self.file);
        let version = Version::of(&loaded);
        self.stamps
            .watch(version.files.paths().filter(|_| self.is_edited));
        match loaded.complete {
            true => Ok(version),
            false => Err(Error::Configuration(Findings::new(
                loaded.diagnostics,
                &loaded.configuration.sources,
            ))),
        }
    }

    /// The run that was `prepared` has begun.
    pub fn begin(&mut self, prepared: Prepared) {
        if let Some(version) = prepared.version {
            self.version = version;
            self.saved = json!({"edited": [], "faults": []});
        }
        self.written_seed = prepared.experiment.model.seed();
        self.started = prepared.chosen.clone();
        self.acting = prepared.chosen.clone();
        (self.chosen, self.steered, self.shown) =
            (prepared.chosen, prepared.steered, prepared.shown);
        self.notes.clear();
    }

    /// The files that have been edited since they were loaded, and what a reload would find wrong.
    pub fn saved(&mut self) -> Value {
        // The cause of an error may be a file that was missing, and so has no stamp.
        if self.stamps.have_moved() | std::mem::take(&mut self.is_faulty) {
            let edited = self.version.files.edited();
            let faults = match (!edited.is_empty()).then(|| self.prepare(true)) {
                None => json!([]),
                Some(Ok(prepared)) => faults::of_findings(prepared.experiment.warnings()),
                Some(Err(error)) => {
                    self.is_faulty = true;
                    faults::of_error(&error)
                }
            };
            self.saved = json!({"edited": edited, "faults": faults});
        }
        self.saved.clone()
    }
}
