//! What sweeps and runs conclude: the winner of a sample, and warnings of results that are none.

use crate::program::{Scratch, assert_mentions};
use crate::sweeps::column;

/// A sweep whose fitness is its sampled parameter `c`.
fn sample(scratch: &Scratch, goal: &str, more: &[&str]) -> String {
    let problem = format!(
        "--block=problem=<Formula dimension='1' lower='0' upper='1' {goal}='${{c}} + 0 * x[0]'/>"
    );
    let sweep = [
        "sweep",
        "builtin:emas.xml",
        &problem,
        "--set=evaluations=200",
        "--seed=1",
        "--out=s",
    ];
    scratch.output(&[&sweep, more].concat())
}

#[test]
fn sampled_variants_are_listed_best_first_and_the_winner_is_named() {
    for (goal, sign) in [("minimize", 1.0), ("maximize", -1.0)] {
        let scratch = Scratch::new();
        let shown = sample(&scratch, goal, &["--random=c=1..9", "--samples=5"]);
        let planned = column(&scratch, "s", "c");
        let mut ranked = planned.clone();
        let cost = |c: &String| sign * c.parse::<f64>().unwrap();
        ranked.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        assert_ne!(ranked, planned);
        let labels = Vec::from_iter(ranked.iter().map(|c| format!("c={c}")));
        let number = planned.iter().position(|c| *c == ranked[0]).unwrap() + 1;
        let config = format!("s/variants/{number}.xml");

        let panel = &scratch.json(&["resume", "s"])["comparison"]["panels"][0];
        let listed = panel["variants"].as_array().unwrap().iter();
        assert_eq!(
            Vec::from_iter(listed.map(|row| row["label"].as_str().unwrap())),
            labels
        );
        assert_eq!(panel["winner"]["settings"]["c"], ranked[0]);
        assert_eq!(panel["winner"]["config"], config);

        scratch.output(&["report", "s"]);
        let page = scratch.read("s/report.html");
        for (text, table) in [(&shown, "Variant"), (&page, "<tbody>")] {
            assert_mentions(text, &[&format!("Winner: {},", labels[0]), &config]);
            let table = text.split_once(table).unwrap().1;
            assert!(
                labels
                    .iter()
                    .map(|label| table.find(label).unwrap())
                    .is_sorted()
            );
        }
        let tied = scratch.output(&["compare", "s", "--metric=evaluations"]);
        assert_mentions(&tied, &["No winner", "`goal`"]);
    }
}

#[test]
fn listed_variants_keep_their_order_and_ties_are_told() {
    let shown = sample(&Scratch::new(), "minimize", &["--vary=c=2,1"]);
    assert!(shown.find("c=2") < shown.find("c=1") && !shown.contains("Winner"));
    let tied = sample(
        &Scratch::new(),
        "minimize",
        &["--set=c=1", "--random=islands=1..3:1", "--samples=3"],
    );
    assert_mentions(&tied, &["tied with 2 others"]);
}

#[test]
fn every_algorithm_warns_if_no_solution_had_a_fitness() {
    const NONE: &str = "no solution had a fitness";
    let scratch = Scratch::new();
    let said = |command: &[&str], base: &str, formula: &str| {
        let problem =
            format!("--block=problem=<Formula dimension='2' lower='-5' upper='5' {formula}/>");
        let (base, budget) = (format!("builtin:{base}.xml"), "--set=evaluations=500");
        let probes = ["--block=probes=<Hypervolume reference='9'/>"];
        let probes = &probes[..usize::from(formula.contains("'["))];
        scratch.error(
            0,
            &[command, &[&base, &problem, budget, "--seed=1"], probes].concat(),
        )
    };
    let (run, nan) = (["run", "--no-output"], "minimize='sqrt(-1 - x[0]^2)'");
    for base in ["emas", "ga", "de", "flocks"] {
        assert_mentions(&said(&run, base, nan), &["warning", NONE]);
    }
    for base in ["nsga2", "emas-pareto"] {
        assert_mentions(
            &said(&run, base, "objectives='[x[0], sqrt(-1 - x[0]^2)]'"),
            &[NONE],
        );
    }
    let unmet = said(
        &run,
        "nsga2",
        "objectives='[x[0], x[1]]' constraints='x[0] ge 6'",
    );
    assert_mentions(&unmet, &["the Pareto front is empty"]);
    assert_mentions(
        &said(&run, "de", "minimize='1 / (0 * x[0]^2)'"),
        &["infinite"],
    );
    assert_eq!(said(&run, "de", "minimize='sqrt(x[0])'"), "");

    for keeping in ["--threads=1", "--table-only"] {
        let sweep = ["sweep", "--vary=low=-99,0", "--repeat=2", keeping];
        let warned = said(&sweep, "de", "minimize='sqrt(${low} + x[0])'");
        assert_mentions(&warned, &[&format!("in 2 of 4 runs, {NONE}"), "low=-99"]);
    }
}
