//! What a job brings with it, what it may do on a node, and how its failures come back.

use super::assert_as_local;
use super::relay::Relay;
use super::server::Server;
use crate::program::{Scratch, assert_mentions};
use crate::watched::{Watched, wait_for};

fn external(scratch: &Scratch, attributes: &str) {
    let xml = format!(
        r#"<configuration><include file="builtin:emas.xml">
             <param name="evaluations" value="300"/>
             <block name="problem"><External {attributes} dimension="2" lower="0" upper="1"/></block>
           </include></configuration>"#
    );
    scratch.write("model/outside.xml", xml);
}

#[test]
#[ignore = "needs nats-server"]
fn data_files_and_scripts_travel_with_the_job() {
    let (server, scratch) = (Server::start(""), Scratch::new());
    let _node = server.node("a", &["--allow-exec"]);

    // The files are gone by the time that a node comes.
    let lonely = Server::start("");
    let cities = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 30 40\n3 0 40\n4 30 0\nEOF\n";
    scratch.write("cities.tsp", cities);
    let tour = [
        "run",
        "builtin:emas-tsp.xml",
        "--set=file=cities.tsp",
        "--set=evaluations=500",
        "--no-output",
    ];
    let mut submitter = lonely.submit(&scratch, &tour);
    submitter.says("Waiting for a node");
    std::fs::remove_file(scratch.path("cities.tsp")).unwrap();
    let _late = lonely.node("late", &[]);
    assert_eq!(submitter.ends(0)["metrics"]["best_fitness"], 140);

    scratch.write(
        "tools/fit.sh",
        r#". ./lib/value.sh; while read -r x; do echo $VALUE; done"#,
    );
    scratch.write("model/lib/value.sh", "VALUE=42");
    external(&scratch, r#"command="sh ../tools/fit.sh" files="lib""#);
    assert_as_local(&server, &scratch, &["model/outside.xml"]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_whose_paths_are_those_of_windows_finds_its_files() {
    let mut server = Server::start("");
    let (_node, direct) = (server.node("a", &["--allow-exec"]), server.url.clone());
    let scratch = crate::simulation::files::with_many_files();
    let script = ". ./lib/value.sh; while read -r x; do echo $VALUE; done";
    scratch.write("tools/fit.sh", script);
    scratch.write("model/lib/value.sh", "VALUE=42");
    external(&scratch, r#"command="sh ../tools/fit.sh" files="lib""#);
    let own = format!("{}/", scratch.path("").canonicalize().unwrap().display());
    for (file, root) in [
        ("study/run.xml", r"C:\\"),
        ("model/outside.xml", r"\\\\h\\"),
    ] {
        // Each backslash is doubled, so that it is one in JSON too.
        let foreign = format!(r"{root:x<width$}\\", width = own.len() - 2);
        server.url = direct.clone();
        let relay = Relay::replacing(&server, own.clone(), foreign);
        server.url = relay.url.clone();
        assert_as_local(&server, &scratch, &[file]);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_program_starts_in_the_jobs_folder_and_does_not_get_the_token() {
    let (server, scratch) = (
        Server::start("authorization { token: sesame }"),
        Scratch::new(),
    );
    let mut command = server.node_command(env!("CARGO_BIN_EXE_agewright").as_ref(), "a");
    let _node = server.admit(
        "a",
        command.arg("--allow-exec").env("AGEWRIGHT_TOKEN", "sesame"),
    );
    scratch.write(
        "model/tell.sh",
        r#"echo "in $(pwd) with [$AGEWRIGHT_TOKEN]" >&2; exit 3"#,
    );
    external(&scratch, r#"command="sh tell.sh""#);
    let mut submitter = server.submit(&scratch, &["run", "model/outside.xml", "--token=sesame"]);
    submitter.ends(1);
    let within = format!("in {}/a/agewright-node-", server.folder.path().display());
    assert_mentions(
        &submitter.log(),
        &[&within, "/model with []", "outside.xml:3:"],
    );
}

#[test]
#[ignore = "needs nats-server"]
fn outside_programs_need_allow_exec() {
    let (server, scratch) = (Server::start(""), Scratch::new());
    let strict = server.node("strict", &[]);
    let mark = scratch.path("started");
    scratch.write(
        "model/fit.sh",
        format!(": > {}; while read -r x; do echo 1; done", mark.display()),
    );
    external(&scratch, r#"command="sh fit.sh""#);
    for (command, verdict) in [("run", "every node"), ("sweep", "no node can run it")] {
        let mut submitter = server.submit(&scratch, &[command, "model/outside.xml"]);
        submitter.ends(1);
        assert_mentions(
            &submitter.log(),
            &["node strict refuses", "--allow-exec", verdict],
        );
    }
    strict.says("refusing model/outside.xml");
    assert!(!mark.exists());

    let _willing = server.node("willing", &["--allow-exec"]);
    let said = assert_as_local(&server, &scratch, &["model/outside.xml"]);
    assert_mentions(&said, &["node strict refuses", "Node willing joined"]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_cache_and_the_solutions_of_an_earlier_run_work_on_nodes() {
    let (server, scratch) = (Server::start(""), Scratch::new());
    let _nodes = ["a", "b"].map(|name| server.node(name, &[]));
    scratch.write(
        "cached.xml",
        r#"<configuration><param name="evaluations" value="3000"/><include file="builtin:emas.xml"><block name="problem">
          <Formula minimize="sum((k - 7)^2)" cache="true"><Gene name="k" length="3" type="integer" lower="0" upper="30"/></Formula>
        </block></include></configuration>"#,
    );
    scratch.output(&["run", "cached.xml", "--seed=2", "--out=first"]);
    let known = "--block=initialization=<KnownSolutions file='first'/>";
    assert_as_local(&server, &scratch, &["cached.xml", known]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_folder_that_the_configuration_names_is_not_used_on_the_node() {
    let (server, scratch) = (Server::start(""), Scratch::new());
    let sleepers = r#"<configuration><Workplace><Levels>
        <Entity name="sleeper" levels="day" count="20000"/>
        <Level name="day">
          <AgentAttribute name="dream" initial="uniform(0, 1)"/>
          <Dormancy until="time + uniform(1, 20)" on-disk="true" folder="${beds}"/>
        </Level>
      </Levels></Workplace><Steps limit="10"/></configuration>"#;
    scratch.write("sleepers.xml", sleepers);
    let (run, beds) = (
        ["run", "sleepers.xml", "--seed=1", "--no-output"],
        scratch.path("beds"),
    );
    let named = format!("--set=beds={}", beds.display());
    let _node = server.node("a", &[]);
    // It does not exist, so any use of it fails. The submitter needs it at the end, when it takes the agents back.
    let watched = Watched::paused(
        &scratch,
        &[&run[..], &[&named, "--cluster", &server.url]].concat(),
    );
    watched.step_to(9);
    assert_mentions(
        &scratch.error(1, &[&run[..], &[&named]].concat()),
        &["cannot be kept in"],
    );
    std::fs::create_dir(&beds).unwrap();
    assert_eq!(
        watched.finish()["digest"],
        scratch.json(&[&run[..], &[&named]].concat())["digest"]
    );
}

#[test]
#[ignore = "needs nats-server"]
fn a_failure_on_a_node_points_into_the_users_file() {
    let (server, scratch) = (Server::start(""), Scratch::new());
    let _node = server.node("a", &[]);
    scratch.write(
        "bad.xml",
        r#"<configuration><include file="builtin:emas.xml">
             <block name="problem"><Formula dimension="2" lower="3" upper="9" minimize="1 + x[floor(x[0])]"/></block>
           </include></configuration>"#,
    );
    let run = ["run", "bad.xml", "--seed=1", "--no-output"];
    let local = scratch.error(1, &run);
    let mut submitter = server.submit(&scratch, &run);
    submitter.ends(1);
    assert_mentions(&submitter.log(), &[&local, "bad.xml:2:"]);
    assert!(server.streams().is_empty());
}

#[test]
#[ignore = "needs nats-server"]
fn a_node_refuses_work_from_another_version_or_registry() {
    use std::io::Write;
    let server = Server::start("");
    let node = server.node("a", &[]);
    let own = wait_for_node(&server);
    let mut socket = std::net::TcpStream::connect(&server.url["nats://".len()..]).unwrap();
    write!(socket, "CONNECT {{}}\r\n").unwrap();
    for (id, field, expected) in [
        (1, "version", "and the work is from other"),
        (2, "registry", "it has other components"),
    ] {
        // The lease of a run, as another build would take it.
        let mut run = serde_json::json!({"title": "foreign", "version": own["version"], "registry": own["registry"]});
        run[field] = "other".into();
        let run = run.to_string();
        write!(
            socket,
            "PUB $KV.agewright.run.{id:016} {}\r\n{run}\r\n",
            run.len()
        )
        .unwrap();
        assert!(!node.says(expected).contains("Working on"));
    }
}

fn wait_for_node(server: &Server) -> serde_json::Value {
    wait_for(|| server.status()["nodes"].get(0).cloned())
}

#[test]
#[ignore = "needs nats-server"]
#[cfg(target_os = "linux")]
fn a_failure_on_a_node_keeps_the_rows_and_the_best_solution() {
    use crate::failed_runs::{FAILING_RULE, assert_counts_to_57, assert_keeps_the_best, crashing};

    let (server, scratch) = (Server::start(""), Scratch::new());
    let _node = server.node("a", &["--allow-exec"]);
    scratch.write("rule.xml", FAILING_RULE);
    server
        .submit(&scratch, &["run", "rule.xml", "--out=r"])
        .ends(1);
    assert_counts_to_57(&scratch);

    let scratch = crashing("emas", 1900);
    server
        .submit(&scratch, &["run", "run.xml", "--out=r"])
        .ends(1);
    assert_keeps_the_best(&scratch);
}

#[test]
#[ignore = "needs nats-server"]
fn the_folder_of_a_killed_node_is_cleared_by_the_next_and_no_other() {
    let (server, scratch) = (Server::start(""), Scratch::new());
    let start = |name: &str| {
        let node = [
            "node",
            "--server",
            &server.url,
            "--threads=1",
            "--work-dir=work",
        ];
        server.admit(name, &mut scratch.command(&node))
    };
    let folders = || crate::run_folder::names(&scratch, "work");
    let killed = start("killed");
    let left = folders().remove(0);
    scratch.write(&format!("work/{left}/job-1/run/metrics.csv"), "step\n");
    let (frozen, _living) = (start("frozen"), start("living"));
    frozen.signal("STOP");
    let mut kept = folders();
    assert_eq!(kept.len(), 3);
    kept.retain(|name| *name != left);

    drop(killed);
    assert_mentions(&start("next").log(), &["Removed", &left]);
    assert!(!folders().contains(&left));
    assert!(kept.iter().all(|name| folders().contains(name)));
}
