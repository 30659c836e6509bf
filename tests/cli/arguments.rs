//! The forms in which the command line takes solutions and blocks.

use crate::program::{Scratch, assert_mentions, metric};
use crate::run_folder::{RUN, small};

#[test]
fn a_block_may_be_the_name_of_a_class() {
    let digest = |block| {
        let arguments = ["--set=evaluations=500", "--block", block];
        Scratch::new().run("builtin:emas.xml", 1, &arguments)["digest"].clone()
    };
    assert_eq!(
        digest("mutation=GaussianMutation"),
        digest("mutation=<GaussianMutation/>")
    );
}

#[test]
fn a_tour_too_long_for_a_command_line_is_read_from_a_file() {
    const CITIES: usize = 30_000;
    let scratch = Scratch::new();
    let on_a_line = String::from_iter((1..=CITIES).map(|city| format!("{city} {city} 0\n")));
    scratch.write(
        "line.tsp",
        format!("TYPE: TSP\nDIMENSION: {CITIES}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{on_a_line}"),
    );
    let tour = String::from_iter((1..=CITIES).map(|city| format!("{city}\r\n")));
    let call = [
        "evaluate",
        "builtin:emas-tsp.xml",
        "--set=file=line.tsp",
        "--solution=@tour",
    ];
    for text in [
        format!("\u{feff}{tour}"),
        format!("NAME: a-1\nTYPE: TOUR\nTOUR_SECTION\n{tour}-1\nEOF\n"),
    ] {
        scratch.write("tour", text);
        assert_eq!(scratch.output(&call), format!("{}\n", 2 * (CITIES - 1)));
    }
    let missing = [&call[..3], &["--solution=@none"]].concat();
    assert_mentions(
        &scratch.error(2, &missing),
        &["cannot read the solution in none"],
    );
}

#[test]
fn what_a_run_stores_is_taken_as_a_solution() {
    let scratch = small("<Snapshot fields='genes fitness'/>");
    let summary = scratch.json(&[RUN, &["--set=steps=5"]].concat());
    let fitness = |solution: &str| -> f64 {
        let printed = scratch.output(&["evaluate", "small.xml", "--solution", solution]);
        printed.trim().parse().unwrap()
    };
    for file in ["@r/summary.json", "@r/solutions.json"] {
        assert_eq!(fitness(file), metric(&summary, "best_fitness"));
    }
    let snapshot = scratch.read("r/snapshots/agents-5.csv");
    let row = snapshot.lines().find(|row| row.contains(",'-")).unwrap();
    let [.., genes, expected] = Vec::from_iter(row.split(','))[..] else {
        panic!("{row}")
    };
    scratch.write("cell", format!("\"{genes}\"\n"));
    for solution in [genes, "@cell"] {
        assert_eq!(fitness(solution), expected.parse::<f64>().unwrap());
    }
}

#[test]
fn a_solution_is_evaluated_whatever_else_the_file_has_for_a_run() {
    let scratch = Scratch::new();
    scratch.write(
        "model.xml",
        "<configuration><Sphere dimension='2'/><Steps limit='5'/><Workplace/></configuration>",
    );
    let said = scratch.output(&["evaluate", "model.xml", "--solution=3 4"]);
    assert_eq!(said.trim(), "25");
}

/// As the shells of Windows pass them on.
#[test]
fn wildcards_in_folders_are_expanded() {
    let scratch = Scratch::new();
    for (seed, folder) in ["a/r1", "a/r22", "b/r3", "a/.r4"].iter().enumerate() {
        let (seed, out) = (format!("--seed={seed}"), format!("--out={folder}"));
        scratch.output(&[
            "run",
            "builtin:emas.xml",
            "--set=evaluations=500",
            &seed,
            &out,
        ]);
    }
    let compared = |folders: &[&str]| scratch.output(&[&["compare"], folders].concat());
    assert_eq!(compared(&["a/*"]), compared(&["a/r1", "a/r22"]));
    assert_eq!(compared(&["*/r?"]), compared(&["a/r1", "b/r3"]));
    assert_eq!(
        compared(&["a/*2*2", "b/r*3*"]),
        compared(&["a/r22", "b/r3"])
    );
    assert_mentions(&scratch.call(&["compare", "a/x*"]).stderr, &["a/x*"]);
}
