//! The command `sweep`, and what `resume` and `check` do for a sweep.

use std::env;
use std::path::{Path, PathBuf};

use agewright_experiments::{
    CompareOptions, Comparison, Error, Runner, Shard, Study, Sweep as Folder, SweepEvent,
    SweepPlan, SweepRequest, SweepTally, new_folder, write_export,
};
use indicatif::{ProgressFinish, ProgressStyle};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::compare::write_report;
use super::run::{Execution, refuse_new_folder};
use super::source::Source;
use super::terminal::{has_colour, print, print_json, progress_bar, tell, warn};
use super::values::{count, positive};

/// Run variants of a configuration with many seeds, and compare them
#[derive(clap::Args)]
#[command(
    after_help = "FILE may also be an experiment file, which holds a <Sweep>.\n\nExample:\n  \
    agewright sweep builtin:emas.xml --vary islands=1,2,4 --vary-block mutation=GaussianMutation,CauchyMutation --repeat 30"
)]
pub(super) struct Sweep {
    #[command(flatten)]
    variants: Box<Variants>,
    /// The runs of each variant [default: the experiment file's, or else 1]
    #[arg(long, value_name = "N", value_parser = positive)]
    repeat: Option<usize>,
    /// The seed from which all others are derived [default: the experiment file's, or else a new one]
    #[arg(long, value_name = "N", value_parser = count)]
    seed: Option<u64>,
    /// Give each variant seeds of its own
    #[arg(long)]
    independent_seeds: bool,
    /// The metric to compare [default: best_fitness, hypervolume, or the first that varies]
    #[arg(long, value_name = "NAME")]
    metric: Option<String>,
    /// Compare separately for each value of this varied parameter [default: for each problem]
    #[arg(long, value_name = "NAME")]
    by: Vec<String>,
    /// Keep only the table of results, and no folder for each run
    #[arg(long)]
    table_only: bool,
    /// End by writing report.html, figures/ and tables.tex into the folder
    #[arg(long)]
    report: bool,
    /// The sweep folder [default: a new one under runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do only part K of N of the runs, in a folder within --out; `merge` joins the parts
    #[arg(long, value_name = "K/N", requires = "out")]
    shard: Option<Shard>,
    #[command(flatten)]
    execution: Execution,
}

/// The flags that decide the variants. A sampled sweep keeps them, so that `resume` can draw more.
#[derive(Clone, clap::Args, Serialize, Deserialize)]
struct Variants {
    #[command(flatten)]
    source: Source,
    /// Vary a parameter over a list or a range: a,b,c or 1..5 or 0..1:0.25 or 1..1000:x10
    #[arg(long, value_name = "NAME=VALUES")]
    vary: Vec<String>,
    /// Vary a block over classes (A,B), or add one alternative for it: [LABEL=]XML or [LABEL=]@PATH
    #[arg(long, value_name = "NAME=CONTENT")]
    vary_block: Vec<String>,
    /// Move these varied parameters or blocks together, instead of crossing them
    #[arg(long, value_name = "NAME,NAME")]
    pair: Vec<String>,
    /// Sample a parameter: from a list, uniformly from 0..1, by the logarithm from 0.01..10:log, or whole from 1..9:1
    #[arg(long, value_name = "NAME=DISTRIBUTION", requires = "samples")]
    random: Vec<String>,
    /// How many combinations of the --random parameters to draw
    #[arg(long, value_name = "N", value_parser = positive, requires = "random")]
    samples: Option<usize>,
    /// Place the samples by a design: random, latin-hypercube, sobol-sequence, sobol (for Sobol's indices) or morris
    #[arg(long, value_name = "NAME", requires = "random")]
    design: Option<String>,
    /// The levels of each range in a Morris design [default: 4]
    #[arg(long, value_name = "N", requires = "design")]
    levels: Option<String>,
}

impl Variants {
    fn request(&self) -> SweepRequest {
        let mut request = request(&self.source);
        (request.vary, request.vary_block) = (self.vary.clone(), self.vary_block.clone());
        (request.pair, request.random) = (self.pair.clone(), self.random.clone());
        (request.design, request.levels) = (self.design.clone(), self.levels.clone());
        request.samples = self.samples.unwrap_or(1);
        request
    }
}

#[derive(Serialize, Deserialize)]
struct Origin {
    /// Where the paths in the flags start.
    directory: Option<PathBuf>,
    flags: Variants,
}

/// Draws more samples from the files that the sweep started with. If its directory has gone, they are looked for here.
pub fn add_samples(sweep: &mut Folder, count: usize) -> Result<(), Error> {
    let here = env::current_dir();
    let request = |origin: &Value| {
        let origin = Origin::deserialize(origin).map_err(|cause| {
            Error::Storage(format!(
                "sweep.json does not say how to draw more samples: {cause}"
            ))
        })?;
        // Paths in the flags are found from the working directory, which is put back before the folder is written.
        let _ = origin.directory.map(env::set_current_dir);
        Ok(origin.flags.request())
    };
    sweep.add_samples(count, request, |request| {
        let planned = plan(request);
        let _ = here.map(env::set_current_dir);
        planned.map_err(|_| {
            Error::Call(
                "no sample was added; they are drawn from the files that the sweep started with"
                    .into(),
            )
        })
    })
}

impl Sweep {
    /// What the flags ask for.
    pub fn request(&self) -> SweepRequest {
        let mut request = self.variants.request();
        let origin = Origin {
            directory: env::current_dir()
                .ok()
                .filter(|path| path.to_str().is_some()),
            flags: Variants::clone(&self.variants),
        };
        request.origin = serde_json::to_value(origin).unwrap_or_default();
        (request.repeat, request.seed, request.independent_seeds) =
            (self.repeat, self.seed, self.independent_seeds);
        (request.metric, request.by) = (self.metric.clone(), self.by.clone());
        (request.table_only, request.report) = (self.table_only, self.report);
        request
    }

    pub fn execute(self) -> Result<(), Error> {
        let (mut request, file) = (self.request(), self.variants.source.file);
        self.out.as_deref().map_or(Ok(()), refuse_new_folder)?;
        let out = match self.shard.zip(self.out.as_deref()) {
            Some((shard, out)) => Some(shard.folder(out)),
            None => self.execution.folder(self.out, &file)?,
        };
        let is_job = self.shard.is_some() || self.execution.is_job();
        request.shard = self.shard;
        request.default_seed = out.as_deref().filter(|_| is_job).and_then(Folder::seed_in);
        let plan = plan(&request)?;
        let size = plan.to_string();
        let runner = (self.execution.runner(&file)?).max_agents_on_resume(request.max_agents);
        let path = out.map_or_else(|| new_folder(&file), Ok)?;
        let sweep = match is_job {
            true => Folder::create_or_open(&path, plan)?,
            false => Folder::create(&path, plan)?,
        };
        sweep.warnings().iter().for_each(|text| warn(text));
        tell(&format!("{size}, from seed {}", sweep.seed()));
        finish(sweep, &runner, self.execution.json)
    }
}

pub(super) fn request(source: &Source) -> SweepRequest {
    let mut request = SweepRequest::new(&source.file, source.loader());
    request.max_agents = source.max_agents;
    request
}

/// Checks every variant, and shows what was found.
pub(super) fn plan(request: &SweepRequest) -> Result<SweepPlan, Error> {
    let (plan, diagnostics) = request.plan(has_colour());
    if !diagnostics.is_empty() {
        tell(&format!("{}\n", diagnostics.trim_end()));
    }
    plan.ok_or_else(|| Error::Call("the sweep cannot start; nothing was run".into()))
}

/// Carries out what is left of a sweep, and shows the comparison.
pub(super) fn finish(mut sweep: Folder, runner: &Runner, json: bool) -> Result<(), Error> {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} runs  {eta} left  {wide_msg}");
    let bar = progress_bar().with_finish(ProgressFinish::AndClear);
    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let tally = sweep.run(runner, move |event| match event {
        SweepEvent::Progress(tally) => {
            let starts = bar.length().is_none();
            bar.set_length(tally.runs as u64);
            bar.set_position((tally.done + tally.failed) as u64);
            if starts && tally.done > 0 {
                bar.reset_eta();
                tell(&format!(
                    "{} of {} runs had finished",
                    tally.done, tally.runs
                ));
            }
            if tally.failed > 0 {
                bar.set_message(format!("{} failed", tally.failed));
            }
        }
        SweepEvent::Trouble(text) => tell(&text),
        _ => {}
    })?;
    show(&sweep, tally, json)
}

/// Shows the comparison of a sweep, which a shard leaves to `merge`.
pub(super) fn show(sweep: &Folder, tally: SweepTally, json: bool) -> Result<(), Error> {
    let (path, options) = (sweep.path(), CompareOptions::default());
    let compare = || {
        let study = Study::load(&[path.to_owned()], &options)?;
        study
            .compare(&options)
            .map(|comparison| (study, comparison))
    };
    let compared = match (tally.done > 0 && sweep.shard().is_none())
        .then(compare)
        .transpose()
    {
        // Every run that has the chosen metric may be among those that failed or are pending.
        Err(Error::Call(_)) if tally.done < tally.runs => None,
        compared => compared?,
    };
    let folder = path.display().to_string();
    let mut place = format!("Results are in {folder}; for figures: agewright report {folder}");
    if let Some(shard) = sweep.shard() {
        let parent = path.parent().filter(|parent| *parent != "");
        place = format!(
            "Shard {shard} is in {folder}; when all have ended: agewright merge {} --out DIR",
            parent.unwrap_or(".".as_ref()).display()
        );
    }
    if let Some((study, comparison)) = compared.as_ref().filter(|_| sweep.wants_report()) {
        write_sweep_report(path, study, comparison)?;
        place =
            format!("Results are in {folder}: report.html, figures/, tables.tex and results.csv");
    }
    let comparison = compared.map(|(_, comparison)| comparison);
    if json {
        tell(&place);
        let (runs, done, failed) = (tally.runs, tally.done, tally.failed);
        let result = json!({"format": 1, "seed": sweep.seed(), "folder": folder, "runs": runs, "done": done,
            "failed": failed, "comparison": comparison});
        print_json(&result)?;
    } else if let Some(comparison) = comparison {
        print(&format!("{comparison}\n{place}\n"))?;
    } else if sweep.shard().is_some() {
        print(&format!("{place}\n"))?;
    }
    match tally.failed {
        0 => Ok(()),
        failed => Err(Error::failed_runs(
            failed,
            tally.runs,
            sweep.path().to_owned(),
        )),
    }
}

/// Writes `report.html`, `figures/` and `tables.tex` into the folder of a sweep.
pub fn write_sweep_report(
    path: &Path,
    study: &Study,
    comparison: &Comparison,
) -> Result<(), Error> {
    let (page, tables) = (path.join("report.html"), path.join("tables.tex"));
    write_report(study, comparison, &page, Some(&path.join("figures")))?;
    study.check_exports(comparison, &[&tables])?;
    write_export(&tables, &comparison.to_latex())
}
