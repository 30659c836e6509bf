//! The extended program. Run these in a release build too, where the linker drops all that it can.

use std::process::Command;

/// The exit status, and both outputs.
fn call(arguments: &str) -> (Option<i32>, String) {
    let test = std::env::current_exe().unwrap();
    let mut command = Command::new(test.ancestors().nth(2).unwrap().join("examples/extended"));
    let output = command
        .args(arguments.split(' '))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .expect("the example is built by `cargo test` without `--test`");
    (
        output.status.code(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

/// One value of the summary of a run.
fn result(file_and_options: &str, key: &str) -> String {
    let (status, summary) = call(&format!(
        "run {file_and_options} --seed 1 --no-output --json"
    ));
    assert_eq!(status, Some(0), "{summary}");
    let after = summary.split_once(&format!("\"{key}\":")).expect(key).1;
    after.split([',', '}']).next().unwrap().trim().to_owned()
}

#[test]
fn the_new_classes_stand_beside_the_built_in_ones() {
    for command in ["components", "schema"] {
        let (_, listing) = call(command);
        for class in [
            "StyblinskiTang",
            "HalvingMutation",
            "Drunkard",
            "Stagger",
            "Rastrigin",
            "Ring",
            "Snapshot",
        ] {
            assert!(listing.contains(class), "`{command}` lacks {class}");
        }
    }
    let (status, message) = call("check builtin:emas.xml --set problem=StyblinskyTang");
    assert_eq!(status, Some(2));
    assert!(
        message.contains("did you mean `StyblinskiTang`?"),
        "{message}"
    );
}

#[test]
fn the_operator_finds_the_known_optimum_of_the_problem() {
    let best: f64 = result("optimise.xml", "best_fitness").parse().unwrap();
    assert!((best + 391.6617).abs() < 0.01, "{best}");
}

#[test]
fn the_agents_diffuse_as_theory_says_on_any_threads() {
    // The square of a position has a deviation of about 400 √2, so the mean of 4000 has one of 9.
    let mean_square: f64 = result("walk.xml", "mean_square").parse().unwrap();
    assert!((mean_square - 400.0).abs() < 36.0, "{mean_square}");
    assert_eq!(
        result("walk.xml --threads 1", "digest"),
        result("walk.xml --threads 2", "digest")
    );
}

#[test]
fn the_built_in_file_runs_with_the_new_function() {
    // Half the mean of |position|, which is 20 √(2/π). The mean of 4000 has a deviation of 0.19.
    let mean_lead: f64 = result("builtin:extension/walk.xml", "mean_lead")
        .parse()
        .unwrap();
    assert!((mean_lead - 7.98).abs() < 0.75, "{mean_lead}");
}

#[test]
fn the_statement_moves_agents_and_sets_their_fields() {
    let [mean_square, walked, is_within] = ["mean_square", "walked", "is_within"]
        .map(|key| result("wander.xml", key).parse::<f64>().unwrap());
    // The square of a distance has a deviation of about 200, so the mean of 2000 has one of 4.5.
    assert!((mean_square - 200.0).abs() < 18.0, "{mean_square}");
    assert_eq!([walked, is_within], [100.0, 1.0]);
}

#[test]
fn traders_answer_offers_and_ask_about_other_workplaces() {
    let [price, subsidised] =
        ["price", "subsidised"].map(|key| result("trade.xml", key).parse::<f64>().unwrap());
    // The first offer arrives in step 2, so the one of step 20 has been lowered 18 times.
    assert!((price - 100.0 * 0.9f64.powi(18)).abs() < 1e-9, "{price}");
    assert_eq!(subsidised, 100.0);
}
