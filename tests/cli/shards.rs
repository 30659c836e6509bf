//! A sweep that is split into shards, and merged.

use std::fs;

use crate::program::{Scratch, assert_mentions};
use crate::run_folder::{assert_repeats, names};
use crate::sweeps::{EMAS, Row, column, rows, small};

const VARIED: [&str; 2] = ["--vary=islands=1,2", "--repeat=4"];

fn shard(scratch: &Scratch, out: &str, part: &str, more: &[&str]) -> String {
    scratch.output(&small(out, &[&VARIED, more, &["--shard", part]].concat()))
}

/// The rows of a sweep but for their times.
fn table(scratch: &Scratch, folder: &str) -> Vec<Row> {
    let mut rows = rows(scratch, &format!("{folder}/results.csv"));
    rows.iter_mut().for_each(|row| drop(row.remove("seconds")));
    rows
}

#[test]
fn merged_shards_are_the_whole_sweep() {
    for more in [&[][..], &["--table-only"]] {
        let scratch = Scratch::new();
        let whole = scratch.json(&small("whole", &[&VARIED, more].concat()));
        for part in ["2/3", "3/3", "1/3"] {
            let said = shard(&scratch, "parts", part, more);
            assert_mentions(&said, &[&format!("Shard {part}"), "agewright merge parts"]);
        }
        let done = |part| column(&scratch, &format!("parts/shard-{part}-of-3"), "status");
        assert_eq!(
            [1, 2, 3].map(done),
            [3, 3, 2].map(|runs| vec!["done"; runs])
        );
        let merged = scratch.json(&["merge", "parts", "--out=merged"]);
        assert_eq!(
            merged["comparison"]["panels"],
            whole["comparison"]["panels"]
        );
        assert!(merged["comparison"]["panels"].is_array());
        assert_eq!(
            scratch.read("merged/sweep.json"),
            scratch.read("whole/sweep.json")
        );
        assert_eq!(names(&scratch, "merged"), names(&scratch, "whole"));

        fs::remove_dir_all(scratch.path("parts")).unwrap();
        assert_eq!(table(&scratch, "merged"), table(&scratch, "whole"));
        for folder in ["whole", "merged"] {
            scratch.output(&["resume", folder, "--repeat=5", "--evaluations=800"]);
        }
        assert_eq!(table(&scratch, "merged"), table(&scratch, "whole"));
    }
}

#[test]
fn data_files_and_samples_are_merged_from_shards_that_lie_apart() {
    let scratch = Scratch::new();
    let cities = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 0 4\n4 3 0\n";
    scratch.write("cities.tsp", cities);
    let sweep = "sweep builtin:emas-tsp.xml --set=file=cities.tsp --set=evaluations=300 --seed=4 \
                 --random=island.size=5..50:1 --samples=2";
    // There are more shards than runs.
    for more in [
        "--out=whole",
        "--out=a --shard=1/3",
        "--out=b --shard=2/3",
        "--out=b --shard=3/3",
    ] {
        scratch.output(&Vec::from_iter(
            sweep.split_whitespace().chain(more.split(' ')),
        ));
    }
    fs::rename(scratch.path("a/shard-1-of-3"), scratch.path("first")).unwrap();
    fs::remove_file(scratch.path("cities.tsp")).unwrap();
    scratch.output(&["merge", "b", "first", "b/shard-2-of-3", "--out=merged"]);
    assert_eq!(table(&scratch, "merged"), table(&scratch, "whole"));
    assert_repeats(&scratch, "merged/runs/2-1");
}

#[test]
fn what_is_missing_is_named_and_can_be_made_up() {
    let scratch = Scratch::new();
    scratch.output(&small("whole", &VARIED));
    for part in ["1/5", "5/5"] {
        shard(&scratch, "parts", part, &[]);
    }
    fs::remove_file(scratch.path("parts/shard-1-of-5/runs/1-1/summary.json")).unwrap();
    let merge = ["merge", "parts", "--out=merged"];
    assert_mentions(
        &scratch.error(2, &merge),
        &["4 shards of 5", ": 1-4;", "--partial"],
    );
    assert!(!scratch.path("merged").exists());

    // As when a task is requeued.
    let again = scratch.call(&small("parts", &[&VARIED[..], &["--shard=1/5"]].concat()));
    assert_mentions(&again.stderr, &["1 of 2 runs had finished"]);
    assert_mentions(&scratch.error(2, &merge), &[": 2-4;"]);

    let partial = scratch.call(&[&merge[..], &["--partial"]].concat());
    assert_eq!(partial.status, Some(0), "{}", partial.stderr);
    assert_mentions(&partial.stderr, &["lacks 5 runs of 8", "resume merged"]);
    scratch.output(&["resume", "merged"]);
    assert_eq!(table(&scratch, "merged"), table(&scratch, "whole"));
    assert_mentions(
        &scratch.error(2, &[&merge[..], &["--partial"]].concat()),
        &["not empty"],
    );
}

#[test]
fn shards_that_do_not_fit_are_refused() {
    let scratch = Scratch::new();
    shard(&scratch, "parts", "1/2", &[]);
    shard(&scratch, "twin", "1/2", &[]);
    shard(&scratch, "thirds", "2/3", &[]);
    shard(&scratch, "edited", "2/2", &["--set=island.size=7"]);
    scratch.output(&small("whole", &[]));
    scratch.write("none/notes.txt", "");
    for (other, expected) in [
        ("twin", "both shard 1/2"),
        ("thirds", "differ in the number of shards"),
        ("edited", "differ in the configuration"),
        ("whole", "is a whole sweep"),
        ("none", "holds none"),
        ("lost", "cannot read lost"),
    ] {
        let said = scratch.error(2, &["merge", "parts", other, "--out=merged"]);
        assert_mentions(&said, &[expected]);
    }
    let changed = small("parts", &[VARIED[0], "--repeat=5", "--shard=1/2"]);
    assert_mentions(
        &scratch.error(2, &changed),
        &["differs in the number of repeats"],
    );
    let grown = ["resume", "parts/shard-1-of-2", "--repeat=9"];
    assert_mentions(
        &scratch.error(2, &grown),
        &["only shard 1/2", "agewright merge"],
    );
    for (flags, expected) in [
        (["--shard=0/4", "--out=s"], "--array=1-4"),
        (["--shard=5/4", "--out=s"], "from 1 to 4"),
        (["--shard=/4", "--out=s"], "K/N"),
        (["--shard=1/4", "--seed=1"], "--out"),
        (["--shard=1/4", "--out=s"], "--seed"),
    ] {
        assert_mentions(
            &scratch.error(2, &[&["sweep", EMAS], &flags[..]].concat()),
            &[expected],
        );
    }
    assert!(!scratch.path("s").exists() && !scratch.path("merged").exists());
}
