//! The BBOB suite.

use crate::formula::{fitness, with_problem};
use crate::program::{assert_mentions, metric};

#[test]
#[ignore = "needs the public data that AGEWRIGHT_PUBLIC_DATA names"]
fn every_reference_point_has_cocos_value() {
    let data = std::env::var("AGEWRIGHT_PUBLIC_DATA").expect("AGEWRIGHT_PUBLIC_DATA");
    let table = std::fs::read_to_string(format!("{data}/bbob/reference.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table
        .lines()
        .skip(1)
        .map(|line| line.split('\t').collect())
        .collect();
    assert_eq!(rows.len(), 864);
    for row in rows {
        let [function, instance, dimension, point, coco, _, x] = row[..] else {
            panic!("{row:?}");
        };
        let scratch = with_problem(&format!(
            "<Bbob function='{function}' instance='{instance}' dimension='{dimension}'/>"
        ));
        let (ours, coco) = (fitness(&scratch, x), coco.parse::<f64>().unwrap());
        assert!(
            (ours - coco).abs() <= 1e-10 * coco.abs().max(1.0),
            "f{function} i{instance} d{dimension} {point}: {ours} {coco}"
        );
    }
}

#[test]
fn a_search_makes_headway_on_each_function_and_never_passes_its_optimum() {
    let scratch =
        with_problem("<Bbob function='${f}' instance='3' dimension='3' relative='true'/>");
    for function in 1..=24 {
        let [start, end] = ["evaluations=200", "evaluations=4000"].map(|budget| {
            metric(
                &scratch.run(
                    "run.xml",
                    1,
                    &["--set", &format!("f={function}"), "--set", budget],
                ),
                "best_fitness",
            )
        });
        assert!(
            0.0 <= end && end < start,
            "f{function}: from {start} to {end}"
        );
    }
    assert_mentions(
        &scratch.error(2, &["check", "run.xml", "--set", "f=25"]),
        &["function", "24"],
    );
}
