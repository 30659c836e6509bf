//! Every benchmark, beside its peer or yardstick in the same run: `cargo bench [-- NAME…]`.
//!
//! Python peers are run by the interpreter that `AGEWRIGHT_PYTHON` names, with `benches/peers/requirements.txt`.

mod algorithms;
mod cluster;
mod configuration;
mod diffusion;
mod emas;
mod formula;
mod growth;
mod harness;
mod links;
mod models;
mod optimisers;
mod paths;
mod processes;
mod python;
mod queue;
mod simulation;
mod sweep;
mod testbed;
mod transport;

use std::panic::catch_unwind;
use std::process::ExitCode;
use std::time::Instant;

use harness::Bench;

type Group = (&'static str, fn(&mut Bench));

/// The tables of docs/benchmarks.md, each with its heading and its groups.
const TABLES: &[(&str, &[Group])] = &[
    (
        "The speed of optimisers",
        &[
            ("emas", emas::measure),
            ("algorithms", algorithms::measure),
            ("formula", formula::measure),
            ("simulation", simulation::measure),
            ("sweep", sweep::measure),
        ],
    ),
    (
        "Optimisers beside others",
        &[
            ("optimisers", optimisers::measure),
            ("python", python::measure),
        ],
    ),
    (
        "Agent models",
        &[
            ("models", models::measure),
            ("diffusion", diffusion::measure),
            ("links", links::measure),
            ("paths", paths::measure),
        ],
    ),
    (
        "Events and traffic",
        &[
            ("queue", queue::measure),
            ("processes", processes::measure),
            ("testbed", testbed::measure),
            ("transport", transport::measure),
        ],
    ),
    (
        "Large configurations",
        &[
            ("configuration", configuration::measure),
            ("growth", growth::measure),
        ],
    ),
    ("Clusters", &[("cluster", cluster::measure)]),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, without `--bench`.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let wanted = Vec::from_iter(arguments.iter().filter(|word| !word.starts_with('-')));
    let is_wanted =
        |(name, _): &&Group| wanted.is_empty() || wanted.iter().any(|part| name.contains(*part));
    let all = Vec::from_iter(
        TABLES
            .iter()
            .flat_map(|(_, groups)| *groups)
            .map(|group| group.0),
    );
    if let Some(part) = (wanted.iter()).find(|part| !all.iter().any(|name| name.contains(**part))) {
        eprintln!("no group is called `{part}`; there are {}", all.join(", "));
        return ExitCode::FAILURE;
    }
    println!("{}", harness::machine());
    let mut code = ExitCode::SUCCESS;
    for (heading, groups) in TABLES {
        if groups.iter().any(|group| is_wanted(&group)) {
            println!("\n### {heading}\n");
            println!("| What | agewright | Beside it | Ratio | Target |\n|---|---|---|---|---|");
        }
        // A group that fails does not cost the others their figures.
        for &(name, measure) in groups.iter().filter(is_wanted) {
            let started = Instant::now();
            match catch_unwind(|| measure(&mut Bench::new())) {
                Ok(()) => eprintln!("{name} took {:.0} s", started.elapsed().as_secs_f64()),
                Err(_) => code = ExitCode::FAILURE,
            }
        }
    }
    code
}
