//! Inspection, the console and the charts, over HTTP and in the report.

use serde_json::{Value, json};

use super::{MODEL, RUN, with_model};
use crate::program::assert_mentions;
use crate::run_folder::{self, read_json, small};
use crate::watched::Watched;

#[test]
fn agents_and_places_are_inspected_and_looking_changes_nothing() {
    let scratch = with_model(MODEL);
    let watched = Watched::paused(&scratch, RUN);
    watched.step_to(2);
    assert!(watched.get("/frame")["pictures"][0]["agents"].is_null());
    let picture = watched.get("/frame?agents=true")["pictures"][0].take();
    assert_eq!(
        json!([picture["aggregate"], picture["agents"]]),
        json!(["0.0", ["0.1", "0.2", "0.3", "0.4"]])
    );

    let agent = watched.get("/inspect?agent=0.3");
    assert_eq!(
        json!([agent["name"], agent["position"]]),
        json!(["walker", [2.0, 2.0]])
    );
    assert_eq!(
        json!(agent["fields"].as_array().unwrap()[..4]),
        json!([
            {"name": "coins", "text": "4"},
            {"name": "rich", "text": "true"},
            {"name": "mood", "text": "calm"},
            {"name": "friend", "agents": ["0.1"], "total": 1},
        ])
    );
    let place = watched.get("/inspect?in=0.0&x=1.6&y=3.4");
    assert_eq!(
        json!([place["fields"][0]["text"], place["occupants"]["agents"]]),
        json!(["23", ["0.4"]])
    );
    for query in ["agent=0.99", "in=7.0&x=0&y=0"] {
        assert_eq!(watched.get(&format!("/inspect?{query}"))["found"], false);
    }
    for query in ["", "agent=me", "in=0.0&x=1", "in=0.0&x=nan&y=0"] {
        assert_eq!(
            watched.request("GET", &format!("/inspect?{query}"), "").0,
            400,
            "{query}"
        );
    }
    watched.get("/histograms");
    assert_eq!(
        watched.finish()["digest"],
        scratch.run("model.xml", 5, &[])["digest"]
    );

    let scratch = small("");
    let individual = Watched::paused(&scratch, run_folder::RUN).get("/inspect?agent=1.2");
    assert_mentions(
        &individual.to_string(),
        &[r#"{"text":"100","name":"energy"}"#, "individual"],
    );
}

#[test]
fn a_point_is_a_cell_the_nearest_node_or_else_the_world() {
    for (space, point, expected) in [
        (
            "<GridSpace width='2' capacity='one'/>",
            "x=0.9&y=-0.4",
            json!(["place 1", 1, true, null]),
        ),
        (
            "<NetworkSpace nodes='4'><Ring/></NetworkSpace>",
            "x=-50&y=1",
            json!(["place 2", 1, false, null]),
        ),
        (
            "<ContinuousSpace width='9'/>",
            "x=5&y=5",
            json!(["world", 0, false, "3"]),
        ),
    ] {
        let at = if space.contains("Continuous") {
            ""
        } else {
            "at='places[index]'"
        };
        let scratch = with_model(&format!(
            "<configuration><Workplace><World>{space}<Variable name='toll' initial='3'/>
               <Species name='a' count='4' {at}/>
             </World></Workplace><Steps limit='1'/></configuration>"
        ));
        let found = Watched::paused(&scratch, RUN).get(&format!("/inspect?in=0.0&{point}"));
        let occupants = &found["occupants"]["total"];
        assert_eq!(
            json!([
                found["name"],
                occupants,
                found["exclusive"],
                found["fields"][0]["text"]
            ]),
            expected
        );
    }
}

#[test]
fn the_console_keeps_the_last_lines() {
    let scratch =
        with_model(&MODEL.replace(r#"when="y == 0""#, r#"when="y == 0 and step le 1005""#));
    let mut watched = Watched::paused(
        &scratch,
        &["run", "model.xml", "--no-output", "--set=steps=2000"],
    );
    assert_eq!(watched.step_to(2)["printed"], 2);
    let console = watched.get("/console?from=1");
    assert_eq!(console["lines"].as_array().unwrap().len(), 1);
    assert_mentions(
        console["lines"][0].as_str().unwrap(),
        &["model.xml:23:", "step 2, agent 0.1", "2"],
    );
    watched.post("/step", json!({"steps": 1100}));
    watched.process.says("step 1005,");
    watched.until(|state| state["printed"] == 1005);
    assert_eq!(watched.get("/console")["from"], 5);
    assert_eq!(watched.get("/console?from=9999")["lines"], json!([]));
}

#[test]
fn metrics_share_charts_in_the_page_and_in_the_report() {
    let scratch = with_model(MODEL);
    let watched = Watched::paused(&scratch, RUN);
    watched.step_to(2);
    let charts = watched.get("/charts");
    let titles = charts
        .as_array()
        .unwrap()
        .iter()
        .map(|chart| json!([chart["title"], chart["value"]]));
    assert_eq!(
        titles.collect::<Value>(),
        json!([["<img src=x>", "14, 5"], ["Total against most", null]])
    );
    assert!(!charts[0]["svg"].as_str().unwrap().contains("<img"));
    let histogram = &watched.get("/histograms")[0];
    assert_eq!(
        json!([histogram["lower"], histogram["counts"]]),
        json!([1.5, [1, 1, 1, 1]])
    );
    watched.finish();

    scratch.output(&["report", "r"]);
    let report = scratch.read("r/report.html");
    assert_mentions(
        &report,
        &[
            "&lt;img src=x&gt;: ",
            "Total against most",
            "Coins of walker at the end",
        ],
    );
    assert!(!report.contains("<img"));
    std::fs::remove_file(scratch.path("r/charts.json")).unwrap();
    assert_mentions(
        &scratch.call(&["report", "r"]).stderr,
        &["charts.json is missing"],
    );
}

#[test]
fn a_histogram_counts_each_value_once() {
    // The coins end as 6, 7, 8 and 9, and the heights are 10 x + y.
    let cases = [
        (
            "of='walker' value='coins / 10' lower='0.5' upper='0.8' bins='3'",
            json!([0.5, [0, 1, 2], 1]),
        ),
        (
            "of='walker' value='coins' bins='3'",
            json!([5.5, [2, 2], 0]),
        ),
        (
            "of='walker' value='0.25' where='coins gt 6'",
            json!([-0.25, [3], 0]),
        ),
        ("of='walker' value='sqrt(-coins)'", json!([-0.5, [0], 4])),
        (
            "of='places' value='height' lower='0' upper='80' bins='4'",
            json!([0.0, [16, 16, 16, 16], 0]),
        ),
    ];
    let elements = String::from_iter(cases.iter().map(|(case, _)| format!("<Histogram {case}/>")));
    let scratch =
        with_model(&MODEL.replace(r#"<Histogram of="walker" value="coins"/>"#, &elements));
    scratch.output(RUN);
    let stored = read_json(&scratch, "r/charts.json");
    for (index, (case, expected)) in cases.iter().enumerate() {
        let found = &stored["histograms"][index];
        assert_eq!(
            json!([found["lower"], found["counts"], found["left_out"]]),
            *expected,
            "{case}"
        );
    }
}

#[test]
fn a_faulty_chart_is_refused_before_the_run() {
    for (element, cause) in [
        ("<Chart metrics='total mots'/>", "did you mean `most`"),
        (
            "<Chart metrics='most most most most most most most most most'/>",
            "from 1 to 8",
        ),
        ("<PhasePlot x='most' y='step'/>", "no metric `step`"),
        ("<Histogram of='walker' value='cons'/>", "coins"),
        (
            "<Histogram of='walker' value='coins' lower='2' upper='2'/>",
            "above `lower`",
        ),
    ] {
        let scratch = with_model(&MODEL.replace("<Steps", &format!("{element}<Steps")));
        assert_mentions(
            &scratch.error(2, &["check", "model.xml"]),
            &[cause, "model.xml:29:"],
        );
    }
}

#[test]
fn a_histogram_that_fails_at_the_end_costs_no_result() {
    let model = MODEL
        .replace("walker[0]", "if step ge 5 then nobody else walker[0]")
        .replace(
            "<Histogram",
            r#"<Histogram of="walker" value="friend.coins" where="rich"/><Histogram"#,
        );
    let scratch = with_model(&model);
    let outcome = scratch.call(RUN);
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    assert_mentions(&outcome.stderr, &["a histogram is left out", "model.xml:"]);
    let charts = read_json(&scratch, "r/charts.json");
    assert_eq!(charts["histograms"].as_array().unwrap().len(), 1);
}
