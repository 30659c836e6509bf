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

use harness::Bench;

type Group = (&'static str, fn(&mut Bench));

const GROUPS: &[Group] = &[
    ("emas", emas::measure),
    ("algorithms", algorithms::measure),
    ("optimisers", optimisers::measure),
    ("configuration", configuration::measure),
    ("formula", formula::measure),
    ("python", python::measure),
    ("queue", queue::measure),
    ("processes", processes::measure),
    ("models", models::measure),
    ("diffusion", diffusion::measure),
    ("growth", growth::measure),
    ("links", links::measure),
    ("paths", paths::measure),
    ("simulation", simulation::measure),
    ("sweep", sweep::measure),
    ("testbed", testbed::measure),
    ("transport", transport::measure),
    ("cluster", cluster::measure),
];

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, without `--bench`.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return;
    }
    let wanted: Vec<&String> = arguments
        .iter()
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    println!("{}\n", harness::machine());
    println!("| What | agewright | Beside it | Ratio | Target |\n|---|---|---|---|---|");
    for (name, measure) in GROUPS {
        if wanted.is_empty() || wanted.iter().any(|wanted| name.contains(*wanted)) {
            measure(&mut Bench::new());
        }
    }
}
