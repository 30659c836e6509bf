//! What every algorithm promises of a run: its budget, its digest, its threads and its allocations.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};
use std::time::Duration;

use agewright::agents::Failure;
use agewright::container::Component;
use agewright::experiments::{Experiment, Runner};
use agewright::expression::Random;
use agewright::strategies::{Evaluation, LocalSearch, Problem, Real};
use agewright::xml::Loader;
use agewright_agents::{Run, Settings};

/// Each with the parameter for its size.
const ALGORITHMS: [(&str, &str); 11] = [
    ("emas", "island.size"),
    ("ga", "island.size"),
    ("de", "island.size"),
    ("flocks", "flock.size"),
    ("nsga2", "island.size"),
    ("emas-pareto", "island.size"),
    ("cma", "island.size"),
    ("lshade", "island.size"),
    ("nsga3", "island.size"),
    ("moead", "island.size"),
    ("auto", "island.size"),
];

fn experiment(algorithm: &str, settings: &[(&str, u64)], blocks: &[(&str, &str)]) -> Experiment {
    let mut loader = Loader::new().set("dimension", "4");
    for (name, value) in settings {
        loader = loader.set(*name, value.to_string());
    }
    for (name, xml) in blocks {
        loader = loader.block(*name, *xml);
    }
    let loaded = loader.load(&format!("builtin:{algorithm}.xml"));
    Experiment::new(loaded, Settings::DEFAULT_MAX_AGENTS)
        .unwrap_or_else(|error| panic!("{algorithm}: {error}"))
}

fn start(experiment: &Experiment) -> Run {
    Run::start(Arc::clone(experiment.model()), Settings::new(1)).unwrap()
}

fn advance(run: &mut Run, steps: u64) {
    run.advance(steps, &|| 0.0, None).unwrap();
}

fn digest(experiment: &Experiment, threads: usize) -> String {
    Runner::new()
        .seed(1)
        .threads(threads)
        .run(experiment, &mut ())
        .unwrap()
        .digest
}

#[test]
fn every_budget_is_used_exactly() {
    let mut random = Random::new(1);
    for (algorithm, size) in ALGORITHMS {
        let least = match algorithm {
            "de" => 4,
            "moead" => 2,
            _ => 1,
        };
        for budget in [1, 2, 3, 7, 49, 50, 101, 333, 1009, 2003] {
            let (islands, members) = (1 + random.below(4) as u64, least + random.below(12) as u64);
            let settings = [
                ("evaluations", budget),
                ("islands", islands),
                (size, members),
            ];
            let mut run = start(&experiment(algorithm, &settings, &[]));
            advance(&mut run, u64::MAX);
            run.details().unwrap();
            assert_eq!(
                (run.evaluations(), run.stopped_by()),
                (budget, Some("evaluations")),
                "{algorithm} with {settings:?}"
            );
        }
    }
}

#[test]
fn one_digest_on_any_threads_and_after_a_restore_at_any_step() {
    for (algorithm, size) in ALGORITHMS {
        let experiment = experiment(
            algorithm,
            &[("evaluations", 2501), ("islands", 3), (size, 12)],
            &[],
        );
        let mut run = start(&experiment);
        while run.stopped_by().is_none() {
            advance(&mut run, 3);
            let mut bytes = Vec::new();
            run.save(&mut bytes).unwrap();
            run = Run::restore(
                Arc::clone(experiment.model()),
                Settings::new(1),
                &bytes,
                0.0,
            )
            .unwrap();
        }
        for threads in [1, 2, 8] {
            assert_eq!(
                digest(&experiment, threads),
                run.digest().unwrap(),
                "{algorithm} on {threads}"
            );
        }
    }
}

#[test]
fn populations_survive_random_migration_that_empties_islands() {
    for algorithm in ["ga", "de", "nsga2"] {
        let action = if algorithm == "de" {
            "DifferentialEvolution"
        } else {
            "Generation"
        };
        let actions = format!("<Migration probability='0.3'/><{action} size='4'/>");
        let settings = [("evaluations", 500), ("islands", 3), ("island.size", 4)];
        let mut run = start(&experiment(algorithm, &settings, &[("actions", &actions)]));
        advance(&mut run, u64::MAX);
        assert_eq!(run.evaluations(), 500, "{algorithm}");
    }
}

static EVALUATORS: Mutex<Option<HashSet<ThreadId>>> = Mutex::new(None);

/// Makes evaluations costly and random, and notes the threads that make them.
#[derive(Component)]
#[component(provides = dyn LocalSearch<Real>)]
struct SlowSearch;

impl LocalSearch<Real> for SlowSearch {
    fn improve(&self, genes: &mut [f64], random: &mut Random) -> Result<(), Failure> {
        EVALUATORS
            .lock()
            .unwrap()
            .get_or_insert_default()
            .insert(thread::current().id());
        thread::sleep(Duration::from_micros(500));
        genes[0] += 0.01 * random.normal();
        Ok(())
    }
}

#[test]
fn costly_evaluations_of_one_island_spread_over_the_threads_to_the_same_digest() {
    for (algorithm, size) in ALGORITHMS {
        let settings = [("evaluations", 250), ("islands", 1), (size, 30)];
        let experiment = experiment(algorithm, &settings, &[("local-search", "<SlowSearch/>")]);
        let alone = digest(&experiment, 1);
        for threads in [2, 8] {
            EVALUATORS.lock().unwrap().take();
            assert_eq!(
                digest(&experiment, threads),
                alone,
                "{algorithm} on {threads}"
            );
            let used = EVALUATORS.lock().unwrap().take().unwrap().len();
            assert!(used > 1, "{algorithm} used one of {threads} threads");
        }
    }
}

/// Tries the origin on the problem, and fails if it is better.
#[derive(Component)]
#[component(provides = dyn LocalSearch<Real>)]
struct JealousSearch {
    /// The problem.
    #[inject]
    problem: Arc<dyn Problem<Real>>,
}

impl LocalSearch<Real> for JealousSearch {
    fn improve(&self, genes: &mut [f64], random: &mut Random) -> Result<(), Failure> {
        let mut evaluation = Evaluation::new(random.bits(), 0, &mut []);
        let own = self.problem.evaluate(genes, &mut evaluation)?;
        match self
            .problem
            .evaluate(&vec![0.0; genes.len()], &mut evaluation)?
            < own
        {
            true => Err(Failure::new("the origin is better")),
            false => Ok(()),
        }
    }
}

#[test]
fn a_local_search_can_evaluate_and_fail() {
    let search = "<LocalSearchSequence><JealousSearch/></LocalSearchSequence>";
    let experiment = experiment("emas", &[], &[("local-search", search)]);
    let failure = Runner::new().run(&experiment, &mut ()).unwrap_err();
    assert!(
        failure.to_string().contains("the origin is better"),
        "{failure}"
    );
}

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

/// Counts the allocations of each thread.
struct Tally;

#[global_allocator]
static TALLY: Tally = Tally;

#[allow(unsafe_code, reason = "an allocator cannot be written without")]
// SAFETY: the system's allocator does all the work.
unsafe impl GlobalAlloc for Tally {
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.with(|count| count.update(|count| count + 1));
        unsafe { System.alloc(layout) }
    }
}

#[test]
fn a_warm_run_does_not_allocate_for_each_individual() {
    // The others allocate for their archives and directions, or have too few evaluations in a step to tell.
    let cases = (ALGORITHMS[..6].iter()).map(|&(algorithm, size)| (algorithm, size, 200, 100));
    let large = ["ga", "de"].map(|algorithm| (algorithm, "island.size", 6000, 2));
    for (algorithm, size, members, steps) in cases.chain(large) {
        let settings = [("evaluations", 1_000_000), ("islands", 1), (size, members)];
        let mut run = start(&experiment(
            algorithm,
            &settings,
            &[("epoch", "<Epoch steps='1000'/>")],
        ));
        advance(&mut run, steps);
        let before = (ALLOCATIONS.get(), run.evaluations());
        advance(&mut run, steps);
        let (allocations, evaluations) =
            (ALLOCATIONS.get() - before.0, run.evaluations() - before.1);
        assert!(
            allocations * 50 < evaluations,
            "{algorithm}: {allocations} for {evaluations} evaluations"
        );
    }
}
