//! `compare` and its exports, also as other tools read them.

use serde_json::{Value, json};

use crate::program::{Scratch, assert_mentions, median};
use crate::sweeps::{EMAS, SMALL, column, rows, small};

/// Variants whose names would be markup, a formula and a command.
pub const AWKWARD: [&str; 8] = [
    "--vary-block",
    "mutation=</script><b>x=<GaussianMutation/>",
    "--vary-block",
    "mutation==1+1=<CauchyMutation/>",
    "--vary-block",
    "mutation=\\input{a_b} 5%, \"ż\"=<NoMutation/>",
    "--repeat",
    "3",
];

fn labels(panel: &Value) -> Vec<&str> {
    panel["variants"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["label"].as_str().unwrap())
        .collect()
}

#[test]
fn the_comparison_describes_the_rows_and_names_the_better_variant() {
    let scratch = Scratch::new();
    let sweep = [
        "sweep",
        EMAS,
        "--set",
        "dimension=10",
        "--vary",
        "evaluations=200,5000",
        "--repeat",
        "5",
        "--seed",
        "1",
        "--out",
        "s",
    ];
    let printed = scratch.output(&sweep);
    assert!(printed.starts_with(&scratch.output(&[
        "compare",
        "s",
        "--csv",
        "out/a.csv",
        "--tests-csv",
        "out/b.csv"
    ])));
    let values = column(&scratch, "s", "best_fitness");
    assert_eq!(
        rows(&scratch, "out/a.csv")[1]["median"].parse(),
        Ok(median(
            values[5..].iter().map(|value| value.parse().unwrap())
        ))
    );
    let test = &rows(&scratch, "out/b.csv")[0];
    assert_eq!(
        (&*test["u"], &*test["a12"], &*test["winner"]),
        ("25", "1", "evaluations=5000")
    );
    // Two of the 252 ways to split ten runs in halves keep them wholly apart.
    assert!((test["p"].parse::<f64>().unwrap() - 2.0 / 252.0).abs() < 1e-15);
    assert_mentions(
        &scratch.error(2, &["compare", "s", "--metric", "fit"]),
        &["no metric `fit`", "`best_fitness`"],
    );
}

#[test]
fn variants_are_compared_within_each_problem() {
    let scratch = Scratch::new();
    scratch.output(&small(
        "s",
        &[
            "--vary",
            "problem=Sphere,Ackley",
            "--vary",
            "islands=1..3",
            "--repeat",
            "2",
        ],
    ));
    let panels = |more: &[&str]| {
        scratch.json(&[&["compare", "s"], more].concat())["comparison"]["panels"].take()
    };
    let by_problem = panels(&["--baseline", "islands=2"]);
    assert_eq!(by_problem[1]["title"], "Ackley, dimension 5");
    assert_eq!(
        labels(&by_problem[1]),
        ["islands=1", "islands=2", "islands=3"]
    );
    let tests = by_problem[1]["tests"].as_array().unwrap();
    assert!(tests.len() == 2 && tests.iter().all(|test| test["first"] == "islands=2"));
    assert_eq!(
        labels(&panels(&["--by", "islands"])[2]),
        ["problem=Sphere", "problem=Ackley"]
    );
}

#[test]
fn run_folders_that_differ_in_the_seed_alone_are_one_variant() {
    let scratch = Scratch::new();
    for (out, seed, set) in [
        ("a", "1", "islands=1"),
        ("b", "2", "islands=1"),
        ("again", "2", "islands=1"),
        ("c", "1", "islands=2"),
    ] {
        scratch.output(
            &[
                &["run", EMAS, "--out", out, "--seed", seed, "--set", set],
                &SMALL[..],
            ]
            .concat(),
        );
    }
    scratch.output(&small("s", &["--vary", "islands=3"]));
    let panel =
        scratch.json(&["compare", "a", "b", "again", "c", "s", "./s"])["comparison"]["panels"][0]
            .take();
    assert_eq!(labels(&panel), ["a", "c", "islands=3"]);
    assert_eq!(panel["variants"][0]["runs"], 2);

    assert_mentions(
        &scratch.error(2, &["compare", "."]),
        &["not the folder of a run or a sweep"],
    );
    std::fs::remove_file(scratch.path("c/summary.json")).unwrap();
    assert_mentions(
        &scratch.error(2, &["compare", "c"]),
        &["agewright resume c"],
    );
}

#[test]
fn awkward_names_stay_text_in_csv_and_latex() {
    let scratch = Scratch::new();
    scratch.output(&small("s", &AWKWARD));
    scratch.output(&[
        "compare",
        "s",
        "--csv",
        "a.csv",
        "--tests-csv",
        "b.csv",
        "--latex",
        "t.tex",
        "--ioh",
        "logs",
    ]);
    let expected = ["</script><b>x", "'=1+1", "\\input{a_b} 5%, \"ż\""];
    assert!(
        column(&scratch, "s", "mutation")
            .iter()
            .step_by(3)
            .eq(expected)
    );
    assert!(
        rows(&scratch, "a.csv")
            .iter()
            .map(|row| &row["variant"])
            .eq(expected)
    );
    assert_eq!(rows(&scratch, "b.csv")[0]["second"], "'=1+1");
    let latex = [
        "\\textless{}/script\\textgreater{}",
        " =1+1 &",
        "\\textbackslash{}input\\{a\\_b\\} 5\\%",
    ];
    assert_mentions(&scratch.read("t.tex"), &latex);
    assert!(
        scratch
            .path("logs/1-script-b-x/IOHprofiler_f1_Rastrigin.json")
            .exists()
    );
    assert_mentions(
        &scratch.error(2, &["compare", "s", "--ioh", "logs"]),
        &["not empty"],
    );
}

#[test]
#[ignore = "needs Python with SciPy and pandas"]
fn three_mutation_operators_over_thirty_seeds_agree_with_scipy() {
    let scratch = Scratch::new();
    let operators = "mutation=GaussianMutation,CauchyMutation,NoMutation";
    let mut comparisons = vec![];
    // Thirty seeds take the normal approximation and seven the exact test; counts have ties, and energy only ties.
    for (out, repeat) in [("thirty", "30"), ("seven", "7")] {
        let result = scratch.json(&small(
            out,
            &["--vary-block", operators, "--repeat", repeat],
        ));
        comparisons.push(json!([out, result["comparison"]]));
        for metric in ["population", "migrations", "energy"] {
            comparisons.push(json!([
                out,
                scratch.json(&["compare", out, "--metric", metric])["comparison"]
            ]));
        }
    }
    scratch.write("comparisons.json", json!(comparisons).to_string());
    scratch.peer("results.py", &["statistics"]);
}

#[test]
#[ignore = "needs Python with iohinspector and pandas"]
fn iohinspector_and_pandas_read_the_exports() {
    let scratch = Scratch::new();
    let varied = [
        "sweep",
        EMAS,
        "--set",
        "evaluations=2000",
        "--vary",
        "problem=Sphere,Ackley",
        "--vary",
        "dimension=3,6",
        "--out",
        "s",
    ];
    scratch.output(&[&varied[..], &AWKWARD].concat());
    scratch.output(&[
        "compare",
        "s",
        "--ioh",
        "logs",
        "--csv",
        "summary.csv",
        "--tests-csv",
        "tests.csv",
    ]);
    scratch.peer("results.py", &["exports"]);
}

/// The number of variants in each table of a comparison.
fn table_sizes(scratch: &Scratch, folders: &[&str]) -> Vec<usize> {
    let comparison = scratch.json(&[&["compare"], folders].concat());
    let panels = comparison["comparison"]["panels"].as_array().unwrap();
    panels.iter().map(|panel| labels(panel).len()).collect()
}

#[test]
fn only_the_problem_and_its_instance_split_a_comparison() {
    let scratch = Scratch::new();
    let functions = [
        "--block=problem=<Bbob function='${f}' dimension='${dimension}'/>",
        "--vary=f=1,15",
        "--vary-block=mutation=GaussianMutation,CauchyMutation",
    ];
    if cfg!(feature = "bbob") {
        scratch.output(&small("functions", &functions));
        assert_eq!(table_sizes(&scratch, &["functions"]), [2, 2]);
    }
    let nodes =
        "<node id='a'/><node id='b'/><node id='c'/><node id='d'/><edge source='a' target='b'/>";
    scratch.write(
        "g.graphml",
        format!("<graphml><graph edgedefault='undirected'>{nodes}</graph></graphml>"),
    );
    let topologies = [
        "--vary-block=topology=Ring,Complete",
        "--vary-block=topology=file=<GraphML file='g.graphml'/>",
    ];
    scratch.output(&small("topologies", &topologies));
    assert_eq!(table_sizes(&scratch, &["topologies"]), [3]);
}

#[test]
fn runs_on_an_edited_data_file_are_not_pooled() {
    let scratch = Scratch::new();
    for (out, side) in [("near", 10), ("far", 500)] {
        let cities = format!("1 0 0\n2 {side} 0\n3 {side} 10\n4 0 10");
        scratch.write(
            "c.tsp",
            format!("DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{cities}\nEOF\n"),
        );
        let run = [
            "run",
            "builtin:emas-tsp.xml",
            "--set=file=c.tsp",
            "--set=evaluations=200",
            "--seed=1",
            "--out",
            out,
        ];
        assert_eq!(scratch.json(&run)["instance"], "c.tsp");
    }
    assert_eq!(table_sizes(&scratch, &["near", "far"]), [2]);
}
