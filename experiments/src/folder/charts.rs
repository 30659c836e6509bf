//! The charts that a configuration asks for, in the live view and in the report.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Failure, Model, Run};
use agewright_config_model::{Diagnostic, Text};
use agewright_container::{Component, Fault, Site};
use agewright_rules::{Gauges, Measurement, read_gauges};
use serde::{Deserialize, Serialize};

use super::disk::{read_json, write_json};
use crate::Error;
use crate::chart::{Bins, MOST_SERIES};
use crate::report::axis_title;

pub(crate) const CHARTS: &str = "charts.json";
const FORMAT: u32 = 1;

/// Draws several metrics in one chart, in the live view and in the report.
#[derive(Component)]
#[component(weak)]
struct Chart {
    /// The names of the metrics: at most 8.
    #[property(fixed)]
    metrics: Vec<Text>,
    /// Its title. Without it, the names of the metrics.
    #[property(fixed)]
    title: Option<String>,
    #[site]
    site: Site,
}

/// Draws the path of a run in the plane of two metrics, in the live view and in the report.
#[derive(Component)]
#[component(weak)]
struct PhasePlot {
    /// The metric on the level axis.
    #[property(fixed)]
    x: Text,
    /// The metric on the upright axis.
    #[property(fixed)]
    y: Text,
}

/// Draws how a value is distributed over agents or places: as it is now in the live view, and at the end in the report.
#[derive(Component)]
#[component(weak)]
struct Histogram {
    #[flatten]
    what: Measurement,
    /// The most bars. Whole numbers get bars of a whole width, unless both ends are given.
    #[property(default = 20, min = 1, max = 200)]
    bins: usize,
    /// Where the first bar starts. Without it, at the least value.
    #[property(min = -1e300, max = 1e300)]
    lower: Option<f64>,
    /// Where the last bar ends. Without it, at the greatest value.
    #[property(min = -1e300, max = 1e300)]
    upper: Option<f64>,
    /// Its title. Without it, what is measured.
    #[property]
    title: Option<String>,
    gauges: OnceLock<Gauges>,
}

/// Those at the top level of a configuration.
#[derive(Component)]
#[component(part)]
pub(crate) struct Charts {
    #[inject]
    charts: Vec<Arc<Chart>>,
    #[inject]
    phase_plots: Vec<Arc<PhasePlot>>,
    #[inject]
    histograms: Vec<Arc<Histogram>>,
}

/// Metrics that share a chart.
#[derive(Serialize, Deserialize)]
pub(crate) struct SharedChart {
    pub title: String,
    pub metrics: Vec<String>,
}

/// A histogram at one step.
#[derive(Serialize, Deserialize)]
pub(crate) struct Distribution {
    pub title: String,
    /// The expression.
    pub value: String,
    #[serde(flatten)]
    pub bins: Bins,
    /// How many values are not finite, or lie outside the bins.
    pub left_out: u64,
}

/// The content of `charts.json`, so that a report need not wire the configuration.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct StoredCharts {
    format: u32,
    step: u64,
    pub charts: Vec<SharedChart>,
    /// The metrics on the level and the upright axis.
    pub phase_plots: Vec<[String; 2]>,
    pub histograms: Vec<Distribution>,
}

impl StoredCharts {
    /// There are none if the run has asked for none.
    pub fn read(run_folder: &Path) -> Result<Self, Error> {
        let path = run_folder.join(CHARTS);
        match path.exists() {
            true => read_json(&path, FORMAT),
            false => Ok(Self::default()),
        }
    }

    pub fn write(&self, run_folder: &Path) -> Result<(), Error> {
        write_json(&run_folder.join(CHARTS), self)
    }
}

impl Charts {
    pub const CLASSES: [&str; 3] = ["Chart", "PhasePlot", "Histogram"];

    pub fn is_empty(&self) -> bool {
        self.charts.len() + self.phase_plots.len() + self.histograms.len() == 0
    }

    /// Finds the metrics, and compiles the histograms.
    pub fn prepare(&self, model: &Model) -> Result<(), Vec<Diagnostic>> {
        let known = || model.columns().iter().map(|column| column.name.as_str());
        let named = self.charts.iter().flat_map(|chart| &chart.metrics);
        let named = named.chain(self.phase_plots.iter().flat_map(|plot| [&plot.x, &plot.y]));
        let unknown = named.filter(|name| known().all(|other| other != name.as_str()));
        let mut faults = Vec::from_iter(unknown.map(|name| {
            let fault = Diagnostic::error(format!("there is no metric `{name}`")).at(name.span());
            let fault = fault.suggest(name.as_str(), known());
            fault.help("a metric is the name of a probe, such as a `Measure`")
        }));
        for Chart { metrics, site, .. } in self.charts.iter().map(Arc::as_ref) {
            if !(1..=MOST_SERIES).contains(&metrics.len()) {
                let message = format!("a `Chart` shows from 1 to {MOST_SERIES} metrics");
                faults.push(Diagnostic::error(message).at(site.span()));
            }
        }
        for histogram in &self.histograms {
            let fault = histogram.prepare(model).err();
            faults.extend(fault.map(|fault| fault.or_at(histogram.what.site.span())));
        }
        if faults.is_empty() {
            Ok(())
        } else {
            Err(faults)
        }
    }

    pub fn shared(&self) -> impl Iterator<Item = SharedChart> {
        self.charts.iter().map(|chart| {
            let metrics = Vec::from_iter(chart.metrics.iter().map(Text::to_string));
            SharedChart {
                title: chart.title.clone().unwrap_or_else(|| metrics.join(", ")),
                metrics,
            }
        })
    }

    pub fn phase_plots(&self) -> impl Iterator<Item = [String; 2]> {
        (self.phase_plots.iter()).map(|plot| [plot.x.to_string(), plot.y.to_string()])
    }

    /// The histograms of a run whose agents have been gathered.
    pub fn distributions(&self, run: &Run) -> Result<Vec<Distribution>, Failure> {
        self.counted(run).collect()
    }

    fn counted(&self, run: &Run) -> impl Iterator<Item = Result<Distribution, Failure>> {
        self.histograms.iter().map(move |histogram| {
            Failure::catching(|| histogram.count(run))
                .map_err(|failure| failure.in_component(&histogram.what.site))
        })
    }

    /// With the failures of the histograms that it lacks.
    pub fn stored(&self, run: &Run) -> (StoredCharts, Vec<Failure>) {
        let mut failures = Vec::new();
        let counted = self.counted(run);
        let sound = counted.filter_map(|one| one.map_err(|failure| failures.push(failure)).ok());
        let charts = StoredCharts {
            format: FORMAT,
            step: run.step(),
            charts: self.shared().collect(),
            phase_plots: self.phase_plots().collect(),
            histograms: sound.collect(),
        };
        (charts, failures)
    }
}

impl Histogram {
    fn prepare(&self, model: &Model) -> Result<(), Fault> {
        if self
            .lower
            .zip(self.upper)
            .is_some_and(|(lower, upper)| lower >= upper)
        {
            return Err(Fault::new("`upper` must be above `lower`"));
        }
        let gauges = self.what.compile(model.kinds())?;
        self.gauges.get_or_init(|| gauges);
        Ok(())
    }

    /// It reads the values twice, first for their range, so that it holds none of them.
    fn count(&self, run: &Run) -> Result<Distribution, Failure> {
        let allowed = self.lower.unwrap_or(-1e300)..=self.upper.unwrap_or(1e300);
        let read = |report: &mut dyn FnMut(f64)| {
            let gauges = self.gauges.get().expect("wiring prepares it");
            (run.workplaces().iter()).try_for_each(|one| read_gauges(gauges, one, report))
        };
        let (mut ends, mut is_whole) = (None::<[f64; 2]>, true);
        read(&mut |value| {
            if allowed.contains(&value) {
                ends =
                    Some(ends.map_or([value; 2], |[low, high]| [low.min(value), high.max(value)]));
                is_whole &= value.fract() == 0.0;
            }
        })?;
        let [low, high] = ends.unwrap_or([self.lower.or(self.upper).unwrap_or(0.0); 2]);
        let (low, high) = (self.lower.unwrap_or(low), self.upper.unwrap_or(high));
        let mut bins = match is_whole && self.lower.zip(self.upper).is_none() {
            true => Bins::whole(low.ceil(), high.floor().max(low.ceil()), self.bins),
            false => Bins::even(low, high, self.bins),
        };
        let mut left_out = 0;
        read(&mut |value| match allowed.contains(&value) {
            true => bins.add(value),
            false => left_out += 1,
        })?;
        let value = self.what.value.to_string();
        let of = self.what.of.iter().map(|of| format!(" of {of}"));
        let usual = axis_title(&value) + &String::from_iter(of);
        Ok(Distribution {
            title: self.title.clone().unwrap_or(usual),
            value,
            bins,
            left_out,
        })
    }
}
