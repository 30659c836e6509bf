//! Turns a request into variants, each loaded and checked before anything runs.

use std::collections::{BTreeMap, HashMap};

use agewright_config_model::{Diagnostic, Location, Sources, Text};
use agewright_xml_adapter::{Loader, Supplier, to_xml};

use super::design::{Design, is_experiment_file};
use super::elements::{SWEEP, VARIANT};
use super::factors::{Level, Override, cross};
use super::manifest::FORMAT;
use super::request::argument;
use super::review::Review;
use super::{MOST_RUNS, Manifest, Sample, SweepRequest};
use crate::folder::inputs::{programs, relocated};
use crate::study::{PRECISION, bbob_instance, distinct, label_of};
use crate::text::counted;
use crate::{Error, Experiment, Findings, Runner};

/// The variants of a sweep, all of them sound.
#[derive(Debug)]
pub struct SweepPlan {
    pub(super) manifest: Manifest,
    /// The resolved XML of each variant.
    pub(super) configs: Vec<String>,
    /// The content of each data file, by the path of its copy within the sweep's folder.
    pub(super) inputs: BTreeMap<String, Vec<u8>>,
    /// Each variant's instance of BBOB.
    pub(super) instances: Vec<Option<u64>>,
}

impl SweepPlan {
    /// Adds a variant, which reads copies of its data files: the originals may change or go while a sweep lasts.
    fn add(&mut self, experiment: &Experiment) {
        let copy_of = |path: &str| {
            let (file, _) = experiment
                .data_on_disk()
                .find(|(file, _)| file.path == path)?;
            Some(format!("../{}", file.copy_name()))
        };
        let xml = to_xml(&relocated(experiment.configuration(), copy_of));
        let instance = xml
            .contains("Bbob")
            .then(|| bbob_instance(experiment.configuration()));
        self.instances.push(instance.flatten());
        self.configs.push(xml);
        for (file, bytes) in experiment.data_on_disk() {
            self.inputs
                .entry(file.copy_name())
                .or_insert_with(|| bytes.to_vec());
        }
        let scripts = programs(experiment).into_iter();
        (self.manifest.programs).extend(scripts.map(|file| (file.path, file.sha256)));
        let known = self.manifest.metrics.iter().map(String::as_str);
        let names = distinct(
            known.chain(
                experiment
                    .model
                    .columns()
                    .iter()
                    .map(|column| column.name.as_str()),
            ),
        );
        self.manifest.metrics = names.into_iter().map(String::from).collect();
    }

    fn unknown_metric(&self, wanted: Option<&Text>) -> Option<Diagnostic> {
        let known = distinct(
            self.manifest
                .metrics
                .iter()
                .map(String::as_str)
                .chain(self.instances.iter().flatten().next().map(|_| PRECISION))
                .chain(["steps", "seconds"]),
        );
        let wanted = wanted.filter(|wanted| !known.contains(&wanted.as_str()))?;
        let fault =
            Diagnostic::error(format!("no variant has the metric `{wanted}`")).at_text(wanted);
        Some(
            fault
                .note(format!("the metrics are {}", known.join(", ")))
                .suggest(wanted.as_str(), known),
        )
    }
}

/// Says how large the sweep is.
impl std::fmt::Display for SweepPlan {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Manifest {
            variants, repeat, ..
        } = &self.manifest;
        write!(
            out,
            "{} with {} each",
            counted(variants.len(), "variant"),
            counted(*repeat, "run")
        )
    }
}

impl SweepRequest {
    /// Works out the variants, and loads and checks each. Returns the plan, unless there was an error, and the
    /// errors and warnings as text.
    pub fn plan(&self, colour: bool) -> (Option<SweepPlan>, String) {
        let mut review = Review::new(colour);
        let plan = self.try_plan(&mut review).filter(|_| !review.has_errors());
        (plan, review.render())
    }

    fn try_plan(&self, review: &mut Review) -> Option<SweepPlan> {
        let is_drawn = std::cell::Cell::new(false);
        let draw = || {
            is_drawn.set(true);
            self.default_seed.unwrap_or_else(Runner::draw_seed)
        };
        let (mut design, mut sources) = self.read_design(review, &draw)?;
        if is_drawn.get() && self.shard.is_some() {
            let fault = Diagnostic::error("the shards of a sweep must all have one seed");
            review.add(&fault.help("give it with --seed"), &sources);
            return None;
        }
        let (manifest, levels) = self
            .expand(&mut design, &mut sources)
            .map_err(|fault| review.add(&fault, &sources))
            .ok()?;
        let locate = |file: Option<&Text>| match file.map(|file| (file, sources.locate(file))) {
            Some((file, Location::File(path))) if !path.is_file() => Err(Diagnostic::error(
                format!("there is no file {}", path.display()),
            )
            .at(file.span())),
            Some((_, location)) => Ok(location.to_string()),
            None => Ok(self.file.clone()),
        };
        let shared = apply(
            self.shared_loader(),
            &design.shared,
            &sources,
            Loader::default_from,
        )
        .blocks_of(&self.loader);

        let mut plan = SweepPlan {
            manifest,
            configs: Vec::new(),
            inputs: BTreeMap::new(),
            instances: Vec::new(),
        };
        let mut complete = true;
        for level in &levels {
            let file = locate(level.file().or(design.file.as_ref()))
                .map_err(|fault| review.add(&fault, &sources))
                .ok()?;
            let loaded = apply(shared.clone(), level, &sources, Loader::set_from).load(&file);
            complete &= loaded.complete;
            review.add_usage(&loaded);
            let label = label_of(&level.settings);
            let checked = Experiment::new(loaded, self.max_agents)
                .and_then(|experiment| experiment.verify().map(|()| experiment));
            let findings = match checked {
                Ok(experiment) => {
                    plan.add(&experiment);
                    experiment.warnings().clone()
                }
                Err(Error::Configuration(findings)) => findings,
                Err(other) => Findings::new(vec![Diagnostic::error(other.cause())], &sources),
            };
            review.add_all(findings.diagnostics(), findings.sources(), Some(&label));
            if review.is_full() {
                return None;
            }
        }
        if complete {
            review.add_unused();
        }
        if !review.has_errors() {
            let faults = twins(&levels, &plan.configs)
                .into_iter()
                .chain(plan.unknown_metric(design.metric.as_ref()));
            faults.for_each(|fault| review.add(&fault, &sources));
        }
        let mut instances = plan.instances.iter().flatten();
        if instances
            .next()
            .is_some_and(|first| instances.any(|other| other != first))
        {
            plan.manifest.instances = plan.instances.iter().map(|it| it.unwrap_or(1)).collect();
        }
        Some(plan)
    }

    /// What every load has in common, that of the experiment file too.
    fn shared_loader(&self) -> Loader {
        self.loader
            .clone()
            .without_blocks()
            .sharing()
            .deferring(SWEEP)
            .deferring(VARIANT)
    }

    fn read_design(
        &self,
        review: &mut Review,
        draw: &dyn Fn() -> u64,
    ) -> Option<(Design, Sources)> {
        let seed = |written: Option<u64>| self.seed.or(written).unwrap_or_else(draw);
        let loaded = self.shared_loader().load(&self.file);
        let definitions = &loaded.configuration.definitions;
        let is_experiment = is_experiment_file(&loaded.configuration);
        if is_experiment {
            review.add_all(&loaded.diagnostics, &loaded.configuration.sources, None);
            review.add_usage(&loaded);
        } else {
            review.refuse_pipes(&loaded);
        }
        if review.has_errors() {
            return None;
        } else if !is_experiment {
            return Some((
                Design {
                    seed: seed(None),
                    ..Design::default()
                },
                loaded.configuration.sources,
            ));
        }
        let sources = loaded.configuration.sources.clone();
        let report =
            |faults: Vec<Diagnostic>| faults.iter().for_each(|fault| review.add(fault, &sources));
        let mut design = Design::read(definitions, seed, &self.sample_raises)
            .map_err(report)
            .ok()?;
        // The file's own parameters reach its blocks and the configuration, as those of an including file do.
        let declared = loaded
            .parameters
            .iter()
            .filter(|parameter| parameter.supplier == Supplier::Param);
        let passed = declared
            .filter(|parameter| !parameter.value.is_empty())
            .map(|parameter| {
                let text = |text: &String| Text::at("", parameter.span).with_value(text.clone());
                Override::Set {
                    name: text(&parameter.name),
                    value: text(&parameter.value),
                }
            });
        design.shared.changes.splice(0..0, passed);
        Some((design, sources))
    }

    fn expand(
        &self,
        design: &mut Design,
        sources: &mut Sources,
    ) -> Result<(Manifest, Vec<Level>), Diagnostic> {
        design.factors.extend(self.factors(sources, design.seed)?);
        let levels = cross(Level::default(), &design.factors)?;
        if let Some(name) = levels
            .iter()
            .flat_map(Level::parameters)
            .find(|name| self.loader.is_set(name.as_str()))
        {
            return Err(Diagnostic::error(format!(
                "the parameter `{name}` is varied, and also fixed by --set"
            ))
            .at(name.span()));
        }
        let repeat = self.repeat.or(design.repeat).unwrap_or(1);
        if !(1..=MOST_RUNS).contains(&repeat.saturating_mul(levels.len())) {
            let message = format!(
                "a sweep may have 1 to {MOST_RUNS} runs, and this has {} times {repeat}",
                levels.len()
            );
            return Err(Diagnostic::error(message));
        }
        if !self.by.is_empty() {
            design.by = self
                .by
                .iter()
                .map(|name| argument(sources, "--by", name))
                .collect();
        }
        if let Some(metric) = &self.metric {
            design.metric = Some(argument(sources, "--metric", metric));
        }
        let varied = distinct(
            levels
                .iter()
                .flat_map(|level| &level.settings)
                .map(|setting| setting.name.as_str()),
        );
        if let Some(name) = design
            .by
            .iter()
            .find(|name| !varied.contains(&name.as_str()))
        {
            let fault = Diagnostic::error(format!(
                "`{name}` is not varied, so it cannot split the comparison"
            ));
            return Err(fault.at(name.span()).suggest(name.as_str(), varied));
        }
        let samples = Sample::all_of(&levels);
        let manifest = Manifest {
            format: FORMAT,
            max_agents: self.max_agents,
            metrics: Vec::new(),
            files: BTreeMap::new(),
            programs: BTreeMap::new(),
            version: env!("CARGO_PKG_VERSION").into(),
            seed: design.seed,
            repeat,
            independent_seeds: self.independent_seeds || design.independent_seeds,
            metric: design.metric.as_ref().map(Text::to_string),
            by: design.by.iter().map(Text::to_string).collect(),
            variants: levels.iter().map(|level| level.settings.clone()).collect(),
            sampled: !samples.is_empty(),
            origin: (!samples.is_empty()).then(|| self.origin.clone()),
            samples,
            sample_raises: self.sample_raises.clone(),
            variant_digits: None,
            report: self.report || design.report,
            instances: Vec::new(),
            table_only: self.table_only || design.table_only,
            raises: Vec::new(),
            repeat_digits: None,
            shard: self.shard,
        };
        Ok((manifest, levels))
    }
}

fn apply(
    loader: Loader,
    level: &Level,
    sources: &Sources,
    set: fn(Loader, &Sources, &Text, &Text) -> Loader,
) -> Loader {
    level
        .changes
        .iter()
        .fold(loader, |loader, change| match change {
            Override::Set { name, value } => set(loader, sources, name, value),
            Override::Block { name, content } => loader.block(name, content),
            Override::File(_) => loader,
            Override::BlocksWithin(span) => loader.blocks_within(sources, *span),
        })
}

/// Warnings of variants that came to the same configuration, as when one of them ignores a varied parameter.
fn twins<'a>(levels: &'a [Level], configs: &'a [String]) -> Vec<Diagnostic> {
    let mut first_with = HashMap::new();
    let twin = |(level, config): (&'a Level, &'a String)| {
        let first: &Level = first_with.entry(config).or_insert(level);
        let [first, second] = [first, level].map(|level| label_of(&level.settings));
        (first != second).then(|| {
            Diagnostic::warning(format!(
                "the variants `{first}` and `{second}` have the same configuration"
            ))
        })
    };
    levels
        .iter()
        .zip(configs)
        .filter_map(twin)
        .take(3)
        .collect()
}
