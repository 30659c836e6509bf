//! Nodes beside threads, and what an epoch and a stored state cost on a cluster. All of it runs on loopback.

#[path = "../tests/cli/cluster/server.rs"]
mod server;

use crate::algorithms::COSTLY;
use crate::harness::{Bench, ROUNDS, beside_separate_runs, in_turns, row};
use server::{Logged, Server};

/// A server with nodes of one thread.
struct Cluster {
    _nodes: Vec<Logged>,
    server: Server,
}

impl Cluster {
    fn of(nodes: usize) -> Self {
        let server = Server::start("");
        let _nodes = (0..nodes)
            .map(|name| server.node(&name.to_string(), &[]))
            .collect();
        Self { _nodes, server }
    }

    fn flag(&self) -> String {
        format!("--cluster={}", self.server.url)
    }

    /// The processor time of the server so far, which Linux counts in hundredths of a second.
    fn server_seconds(&self) -> f64 {
        let id = self.server.process.as_ref().expect("it runs").child.id();
        let stat = std::fs::read_to_string(format!("/proc/{id}/stat")).expect("Linux");
        let ticks = stat.split(' ').skip(13).take(2);
        ticks
            .map(|ticks| ticks.parse::<f64>().expect("a count") / 100.0)
            .sum()
    }
}

/// A run of `emas.xml` with `flags`, of which one says where it runs.
fn call(seed: u64, flags: &[&[String]]) -> Vec<String> {
    let fixed = [
        "run",
        "builtin:emas.xml",
        "--no-output",
        "--json",
        "--seed",
        &seed.to_string(),
    ]
    .map(String::from);
    [&fixed[..], &flags.concat()].concat()
}

fn words(call: &[String]) -> Vec<&str> {
    call.iter().map(String::as_str).collect()
}

/// So many epochs of one step, in which the islands have next to nothing to do.
fn idle(islands: usize, epochs: u32) -> Vec<String> {
    vec![
        format!("--set=islands={islands}"),
        "--set=island.size=2".into(),
        "--set=dimension=2".into(),
        "--block=epoch=<Epoch steps='1'/>".into(),
        format!("--block=stop=<Steps limit='{epochs}'/>"),
    ]
}

pub fn measure(bench: &mut Bench) {
    if Server::program().is_none() {
        return eprintln!("skipped: the cluster needs nats-server");
    }
    let run = |seed, model: &[String], place: &str| {
        bench.measure(&mut bench.agewright(&words(&call(seed, &[model, &[place.to_owned()]]))))
    };
    let (one, two) = (Cluster::of(1), Cluster::of(2));

    let costly = [
        format!(
            "--block=problem=<Formula dimension='2000' lower='-5' upper='5' minimize='{COSTLY}'/>"
        ),
        "--set=evaluations=20000".to_owned(),
    ];
    let rate = |seed, place: &str| 20_000.0 / run(seed, &costly, place).wall;
    let on_two = two.flag();
    beside_separate_runs(
        "`emas.xml` with a costly fitness on two nodes, start to exit",
        "evaluations/s",
        ROUNDS,
        |seed| rate(seed, &on_two),
        |seed| rate(seed, "--threads=1"),
    );
    drop(two);

    for (islands, epochs, what) in [
        (1, 2000, "1 idle workplace"),
        (1000, 200, "1,000 idle workplaces"),
    ] {
        let each = |seed, place: &str| {
            run(seed, &idle(islands, epochs), place).seconds() * 1e3 / f64::from(epochs)
        };
        let times = in_turns(
            |seed| each(seed, &one.flag()),
            |seed| each(seed, "--threads=1"),
        );
        row(
            &format!("An epoch of {what} on one node"),
            times,
            "ms",
            "one thread",
            "",
        );
    }

    // The state comes back once, at the end.
    let large = [
        "--set=islands=1",
        "--set=island.size=1e5",
        "--block=stop=<Steps limit='1'/>",
    ]
    .map(String::from);
    let times = in_turns(
        |seed| run(seed, &large, &one.flag()).wall,
        |seed| run(seed, &large, "--threads=1").wall,
    );
    row(
        "One step with 80 MB of state on one node, start to exit",
        times,
        "s",
        "one thread",
        "",
    );

    // With all on one machine only the processor times tell what a large cluster would wait for.
    const EPOCHS: u32 = 300;
    let many = Cluster::of(32);
    let submitter = |seed, nodes, cluster: &Cluster| {
        let call = call(seed, &[&idle(nodes, EPOCHS), &[cluster.flag()]]);
        bench.busy_seconds(&words(&call)) * 1e3 / f64::from(EPOCHS)
    };
    let times = in_turns(
        |seed| submitter(seed, 32, &many),
        |seed| submitter(seed, 1, &one),
    );
    row(
        "An epoch on 32 nodes, processor time of the submitter",
        times,
        "ms",
        "on one node",
        "",
    );
    let server = |seed, nodes, cluster: &Cluster| {
        let before = cluster.server_seconds();
        submitter(seed, nodes, cluster);
        (cluster.server_seconds() - before) * 1e3 / f64::from(EPOCHS)
    };
    let times = in_turns(|seed| server(seed, 32, &many), |seed| server(seed, 1, &one));
    row(
        "An epoch on 32 nodes, processor time of the server",
        times,
        "ms",
        "on one node",
        "",
    );
}
