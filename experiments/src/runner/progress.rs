//! The loop of a run: stretches of steps, with output, changes and checkpoints between them.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use agewright_agents::{Failure, Hosts, Run, Sample};
use agewright_config_model::Configuration;

use super::steering::{NextMove, Steering};
use super::{Moment, Observer, Runner};
use crate::folder::checkpoint::{Checkpoint, Header};
use crate::folder::frames::Frame;
use crate::folder::metrics::MetricsFile;
use crate::folder::snapshot::Snapshot;
use crate::folder::tables::TableFiles;
use crate::folder::{CHECKPOINTS, METRICS, RunFolder, SNAPSHOTS};
use crate::{Change, Error, Experiment, Summary};
use agewright_expression::LOOP_INTERRUPTED;

/// How long the kernel is left alone, and so how soon a signal is noticed.
pub(super) const STRETCH: Duration = Duration::from_millis(50);

pub(super) struct ActiveRun<'a> {
    pub runner: &'a Runner,
    /// With the changes that have taken effect.
    pub experiment: Experiment,
    pub run: Run,
    pub seed: u64,
    pub seconds: f64,
    /// The configuration that repeats the run: with the seed, and with every change.
    pub recorded: Configuration,
    pub changes: Vec<Change>,
    /// How many of the changes have taken effect.
    pub applied: usize,
    pub output: Option<(RunFolder, MetricsFile)>,
    /// None without a folder.
    pub tables: TableFiles,
    pub steering: Option<Steering>,
}

/// On a cluster each meeting crosses the network, so there are fewer, and on a large one fewer still.
const CLUSTER_STRETCH: Duration = Duration::from_millis(400);

/// A workplace that does one step in a round spends most of it on coming into the caches. So with very many, a stretch
/// is long enough for each to do several.
fn local_stretch(workplaces: usize) -> Duration {
    (Duration::from_micros(100) * workplaces as u32).clamp(STRETCH, Duration::from_secs(3))
}

impl Runner {
    pub(super) fn is_parallel(&self) -> bool {
        self.threads > 1 && self.cluster.is_none()
    }

    fn hosts(&self, experiment: &Experiment, seed: u64) -> Result<Option<Box<dyn Hosts>>, Error> {
        let hosts = (self.cluster.as_ref()).map(|cluster| cluster.hosts(experiment, seed));
        hosts.transpose()
    }
}

impl<'a> ActiveRun<'a> {
    pub fn start(
        runner: &'a Runner,
        experiment: &Experiment,
        seed: u64,
        folder: Option<RunFolder>,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let with_metrics = |folder: RunFolder| {
            MetricsFile::create(&folder.path.join(METRICS), experiment.model.columns())
                .map(|metrics| (folder, metrics))
        };
        let output = folder.map(with_metrics).transpose()?;
        let tables = match &output {
            Some((folder, _)) => TableFiles::create(&folder.path, &experiment.model)?,
            None => TableFiles::default(),
        };
        let settings = experiment.settings(seed, runner.is_parallel());
        let mut active = Self {
            runner,
            experiment: experiment.clone(),
            run: Run::empty(experiment.model.clone(), settings),
            seed,
            seconds: 0.0,
            recorded: experiment.seeded(seed),
            changes: experiment.changes(),
            applied: 0,
            output,
            tables,
            steering: None,
        };
        let populated = active.populate(observer);
        populated.inspect_err(|_| active.salvage(observer))?;
        Ok(active)
    }

    fn populate(&mut self, observer: &mut dyn Observer) -> Result<(), Error> {
        self.runner.check_federate(&self.experiment)?;
        match self.runner.hosts(&self.experiment, self.seed)? {
            Some(hosts) => self.on_run(|run| run.populate_on(hosts))?,
            None => self.populate_here(observer)?,
        }
        self.write_output(&mut Vec::new())
    }

    /// Goes on to the end of the run, with the limits in `raises`. Every failure, of a step or of the disk, ends here.
    pub fn finish(
        mut self,
        raises: Vec<Change>,
        observer: &mut dyn Observer,
    ) -> Result<Summary, Error> {
        if !cfg!(feature = "parquet") {
            // This fails if the file is wanted, which must be known before the steps, and before the folder changes.
            self.update_derived_files()?;
        }
        self.raise(raises)?;
        let ended = self.advance(observer);
        match &ended {
            Ok(_) | Err(Error::Interrupted(_)) => self.hand_over()?,
            Err(error) => {
                // The caller tells only of the interruption.
                let cause = error.cause();
                if cause.contains(LOOP_INTERRUPTED) {
                    observer.warn(&format!(
                        "the steps since the last checkpoint are lost: {cause}"
                    ));
                }
                self.salvage(observer);
            }
        }
        ended
    }

    fn advance(&mut self, observer: &mut dyn Observer) -> Result<Summary, Error> {
        let inputs = self
            .output
            .as_ref()
            .map_or(&self.experiment.inputs, |(folder, _)| {
                &folder.manifest.inputs
            })
            .clone();
        self.show_live(observer)?;
        let (mut stride, mut samples) = (1, Vec::new());
        let (mut saved, mut unsaved) = (Instant::now(), true);
        loop {
            self.apply_due_changes()?;
            if self.run.stopped_by().is_some() {
                break;
            }
            if unsaved && saved.elapsed() >= self.runner.checkpoint_every {
                self.checkpoint()?;
                observer.checkpointed();
                (saved, unsaved) = (Instant::now(), false);
            }
            let next_move = if self.runner.is_told_to_stop() || observer.wants_stop() {
                NextMove::Stop
            } else {
                self.steer(observer)?
            };
            match next_move {
                NextMove::Stop if self.experiment.is_federate() => {
                    self.update_derived_files()?;
                    return Err(Error::Interrupted(None));
                }
                NextMove::Stop => {
                    self.on_run(Run::recall)?;
                    self.checkpoint()?;
                    self.update_derived_files()?;
                    return Err(Error::Interrupted(self.folder_path()));
                }
                NextMove::Wait => continue,
                NextMove::Steps(most) => {
                    let before = self.run.step();
                    let stretched = self.stretch(stride.min(most), &mut samples);
                    self.print(observer);
                    stride = stretched?;
                    self.show_stretch(self.run.step() - before, &samples)?;
                }
            }
            unsaved = true;
            observer.observe(&Moment {
                run: &self.run,
                samples: &samples,
                seconds: self.seconds,
            });
        }
        for error in self.write_charts()? {
            observer.warn(&format!("a histogram is left out: {}", error.cause()));
        }
        self.on_run(Run::recall)?;
        let mut warnings = self.on_run(Run::resign)?;
        warnings.extend(self.on_run(|run| run.warnings())?);
        warnings.iter().for_each(|warning| observer.warn(warning));
        // The last checkpoint is what a raised budget goes on from.
        self.checkpoint()?;
        if self.output.is_some() {
            // After the checkpoint, which so takes them back if the run goes on.
            let last = self.on_run(|run| run.last_rows())?;
            self.tables.append(&last)?;
            self.tables.mark()?;
        }
        self.update_derived_files()?;
        let (seed, seconds) = (self.seed, self.seconds);
        let (summary, details) = self.on_run(|run| Summary::of(run, seed, seconds, inputs))?;
        self.output
            .iter()
            .try_for_each(|(folder, _)| folder.finish(&summary, details.clone()))?;
        Ok(summary)
    }

    pub fn on_run<T>(
        &mut self,
        act: impl FnOnce(&mut Run) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        act(&mut self.run).map_err(|failure| self.experiment.failed(failure))
    }

    fn folder_path(&self) -> Option<PathBuf> {
        self.output.as_ref().map(|(folder, _)| folder.path.clone())
    }

    /// Does about `stride` steps, and gives the stride for the next stretch.
    pub fn stretch(&mut self, stride: u64, samples: &mut Vec<Sample>) -> Result<u64, Error> {
        let (step, epoch) = (self.run.step(), self.run.model().epoch());
        let stride = stride.max(if self.experiment.is_split() { epoch } else { 1 });
        let goal = step.saturating_add(stride);
        // Pausing at an epoch costs no extra meeting of the threads.
        let goal = if stride >= epoch {
            goal - goal % epoch
        } else {
            goal
        };
        let outputs = &self.experiment.outputs;
        let periods = outputs.snapshots.iter().map(|snapshot| snapshot.every);
        let pauses = periods
            .chain(outputs.frames.iter().map(|frames| frames.every))
            .flatten()
            .filter(|_| self.output.is_some())
            .map(|every| (step / every + 1).saturating_mul(every));
        let steps = pauses
            .chain(self.changes.get(self.applied).map(|change| change.step))
            .fold(goal, u64::min)
            - step;

        // A restored run is here at first, and goes to the cluster only if it has steps to do.
        if !self.run.is_entrusted()
            && let Some(hosts) = self.runner.hosts(&self.experiment, self.seed)?
        {
            self.on_run(|run| run.entrust(hosts))?;
        }
        samples.clear();
        let waited =
            || (self.runner.cluster.as_ref()).map_or(Duration::ZERO, |cluster| cluster.waited());
        let (before, started, excused) = (self.seconds, Instant::now(), waited());
        let clock =
            || before + (started.elapsed().saturating_sub(waited() - excused)).as_secs_f64();
        let advanced = self.run.advance(
            steps,
            &clock,
            (self.output.is_some() || self.steering.is_some()).then_some(&mut *samples),
        );
        self.seconds = clock();
        if let Err(failure) = advanced {
            // The error that matters is the run's.
            let _ = self.append_rows(samples);
            return Err(self.experiment.failed(failure));
        }
        self.write_output(samples)?;
        let (stretch, growth) = match &self.runner.cluster {
            Some(cluster) => (CLUSTER_STRETCH.max(20 * cluster.round_cost()), 8),
            None => (local_stretch(self.run.model().workplace_count()), 2),
        };
        let fitting = stretch.min(self.runner.checkpoint_every).as_secs_f64()
            / (self.seconds - before)
            * steps as f64;
        Ok((fitting as u64).clamp(1, stride.saturating_mul(growth)))
    }

    /// Writes the rows, the snapshots and the frame that are due. The first and the last step get all of them.
    fn write_output(&mut self, samples: &mut Vec<Sample>) -> Result<(), Error> {
        let Some(path) = self.folder_path() else {
            self.run.take_rows();
            return Ok(());
        };
        let (step, stopped) = (self.run.step(), self.run.stopped_by().is_some());
        let outputs = self.experiment.outputs.clone();
        let mut whole_row = Ok(());
        if stopped || step == 0 {
            whole_row = self.on_run(Run::metrics).map(|row| {
                samples.pop_if(|sample| sample.step == step);
                samples.push(row);
            });
        }
        whole_row.and(self.append_rows(samples))?;
        let is_due =
            |every: Option<u64>| stopped || every.is_some_and(|every| step.is_multiple_of(every));
        for snapshot in outputs
            .snapshots
            .iter()
            .filter(|snapshot| is_due(snapshot.every))
        {
            self.on_run(Run::gather)?;
            Snapshot::write_types(&outputs.snapshots, &path, self.run.model().kinds())?;
            snapshot.write(&path.join(SNAPSHOTS), &self.run)?;
        }
        if outputs
            .frames
            .as_ref()
            .is_some_and(|frames| is_due(frames.every))
        {
            self.on_run(Run::gather)?;
            let pictures = self.on_run(|run| run.pictures(Frame::MOST_PICTURES))?;
            Frame::new(step, pictures).write(&path)?;
        }
        // Also at the start, where a faulty histogram can still be mended at no cost.
        if step == 0 {
            return self.write_charts()?.into_iter().next().map_or(Ok(()), Err);
        }
        Ok(())
    }

    /// Gives the failures of the histograms that it has left out.
    fn write_charts(&mut self) -> Result<Vec<Error>, Error> {
        let outputs = self.experiment.outputs.clone();
        let Some(path) = self.folder_path().filter(|_| !outputs.charts.is_empty()) else {
            return Ok(Vec::new());
        };
        self.on_run(Run::gather)?;
        let (charts, failures) = self.on_run(|run| Ok(outputs.charts.stored(run)))?;
        charts.write(&path)?;
        let errors = failures.into_iter().map(|one| self.experiment.failed(one));
        Ok(errors.collect())
    }

    fn append_rows(&mut self, samples: &[Sample]) -> Result<(), Error> {
        (self.output.iter_mut()).try_for_each(|(_, metrics)| metrics.append(samples))?;
        self.tables.append(&self.run.take_rows())
    }

    /// Writes the files that follow from `metrics.csv` and from the tables.
    pub fn update_derived_files(&self) -> Result<(), Error> {
        self.tables.update_geojson(&self.experiment.model)?;
        let wanted = self.runner.parquet || self.experiment.outputs.parquet.is_some();
        self.output
            .iter()
            .try_for_each(|(folder, _)| folder.update_parquet(wanted))
    }

    fn checkpoint(&mut self) -> Result<(), Error> {
        if self.experiment.is_federate() {
            return Ok(());
        }
        if self.output.is_some() {
            self.on_run(Run::fetch)?;
        }
        let Some((folder, metrics)) = &mut self.output else {
            return Ok(());
        };
        let applied = &self.changes[..self.applied];
        let (metrics, tables) = (metrics.mark()?, self.tables.mark()?);
        let header = Header::new(self.run.step(), self.seconds, applied, metrics, tables);
        Checkpoint::write(&folder.path.join(CHECKPOINTS), &header, &self.run)
    }
}
