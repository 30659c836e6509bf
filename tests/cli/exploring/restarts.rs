//! Parameters, restarts and reloads, over HTTP.

use serde_json::{Value, json};

use super::{MODEL, RUN, with_model};
use crate::live::set;
use crate::program::{assert_mentions, metric};
use crate::run_folder::{assert_repeats, names, read_json};
use crate::watched::{Watched, wait_for};

#[test]
fn a_parameter_acts_at_once_where_it_can_and_else_says_so() {
    let scratch = with_model(MODEL);
    let watched = Watched::paused(&scratch, RUN);
    let offered = watched.get("/parameters");
    assert_eq!(
        offered[0]["range"],
        json!({"min": 0.0, "max": 10.0, "step": null})
    );
    assert_eq!(offered[2]["choices"], json!(["8", "12"]));
    assert_eq!(metric(&watched.step_to(2), "total"), 6.0 + 4.0 * 2.0);

    assert_eq!(
        watched.choose("wage", json!(5)),
        json!({"step": 2, "note": null})
    );
    for (name, value, words) in [
        ("walkers", 2, "only at a restart."),
        ("side", 12, "cannot alter `width`"),
    ] {
        let answer = watched.choose(name, json!(value));
        assert_mentions(
            answer["note"].as_str().unwrap(),
            &["only at a restart", words],
        );
        assert_eq!(answer["step"], Value::Null);
    }
    assert_eq!(watched.choose("side", Value::Null)["note"], Value::Null);
    assert_eq!(metric(&watched.step_to(3), "total"), 14.0 + 4.0 * 5.0);
    assert_mentions(
        &watched.choose("luck", json!(1)).to_string(),
        &["acts now", "first values"],
    );
    assert_mentions(
        &watched
            .post("/change", set("Workplace/World/walker", "count", "7"))
            .to_string(),
        &["only at a restart"],
    );

    for (name, value, cause) in [
        ("wage", "plenty", "model.xml:19:"),
        ("wag", "1", "no parameter"),
        ("luck", "\u{0}", "character"),
    ] {
        assert_mentions(
            &watched.refusal(422, "/parameter", json!({"name": name, "value": value})),
            &[cause],
        );
    }
    watched.refusal(400, "/parameter", json!({"name": "wage", "value": [1]}));
    watched.refusal(400, "/restart", json!({"seed": -1}));
    assert_eq!(watched.get("/parameters")[0]["value"], "5");
    assert_eq!(metric(&watched.finish(), "total"), 34.0 + 3.0 * 4.0 * 6.0);
    assert_repeats(&scratch, "r");
}

#[test]
fn a_restart_takes_the_new_values_and_loses_no_run() {
    let scratch = with_model(MODEL);
    let mut watched = Watched::paused(&scratch, &[RUN, &["--keep-open"]].concat());
    watched.step_to(2);
    watched.choose("wage", json!(3));
    watched.choose("side", json!("12"));
    watched.post("/change", set("Workplace/World/walker", "count", "7"));
    let state = watched.restart(json!({}));
    assert_eq!(
        json!([
            state["run"],
            state["stage"],
            state["step"],
            state["seed"],
            state["folder"],
            state["printed"]
        ]),
        json!([2, "paused", 0, "5", "r-2", 0])
    );
    assert_eq!(watched.get("/parameters")[2]["note"], Value::Null);
    watched.post("/resume", json!({}));
    watched.until(|state| state["stays"] == true);
    let same = scratch.run(
        "model.xml",
        5,
        &["--set=wage=3", "--set=side=12", "--set=walkers=7"],
    );
    assert_eq!(
        read_json(&scratch, "r-2/summary.json")["digest"],
        same["digest"]
    );

    // The parameter wins over the earlier change of its property, and a finished run can only be restarted.
    watched.choose("walkers", json!(2));
    assert_mentions(
        &watched.choose("wage", json!(2)).to_string(),
        &["only at a restart"],
    );
    assert_eq!(
        watched.restart(json!({"seed": "18446744073709551615"}))["seed"],
        u64::MAX.to_string()
    );
    assert_eq!(
        metric(&watched.until(|state| state["stays"] == true), "total"),
        1.0 + 2.0 * 6.0 * 2.0
    );
    assert!(
        watched.restart(json!({"seed": "new"}))["seed"]
            .as_str()
            .unwrap()
            .len()
            <= 10
    );
    watched.until(|state| state["stays"] == true);

    let runs = watched.get("/runs");
    assert_eq!(
        json!([runs[0]["stage"], runs[0]["step"], runs[1]["stage"]]),
        json!(["stopped", 2, "finished"])
    );
    assert_eq!(runs[1]["parameters"], json!({"side": "12", "wage": "3"}));
    assert_eq!(
        watched.request("GET", "/config.xml?run=1", "").1,
        scratch.read("r/config.xml")
    );
    assert_eq!(watched.request("GET", "/config.xml?run=5", "").0, 404);
    watched.post("/stop", json!({}));
    let outcome = watched.process.wait();
    assert_eq!(
        (
            outcome.status,
            outcome.stderr.contains("agewright resume r")
        ),
        (Some(0), true)
    );
    assert_eq!(
        metric(&scratch.json(&["resume", "r"]), "total"),
        14.0 + 4.0 * 4.0 * 3.0
    );
    ["r", "r-2", "r-3", "r-4"]
        .iter()
        .for_each(|folder| assert_repeats(&scratch, folder));
}

#[test]
fn a_parameter_leaves_alone_the_actions_that_the_page_has_written() {
    let scratch = with_model(MODEL);
    let watched = Watched::paused(&scratch, RUN);
    let actions = "<Rule><Add field='coins' value='100'/></Rule>";
    watched.post(
        "/change",
        json!({"target": "Workplace/World/walker", "actions": actions}),
    );
    assert_mentions(
        &watched.choose("wage", json!(2)).to_string(),
        &["Steering has replaced"],
    );
    assert_eq!(metric(&watched.step_to(1), "total"), 6.0 + 4.0 * 100.0);
    watched.restart(json!({}));
    assert_eq!(metric(&watched.step_to(1), "total"), 6.0 + 4.0 * 100.0);
}

#[test]
fn a_resumed_run_and_one_without_a_folder_restart_too() {
    let scratch = with_model(MODEL);
    let digest = scratch.run("model.xml", 5, &[])["digest"].take();
    let bare = Watched::paused(&scratch, &["run", "model.xml", "--seed=5", "--no-output"]);
    bare.step_to(1);
    bare.restart(json!({}));
    assert_eq!(bare.finish()["digest"], digest);
    assert_eq!(names(&scratch, ""), ["model.xml"]);

    let first = Watched::paused(&scratch, RUN);
    first.step_to(3);
    first.stop();
    let resumed = Watched::paused(&scratch, &["resume", "r"]);
    assert_eq!(resumed.restart(json!({}))["folder"], "runs/r-1");
    assert_eq!(resumed.finish()["digest"], digest);
}

#[test]
fn a_saved_file_acts_only_when_it_is_reloaded_and_its_faults_harm_nothing() {
    let scratch = with_model(MODEL);
    let watched = Watched::paused(&scratch, &[RUN, &["--keep-open"]].concat());
    assert_eq!(watched.get("/source"), json!({"edited": [], "faults": []}));
    watched.choose("wage", json!(2));
    watched.choose("walkers", json!(3));

    scratch.write("model.xml", MODEL.replace("coins gt 3", "cöins gt 3"));
    let saved = watched.get("/source");
    assert_eq!(saved["edited"], json!(["model.xml"]));
    let excerpt = &saved["faults"][0]["excerpt"];
    assert_eq!(
        json!([excerpt["line"], excerpt["marked"]]),
        json!([18, "cöins"]),
        "{saved}"
    );
    assert_mentions(
        &watched.refusal(422, "/restart", json!({"reload": true})),
        &["model.xml:20:"],
    );
    assert_eq!(watched.step_to(1)["run"], 1);
    assert_eq!(metric(&watched.restart(json!({})), "total"), 3.0);

    // A failure in the run leaves the page open, to be mended.
    scratch.write(
        "model.xml",
        MODEL.replace("<Move by", "<Assert condition='step lt 2'/><Move by"),
    );
    watched.restart(json!({"reload": true, "paused": false}));
    let failed = watched.until(|state| state["stays"] == true);
    assert_eq!(failed["stage"], "failed");
    assert_mentions(
        failed["faults"][0]["place"].as_str().unwrap(),
        &["model.xml:18:"],
    );

    // The edited parameter takes the file's value, and the other keeps the page's.
    scratch.write(
        "model.xml",
        MODEL.replace(r#""wage" value="1""#, r#""wage" value="10""#),
    );
    wait_for(|| (watched.get("/source")["edited"] == json!(["model.xml"])).then_some(()));
    watched.restart(json!({"reload": true, "paused": true}));
    assert_eq!(metric(&watched.step_to(1), "total"), 3.0 + 3.0 * 10.0);
    assert_eq!(watched.get("/source")["edited"], json!([]));
}

#[test]
fn the_configuration_of_an_earlier_run_names_its_own_data() {
    let scratch = with_model(
        r#"<configuration>
  <Workplace><World><Species name="walker" file="p.csv"><Field name="coins"/></Species></World></Workplace>
  <Steps limit="6"/>
  <Measure name="total" value="sum(walker.coins)"/>
</configuration>"#,
    );
    scratch.write("p.csv", "coins\n1\n2\n");
    let watched = Watched::paused(&scratch, RUN);
    watched.step_to(1);
    scratch.write("p.csv", "coins\n10\n20\n");
    watched.restart(json!({}));
    let first = watched.request("GET", "/config.xml?run=1", "").1;
    scratch.write("elsewhere/first.xml", first);
    let again = scratch.json(&["run", "elsewhere/first.xml", "--no-output"]);
    assert_eq!(metric(&again, "total"), 3.0);
}

#[test]
fn restarts_in_a_row_stay_paused_and_say_that_steering_stays() {
    let scratch = with_model(MODEL);
    let watched = Watched::paused(&scratch, RUN);
    watched.post("/change", set("Steps", "limit", "4"));
    watched.post("/restart", json!({}));
    let state = watched.restart(json!({}));
    assert_eq!(
        (&state["stage"], &state["step"]),
        (&json!("paused"), &json!(0))
    );
    assert_mentions(
        &watched.choose("steps", json!(6)).to_string(),
        &["Steering"],
    );
}

#[test]
fn the_error_of_a_missing_file_goes_when_the_file_comes() {
    let scratch = with_model(MODEL);
    let watched = Watched::paused(&scratch, RUN);
    scratch.write(
        "model.xml",
        MODEL.replace("<Steps", r#"<include file="more.xml"/><Steps"#),
    );
    assert_mentions(&watched.get("/source")["faults"].to_string(), &["more.xml"]);
    scratch.write("more.xml", "<configuration/>");
    assert_eq!(watched.get("/source")["faults"], json!([]));
}
