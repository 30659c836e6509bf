//! Bits, integers and permutations: the shipped problems and configurations, and users' own problems.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::program::{Scratch, assert_mentions, metric};

const TSP: &str = "builtin:emas-tsp.xml";
const LABS: &str = "builtin:emas-labs.xml";
const KITE: &str = "COMMENT: Kraków\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n\
                    1 0 0\n2 30 0\n3 30 40\n4 0 40\nEOF\n";

fn evaluate(scratch: &Scratch, file: &str, setting: &str, solution: &str) -> String {
    let printed = scratch.output(&["evaluate", file, "--set", setting, "--solution", solution]);
    printed.trim_end().to_owned()
}

/// The summary of a short EMAS run on a problem, with a mutation and a crossover that fit it.
fn solve(scratch: &Scratch, problem: &str, mutation: &str, crossover: &str) -> Value {
    let blocks = [
        format!("problem={problem}"),
        format!("mutation=<{mutation}/>"),
        format!("crossover=<{crossover}/>"),
    ];
    let mut arguments = vec!["--set", "evaluations=8000"];
    arguments.extend(blocks.iter().flat_map(|block| ["--block", block]));
    scratch.run("builtin:emas.xml", 1, &arguments)
}

#[test]
fn one_max_and_queens_are_solved() {
    let scratch = Scratch::new();
    let ones = solve(
        &scratch,
        "<OneMax dimension='60'/>",
        "BitFlipMutation",
        "TwoPointCrossover",
    );
    assert_eq!(metric(&ones, "best_fitness"), 60.0);
    assert_eq!(ones["best_solution"], json!(vec![1; 60]));
    let queens = solve(
        &scratch,
        "<Queens dimension='8'/>",
        "ResetMutation",
        "UniformCrossover",
    );
    assert_eq!(metric(&queens, "best_fitness"), 0.0);
}

#[test]
fn a_formula_defines_a_problem_in_each_representation() {
    for (problem, mutation, crossover, best) in [
        (
            "<IntegerFormula dimension='3' lower='-9' upper='9 9 2' minimize='sum((x - [-4, 0.4, 7])^2)'/>",
            "CreepMutation",
            "UniformCrossover",
            json!([-4, 0, 2]),
        ),
        (
            "<BitFormula dimension='4' maximize='sum(x * [10, 7, 7, 1])' constraints='sum(x * [6, 4, 4, 3]) le 8'/>",
            "BitFlipMutation",
            "OnePointCrossover",
            json!([0, 1, 1, 0]),
        ),
        (
            "<PermutationFormula dimension='7' minimize='sum(abs(x - (n - i)))'/>",
            "SwapMutation",
            "PmxCrossover",
            json!([7, 6, 5, 4, 3, 2, 1]),
        ),
    ] {
        assert_eq!(
            solve(&Scratch::new(), problem, mutation, crossover)["best_solution"],
            best
        );
    }
}

#[test]
#[ignore = "needs Python"]
fn a_program_is_given_the_genes_as_users_see_them() {
    let python = std::env::var("AGEWRIGHT_PYTHON").unwrap_or_else(|_| "python3".to_owned());
    let scratch = Scratch::new();
    scratch.write(
        "digits.py",
        "import json, sys\nfor line in sys.stdin: print(*json.loads(line), sep='', flush=True)\n",
    );
    for (class, solution) in [
        ("IntegerExternal lower='0' upper='9'", "7 0 9"),
        ("BitExternal", "1 0 1"),
        ("PermutationExternal", "3 1 2"),
    ] {
        scratch.write("own.xml", format!("<configuration><{class} dimension='${{n}}' command='{python} digits.py'/></configuration>"));
        assert_eq!(
            evaluate(&scratch, "own.xml", "n=3", solution),
            solution.replace(' ', "")
        );
    }
}

#[test]
fn the_configurations_repeat_on_any_threads_and_report_true_fitness() {
    let scratch = Scratch::new();
    for file in [TSP, LABS] {
        let [one, three] = ["1", "3"].map(|threads| {
            scratch.run(file, 1, &["--set", "evaluations=300", "--threads", threads])
        });
        assert_eq!(one["digest"], three["digest"]);
        assert_eq!(metric(&one, "evaluations"), 300.0);
        let fitness = evaluate(
            &scratch,
            file,
            "evaluations=1",
            &one["best_solution"].to_string(),
        );
        assert_eq!(fitness.parse(), Ok(metric(&one, "best_fitness")));
    }
}

#[test]
fn a_solution_is_read_in_each_spelling_or_refused() {
    let scratch = Scratch::new();
    scratch.write("kite.tsp", KITE);
    for barker in ["11101", "1 1 1 0 1", "[1,1,1,0,1]"] {
        assert_eq!(evaluate(&scratch, LABS, "length=5", barker), "2");
    }
    assert_eq!(
        evaluate(&scratch, TSP, "file=kite.tsp", "1, 3, 2, 4"),
        "180"
    );
    for (file, setting, solution, cause) in [
        (LABS, "length=5", "11201", "bit 3 is `2`"),
        (LABS, "length=5", "1110", "5"),
        (TSP, "file=kite.tsp", "0 1 2 3", "from 1 to 4"),
        (TSP, "file=kite.tsp", "1 2 2 3", "2 is there twice"),
        (TSP, "file=kite.tsp", "1 2 3", "4"),
    ] {
        let refusal = scratch.error(
            2,
            &["evaluate", file, "--set", setting, "--solution", solution],
        );
        assert_mentions(&refusal, &[cause]);
    }
}

#[test]
fn an_instance_is_read_in_each_encoding() {
    let scratch = Scratch::new();
    let marked = format!("\u{feff}{KITE}");
    let wide = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        wide,
        KITE.chars().map(|c| c as u8).collect(),
        marked.into_bytes(),
    ] {
        scratch.write("kite.tsp", bytes);
        assert_eq!(evaluate(&scratch, TSP, "file=kite.tsp", "1 2 3 4"), "140");
    }
}

#[test]
fn check_refuses_a_broken_instance_with_its_line() {
    let scratch = Scratch::new();
    for (content, parts) in [
        (
            KITE.replace("4 0 40\nEOF\n", "").into_bytes(),
            ["bad.tsp:7", "cut off"],
        ),
        (
            KITE.replace("EUC_2D", "XRAY1").into_bytes(),
            ["bad.tsp:3", "XRAY1"],
        ),
        (vec![0x1f, 0x8b, 8, 0], ["bad.tsp", "gunzip"]),
    ] {
        scratch.write("bad.tsp", content);
        assert_mentions(
            &scratch.error(2, &["check", TSP, "--set", "file=bad.tsp"]),
            &parts,
        );
    }
}

#[test]
fn check_lists_the_operators_that_fit_a_tour() {
    for (block, fitting) in [
        ("mutation=<GaussianMutation/>", "InversionMutation"),
        ("crossover=<OnePointCrossover/>", "PmxCrossover"),
        ("local-search=<LabsTabuSearch/>", "TwoOpt"),
    ] {
        assert_mentions(
            &Scratch::new().error(2, &["check", TSP, "--block", block]),
            &[fitting],
        );
    }
}

#[test]
fn a_run_folder_holds_the_cities_for_the_map() {
    let scratch = Scratch::new();
    scratch.write("kite.tsp", KITE);
    scratch.output(&[
        "run",
        TSP,
        "--set",
        "file=kite.tsp",
        "--set",
        "evaluations=200",
        "--out",
        "run",
    ]);
    let found: Value = serde_json::from_str(&scratch.read("run/solutions.json")).unwrap();
    assert_eq!(found["cities"][2], json!([30.0, 40.0]));
}

fn public(name: &str) -> PathBuf {
    let folder = std::env::var_os("AGEWRIGHT_PUBLIC_DATA").expect("AGEWRIGHT_PUBLIC_DATA");
    std::path::absolute(folder).unwrap().join(name)
}

/// The rows of a public table, without its header.
fn rows(name: &str) -> Vec<Vec<String>> {
    let table = std::fs::read_to_string(public(name)).unwrap();
    let rows: Vec<_> = table
        .lines()
        .skip(1)
        .map(|row| row.split('\t').map(str::to_owned).collect())
        .collect();
    assert!(rows.len() > 10);
    rows
}

fn instance(name: &str) -> String {
    format!("file={}", public("tsplib").join(name).display())
}

#[test]
#[ignore = "needs the public data that AGEWRIGHT_PUBLIC_DATA names"]
fn tsplib_tours_have_their_published_lengths() {
    let scratch = Scratch::new();
    for row in rows("tsplib/EXPECTED.tsv") {
        let [name, cities, .., optimal, in_order] = &row[..] else {
            panic!("{row:?}")
        };
        let tour = json!(Vec::from_iter(1..=cities.parse::<u32>().unwrap())).to_string();
        assert_eq!(
            evaluate(&scratch, TSP, &instance(name), &tour),
            *in_order,
            "{name}"
        );
        if let Ok(text) =
            std::fs::read_to_string(public("tsplib").join(name).with_extension("opt.tour"))
        {
            let tour = text
                .split("TOUR_SECTION")
                .nth(1)
                .unwrap()
                .split("-1")
                .next()
                .unwrap();
            assert_eq!(
                evaluate(&scratch, TSP, &instance(name), tour),
                *optimal,
                "{name}"
            );
        }
    }
}

#[test]
#[ignore = "needs the public data that AGEWRIGHT_PUBLIC_DATA names, and the speed of a release build"]
fn the_defaults_end_within_two_percent_on_up_to_300_cities() {
    for row in rows("tsplib/EXPECTED.tsv")
        .iter()
        .filter(|row| row[1].parse::<u32>().unwrap() <= 300)
    {
        let best = metric(
            &Scratch::new().run(TSP, 1, &["--set", &instance(&row[0])]),
            "best_fitness",
        );
        let optimum: f64 = row[4].parse().unwrap();
        assert!(
            (optimum..=1.02 * optimum).contains(&best),
            "{best} for {row:?}"
        );
    }
}

#[test]
#[ignore = "needs the public data that AGEWRIGHT_PUBLIC_DATA names"]
fn the_published_sequences_have_their_energies() {
    let scratch = Scratch::new();
    for row in rows("labs/optimal.tsv")
        .iter()
        .filter(|row| !row[2].is_empty())
    {
        assert_eq!(
            evaluate(&scratch, LABS, &format!("length={}", row[0]), &row[2]),
            row[1]
        );
    }
}

#[test]
#[ignore = "needs the public data that AGEWRIGHT_PUBLIC_DATA names, and the speed of a release build"]
fn the_defaults_find_the_optimal_sequence_of_each_length_up_to_32() {
    for row in rows("labs/optimal.tsv")
        .iter()
        .filter(|row| row[0].parse::<u32>().unwrap() <= 32)
    {
        let summary = Scratch::new().run(LABS, 1, &["--set", &format!("length={}", row[0])]);
        assert_eq!(
            Ok(metric(&summary, "best_fitness")),
            row[1].parse(),
            "{row:?}"
        );
    }
}
