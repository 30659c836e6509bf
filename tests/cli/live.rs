//! The live view, over HTTP.

use std::collections::HashSet;
use std::io::Write;
use std::net::TcpListener;

use serde_json::{Value, json};

use crate::program::{Scratch, assert_mentions, metric};
use crate::run_folder::{RUN, assert_repeats, names, small};
use crate::watched::{Watched, wait_for};

pub fn set(target: &str, property: &str, value: &str) -> Value {
    json!({"target": target, "property": property, "value": value})
}

fn act(actions: &str) -> Value {
    json!({"target": "individual", "actions": actions})
}

fn control(watched: &Watched, target: &str) -> Value {
    let controls = watched.get("/controls");
    let found = controls
        .as_array()
        .unwrap()
        .iter()
        .find(|one| one["target"] == target);
    found
        .unwrap_or_else(|| panic!("no {target} in {controls}"))
        .clone()
}

#[test]
fn watching_pausing_and_stepping_do_not_alter_the_run() {
    let scratch = small("");
    let watched = Watched::paused(&scratch, &[RUN, &["--threads", "2"]].concat());
    let state = watched.get("/state");
    assert_eq!(
        (&state["stage"], &state["step"], &state["seed"]),
        (&json!("paused"), &json!(0), &json!("5"))
    );
    watched.post("/step", json!({}));
    watched.until(|state| state["step"] == 1);
    let state = watched.step_to(33);
    let short = scratch.run("small.xml", 5, &["--set", "steps=33"]);
    assert_eq!(metric(&state, "evaluations"), metric(&short, "evaluations"));
    for step in [40, 60] {
        watched.post("/epoch", json!({}));
        assert_eq!(
            watched.until(|state| state["stage"] == "paused")["step"],
            step
        );
        watched.get("/agents?in=0.0");
    }
    watched.post("/resume", json!({"rate": 5}));
    assert_eq!(watched.until(|state| state["step"] != 60)["rate"], 5.0);
    let step = watched.post("/pause", json!({}))["step"].take();
    watched.get("/agents");
    assert_eq!(watched.get("/state")["step"], step);
    assert_eq!(
        watched.finish()["digest"],
        scratch.run("small.xml", 5, &[])["digest"]
    );
    assert_repeats(&scratch, "r");
}

#[test]
fn changes_take_effect_at_an_epoch_and_are_replayed() {
    let scratch = small("");
    let watched = Watched::paused(&scratch, RUN);
    assert_eq!(
        watched.post("/change", set("CauchyMutation", "scale", " 0.3 "))["step"],
        0
    );
    watched.step_to(47);
    let actions = control(&watched, "individual")["actions"].take();
    assert_eq!(
        actions,
        "<Encounter/>\n<Migration probability=\"0.02\"/>\n<Death/>\n"
    );
    assert_eq!(
        watched.post("/change", act("<Encounter/>\n<!-- ${stay} -->\n<Death/>"))["step"],
        60
    );
    assert_eq!(
        control(&watched, "individual")["actions"],
        "<Encounter/>\n<Death/>\n"
    );
    assert_eq!(
        control(&watched, "CauchyMutation")["properties"]
            .to_string()
            .matches("\"0.3\"")
            .count(),
        1
    );

    let offered = control(&watched, "problem")["properties"].to_string();
    assert!(
        offered.contains("\"lower\"") && !offered.contains("\"dimension\""),
        "{offered}"
    );

    let migrations = |step| metric(&watched.step_to(step), "migrations");
    let (before, at, after) = (migrations(48), migrations(60), migrations(140));
    assert!(before < at && at == after, "{before} {at} {after}");
    watched.post("/change", act(actions.as_str().unwrap()));
    watched.post(
        "/change",
        json!({"target": "individual/Migration", "property": "probability", "value": 1}),
    );
    assert!(migrations(141) >= after + 10.0);
    assert_eq!(
        watched.get("/state")["changes"].as_array().unwrap().len(),
        4
    );
    assert_ne!(
        watched.finish()["digest"],
        scratch.run("small.xml", 5, &[])["digest"]
    );
    assert_repeats(&scratch, "r");
}

#[test]
fn changes_survive_a_stop_and_a_kill() {
    let scratch = small("");
    let first = Watched::paused(&scratch, RUN);
    first.step_to(25);
    first.post("/change", set("CauchyMutation", "scale", "0.3"));
    assert_mentions(
        &first.stop().stderr,
        &["after step 40", "agewright resume r"],
    );

    let second = Watched::paused(&scratch, &["resume", "r"]);
    assert_eq!(second.get("/state")["step"], 25);
    second.step_to(110);
    second.post("/change", set("ConstantTransfer", "amount", "7"));
    second.step_to(150);
    drop(second);

    // From the checkpoint again, so that this change comes before one that is recorded already.
    let third = Watched::paused(&scratch, &["resume", "r"]);
    third.step_to(70);
    third.post("/change", set("Epoch", "steps", "15"));
    let steps = third.get("/state")["changes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| one["step"].clone())
        .collect::<Value>();
    assert_eq!(steps, json!([40, 80, 120]));
    third.finish();
    assert_repeats(&scratch, "r");
}

#[test]
fn a_refused_change_is_explained_and_harms_nothing() {
    let scratch = small("");
    scratch.write("more.xml", "<configuration><Death/></configuration>");
    let watched = Watched::paused(&scratch, RUN);
    watched.step_to(20);
    let config = scratch.read("r/config.xml");
    for (change, reason) in [
        (set("CauchyMutation", "scale", "wide"), "wide"),
        (set("CauchyMutation", "scale", "-1"), "scale"),
        (set("CauchyMutation", "scael", "1"), "scale"),
        (set("CauchyMutatoin", "scale", "1"), "CauchyMutation"),
        (set("problem", "dimension", "7"), "cannot alter `dimension`"),
        (set("Population", "by-workplace", "true"), "the metrics"),
        (set("workplaces/island", "free-running", "true"), "run free"),
        (set("Seed", "value", "1"), "no component `Seed`"),
        (act("<Encounter>"), "the new actions:"),
        (act("<Deth/>"), "Death"),
        (act("<Death/>\n <Deth/>"), "the new actions:2:3"),
        (act("<Ring/>"), "Action"),
        (act("</list><Steps limit=\"1\"/><list>"), "</list>"),
        (act("<include file=\"more.xml\"/>"), "<include>"),
        (act("<Death/><!-- \u{0} -->"), "character"),
    ] {
        let (status, body) = watched.request("POST", "/change", &change.to_string());
        assert_eq!(status, 422, "{change}: {body}");
        assert_mentions(&body, &[reason]);
    }
    assert_eq!(scratch.read("r/config.xml"), config);
    assert_eq!(
        watched.finish()["digest"],
        scratch.run("small.xml", 5, &[])["digest"]
    );
}

#[test]
fn without_a_folder_the_page_gives_the_configuration_that_repeats_the_run() {
    let scratch = small("");
    let watched = Watched::paused(&scratch, &["run", "small.xml", "--no-output"]);
    watched.step_to(90);
    assert_eq!(watched.get("/charts").as_array().unwrap().len(), 6);
    watched.post("/change", act(""));
    let (_, config) = watched.request("GET", "/config.xml", "");
    let summary = watched.finish();
    assert_eq!(names(&scratch, ""), ["small.xml"]);
    scratch.write("saved.xml", config);
    assert_eq!(
        scratch.json(&["run", "saved.xml", "--no-output"])["digest"],
        summary["digest"]
    );
}

#[test]
fn every_request_needs_the_token_and_must_come_from_the_page() {
    let scratch = small("");
    let watched = Watched::paused(&scratch, RUN);
    let other = Watched::paused(
        &scratch,
        &["run", "small.xml", "--seed", "5", "--no-output"],
    );
    let Watched { address, token, .. } = &watched;
    assert!(address.starts_with("127.0.0.1:") && token.len() == 32 && *token != other.token);
    let status = |request: &str, token: &str, headers: &str| {
        watched
            .send(format!("{request}?token={token} HTTP/1.1\r\n{headers}\r\n"))
            .0
    };
    let host = format!("Host: {address}\r\n");
    let reads = [
        "GET /",
        "GET /state",
        "GET /charts",
        "GET /agents",
        "GET /controls",
        "GET /config.xml",
        "GET /frame",
        "GET /histograms",
        "GET /console",
        "GET /parameters",
        "GET /source",
        "GET /runs",
    ];
    for request in reads.into_iter().chain([
        "GET /inspect",
        "POST /step",
        "POST /resume",
        "POST /stop",
        "POST /change",
        "POST /parameter",
        "POST /restart",
    ]) {
        for wrong in ["", &token[..31], &other.token] {
            assert_eq!(status(request, wrong, &host), 403, "{request}");
        }
        let origins = ["null", "http://site.invalid", "http://127.0.0.1:1"]
            .map(|origin| format!("{host}Origin: {origin}\r\n"));
        let hosts = [
            "",
            "Host: site.invalid\r\n",
            "Host: localhost.site.invalid:80\r\n",
        ]
        .map(String::from);
        for headers in origins.iter().chain(&hosts) {
            assert_eq!(status(request, token, headers), 403, "{request} {headers}");
        }
    }
    for request in reads {
        assert_eq!(
            status(
                request,
                token,
                "host: localhost:9\r\norigin: http://localhost:9\r\n"
            ),
            200
        );
    }
    assert_eq!(status("GET /stop", token, &host), 404);
    assert_eq!(watched.get("/state")["step"], 0);
    assert!(!scratch.read("r/run.json").contains(token));
}

#[test]
fn slow_and_garbled_clients_do_not_hold_up_the_run() {
    let scratch = small("");
    let watched = Watched::paused(&scratch, RUN);
    let head = format!(
        "POST /change?token={} HTTP/1.1\r\nHost: localhost\r\n",
        watched.token
    );
    let unread = head.replace("POST /change", "GET /agents") + "\r\n";
    let mut silent = Vec::new();
    for start in [
        "",
        "GET /sta",
        &format!("{head}Content-Length: 50\r\n\r\n{{"),
        &unread,
    ] {
        silent.push(watched.connect());
        silent.last().unwrap().write_all(start.as_bytes()).unwrap();
    }
    for garbled in [
        &b""[..],
        b"\xff\xfe\0\r\n\r\n",
        b"GET\r\n\r\n",
        b"GET / HTTP/1.1\r\nx\r\n\r\n",
        &[b'a'; 100_000],
    ] {
        assert_eq!(watched.send(garbled).0, 400);
    }
    for (length, status) in [("-1", 400), ("9", 400), ("99999999999", 413)] {
        assert_eq!(
            watched
                .send(format!("{head}Content-Length: {length}\r\n\r\n"))
                .0,
            status
        );
    }
    for (path, body) in [
        ("/change", "{"),
        ("/change", r#"{"target": "Steps"}"#),
        ("/step", r#"{"steps": 0}"#),
        ("/step", r#"{"step": 4}"#),
        ("/resume", r#"{"rate": 0}"#),
    ] {
        assert_eq!(watched.request("POST", path, body).0, 400, "{body}");
    }
    for place in ["2.0", "0.1", "0.0,0.1", "x", "0.0,", "99999999999999.0"] {
        assert_eq!(
            watched.request("GET", &format!("/agents?in={place}"), "").0,
            422,
            "{place}"
        );
    }
    watched.step_to(10);
    silent.extend((0..80).map(|_| watched.connect()));
    silent.truncate(4);
    wait_for(|| {
        let mut stream = watched.connect();
        stream.write_all(b"\r\n").ok()?;
        stream.peek(&mut [0]).ok().filter(|&read| read > 0)
    });
    assert_eq!(
        watched.finish()["digest"],
        scratch.run("small.xml", 5, &[])["digest"]
    );
}

#[test]
fn the_pages_of_the_tree_hold_every_agent_once() {
    let scratch = small("");
    let watched = Watched::paused(&scratch, RUN);
    let state = watched.step_to(40);
    let (mut addresses, mut energy) = (HashSet::new(), 0.0);
    for island in watched.get("/agents")["agents"].as_array().unwrap() {
        for from in (0..island["inside"].as_u64().unwrap()).step_by(12) {
            let page = watched.get(&format!(
                "/agents?in={}&from={from}",
                island["address"].as_str().unwrap()
            ));
            for agent in page["agents"].as_array().unwrap() {
                assert!(addresses.insert(agent["address"].to_string()));
                energy += agent["fields"]["energy"]
                    .as_str()
                    .unwrap()
                    .parse::<f64>()
                    .unwrap();
            }
        }
    }
    assert_eq!(
        (addresses.len() as f64, energy),
        (metric(&state, "population"), 4000.0)
    );
}

#[test]
fn the_tree_goes_down_into_a_huge_aggregate_a_page_at_a_time() {
    let scratch = Scratch::new();
    scratch.write(
        "nested.xml",
        r#"<configuration><Steps limit="1"/><Workplace><Aggregate name="city"><list name="agents">
             <multiple count="100000"><Aggregate name="house"/></multiple>
           </list></Aggregate></Workplace></configuration>"#,
    );
    let watched = Watched::paused(&scratch, &["run", "nested.xml", "--no-output"]);
    let city = watched.get("/agents?in=0.0")["agents"][0].take();
    assert_eq!(city["inside"], 100_000);
    let inside = |from: u64| {
        watched.get(&format!(
            "/agents?in=0.0,{}&from={from}",
            city["address"].as_str().unwrap()
        ))
    };
    assert_eq!(inside(0)["agents"].as_array().unwrap().len(), 12);
    assert_eq!(
        (&inside(u64::MAX)["from"], &inside(5)["agents"][0]["name"]),
        (&json!(99_996), &json!("house"))
    );
}

#[test]
fn charts_stay_small_however_long_the_run_and_start_at_its_start_after_a_resume() {
    let scratch =
        small(r#"<Probe name="&lt;/script>" value="step" every="1" by-workplace="true"/>"#);
    let first = Watched::paused(&scratch, &[RUN, &["--set", "steps=9000"]].concat());
    first.step_to(3000);
    let charts = first.get("/charts");
    assert_eq!(
        (&charts[6]["title"], &charts[6]["value"]),
        (&json!("</script>"), &json!("3000"))
    );
    assert_eq!(charts[7]["title"], "</script> by workplace");
    let svg = charts[6]["svg"].as_str().unwrap();
    assert!((200..=410).contains(&svg.matches('L').count()) && !svg.contains("</script>"));
    first.stop();
    assert_eq!(
        Watched::paused(&scratch, &["resume", "r"]).get("/charts"),
        charts
    );
}

#[test]
fn a_finished_run_can_be_kept_open() {
    let scratch = small("");
    let mut watched = Watched::paused(&scratch, &[RUN, &["--keep-open"]].concat());
    watched.post("/resume", json!({}));
    let state = watched.until(|state| state["stays"] == true);
    assert_eq!(
        (&state["stage"], &state["stopped_by"]),
        (&json!("finished"), &json!("steps"))
    );
    assert_eq!(watched.get("/agents?in=1.0")["step"], 300);
    assert_eq!(watched.request("POST", "/step", "").0, 409);
    watched.post("/stop", json!({}));
    assert_eq!(watched.process.wait().status, Some(0));
}

#[test]
fn a_signal_reaches_a_paused_run() {
    let scratch = small("");
    let mut watched = Watched::paused(&scratch, RUN);
    watched.process.signal("INT");
    assert_eq!(watched.process.wait().status, Some(130));
    assert_eq!(scratch.error(0, &["resume", "r"]), "");
    assert_repeats(&scratch, "r");
}

#[test]
fn a_port_that_is_taken_is_refused_before_anything_is_written() {
    let (scratch, taken) = (small(""), TcpListener::bind("127.0.0.1:0").unwrap());
    let port = taken.local_addr().unwrap().port().to_string();
    let error = scratch.error(2, &["run", "small.xml", "--watch", "--port", &port]);
    assert_mentions(&error, &[&format!("port {port}"), "in use"]);
    assert_eq!(names(&scratch, ""), ["small.xml"]);
    assert_mentions(
        &scratch.error(2, &["run", "small.xml", "--paused"]),
        &["--watch"],
    );
}
