//! A problem computed by the user's own program.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use agewright_agents::{Failure, Goal};
use agewright_container::{Choice, Component, Fault};
use agewright_expression::Random;
use serde_json::Value;

use super::answer::Expected;
use super::arguments::Template;
use crate::outside::{CallError, Cause, Pool, Question};
use crate::{EvaluationPolicy, Genes, Job, Outcome, Outcomes, Problem, Representation, solution};

/// The further tries under `retry`, unless `retries` says otherwise.
const RETRIES: u64 = 3;

#[derive(Choice, Clone, Copy, PartialEq)]
enum Input {
    Lines,
    Arguments,
}

#[derive(Choice, Clone, Copy, PartialEq)]
enum Remedy {
    Stop,
    Nan,
    Retry,
}

/// The members that ask a program for each fitness.
#[derive(Component)]
#[component(part)]
pub(super) struct ProgramFitness {
    #[flatten]
    pool: Pool,
    /// The direction in which the answers get better.
    #[property(default = "minimize")]
    pub goal: Goal,
    /// How many objectives each answer starts with. Several are all minimised.
    #[property(default = 1, min = 1, max = 1000, fixed)]
    pub objectives: usize,
    /// How many more numbers each answer has, each of which must be at most 0.
    #[property(default = 0, max = 1e6)]
    constraints: usize,
    /// With `arguments`, the program is started for each solution, and its last line is the answer. Without it, that holds if the command has the `{name}` of a gene.
    #[property]
    input: Option<Input>,
    /// Makes each line a JSON array of up to so many solutions, and each answer an array of as many answers.
    #[property(min = 1, max = 1e6)]
    batch: Option<usize>,
    /// For a program that draws random numbers: the name under which it gets a seed, after the genes.
    #[property]
    seed: Option<String>,
    /// What a crash or an unreadable answer means: the run ends, the fitness is NaN, or it is NaN after some retries.
    #[property(default = "stop")]
    on_failure: Remedy,
    /// What a timeout means, if not the same.
    #[property]
    on_timeout: Option<Remedy>,
    /// How often a call that fails is made again before that. Without it, 3 for `retry` and else 0.
    #[property(max = 1000)]
    retries: Option<u64>,
    /// Set if solutions are arguments.
    template: Option<Template>,
    has_warned: AtomicBool,
}

impl ProgramFitness {
    pub fn prepare(
        &mut self,
        genes: Option<&Genes>,
        policy: &mut EvaluationPolicy,
    ) -> Result<(), Fault> {
        if self.objectives > 1 && self.goal == Goal::Maximize {
            let fault = Fault::new("several objectives are all minimised").property("goal");
            return Err(fault.help("have the program negate those that are to be great"));
        }
        let names = genes.map_or(vec!["x"], |genes| genes.names().collect());
        let seed = self.seed.as_deref();
        if let Some(name) = seed.filter(|name| names.contains(name)) {
            return Err(Fault::new(format!("a gene is named `{name}` too")).property("seed"));
        }
        let template = Template::new(self.pool.arguments(), &names, seed);
        let implied = match genes.is_some() && template.names_a_gene() {
            true => Input::Arguments,
            false => Input::Lines,
        };
        if self.input.unwrap_or(implied) == Input::Arguments {
            template
                .check()
                .map_err(|fault| fault.property("command"))?;
            self.template = Some(template);
        }
        if let Some(size) = self.batch {
            if self.template.is_some() {
                let message = "a program that reads arguments gets one solution at each start";
                return Err(Fault::new(message).property("batch"));
            }
            policy.set_chunk(size);
        }
        if [Cause::Crash, Cause::Timeout]
            .iter()
            .any(|&cause| self.remedy(cause) != (0, false))
        {
            policy.count_failures();
        }
        if seed.is_some() {
            policy.note_noise();
        }
        policy.refuse_cached_noise()
    }

    /// How often a call is made again, and whether the run goes on if all fail.
    fn remedy(&self, cause: Cause) -> (u64, bool) {
        let remedy = match cause {
            Cause::Crash => self.on_failure,
            Cause::Timeout => self.on_timeout.unwrap_or(self.on_failure),
            Cause::Misuse => return (0, false),
        };
        let usual = if remedy == Remedy::Retry { RETRIES } else { 0 };
        (self.retries.unwrap_or(usual), remedy != Remedy::Stop)
    }

    /// What the program is told of a solution: a JSON object if the genes have names, and else an array.
    pub fn solution<R: Representation>(
        &self,
        problem: &dyn Problem<R>,
        genes: &[R::Gene],
        random: &mut Random,
    ) -> Value {
        let mut solution = match solution::by_name(problem, genes) {
            Some(named) => Value::Object(named),
            None => genes.iter().copied().map(R::show).collect(),
        };
        // It fits the signed 32 bits that many programs take.
        let seed = Value::from(self.seed.as_ref().map(|_| random.bits() >> 33));
        match (&self.seed, &mut solution) {
            (None, _) => {}
            (Some(_), Value::Array(genes)) => genes.push(seed),
            (Some(name), named) => named[name] = seed,
        }
        solution
    }

    pub fn evaluate_jobs<R: Representation>(
        &self,
        problem: &dyn Problem<R>,
        jobs: &[Job<'_, R>],
    ) -> Outcomes {
        let solutions = Vec::from_iter(jobs.iter().map(|job| {
            let mut random = Random::derive(job.stream.0, job.stream.1);
            self.solution(problem, job.genes, &mut random)
        }));
        let mut failures = 0;
        if solutions.len() > 1 {
            match self.call(&solutions) {
                Ok(outcomes) => return outcomes.into_iter().map(Ok).collect(),
                Err(error) if self.remedy(error.cause) == (0, false) => {
                    return vec![Err(self.pool.give_up(error)); solutions.len()];
                }
                // Each is then sent alone, so that one solution does not spoil the others.
                Err(error) => self.warn(&error),
            }
            failures = 1;
        }
        let mut outcomes: Outcomes = solutions
            .into_iter()
            .map(|one| self.evaluate(one))
            .collect();
        let first = outcomes.iter_mut().flatten().next();
        first
            .into_iter()
            .for_each(|outcome| outcome.failures += failures);
        outcomes
    }

    pub fn evaluate(&self, solution: Value) -> Result<Outcome, Failure> {
        let (solutions, mut failures) = ([solution], 0);
        loop {
            let error = match self.call(&solutions) {
                Ok(mut outcomes) => {
                    return Ok(Outcome {
                        failures,
                        ..outcomes.swap_remove(0)
                    });
                }
                Err(error) => error,
            };
            let (retries, goes_on) = self.remedy(error.cause);
            failures += 1;
            if failures > retries && !goes_on {
                return Err(self.pool.give_up(error));
            }
            self.warn(&error);
            if failures > retries {
                return Ok(Outcome::failed(failures));
            }
        }
    }

    fn call(&self, solutions: &[Value]) -> Result<Vec<Outcome>, CallError> {
        let expected = Expected {
            objectives: self.objectives,
            constraints: self.constraints,
        };
        let question = match (&self.template, self.batch) {
            (Some(template), _) => Question::Arguments(template.fill(&solutions[0])),
            (None, Some(_)) => Question::Line(Value::from(solutions).to_string()),
            (None, None) => Question::Line(solutions[0].to_string()),
        };
        let is_explained = !self.has_warned.load(Ordering::Relaxed);
        self.pool
            .call(&question, is_explained, |line| match self.batch {
                Some(_) => expected.read_batch(line, solutions.len()),
                None => expected.read(line).map(|outcome| vec![outcome]),
            })
    }

    /// Shows the first failure that the run outlasts. The others are only counted.
    fn warn(&self, error: &CallError) {
        if !self.has_warned.swap(true, Ordering::Relaxed) {
            let _ = writeln!(
                std::io::stderr(),
                "warning: {}\nThe run goes on, and counts such calls in `failed_evaluations`.",
                error.failure
            );
        }
    }

    pub fn finish(&self) {
        self.pool.close();
    }
}
