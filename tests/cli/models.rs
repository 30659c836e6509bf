//! Agent models written in XML, through the binary: their files, their errors, and their pictures.

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::program::{Scratch, assert_mentions, metric};
use crate::watched::Watched;

const MEADOW: &[&str] = &[
    "builtin:wolf-sheep.xml",
    "--seed=1",
    "--set=side=30",
    "--set=sheep=150",
    "--set=wolves=30",
];

/// A hash of what the first canvas shows.
const PIXELS: &str =
    "(canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data
    .reduce((hash, byte) => (31 * hash + byte) | 0, 0))(document.querySelector('canvas'))";

fn record(scratch: &Scratch, folder: &str, more: &[&str]) -> Value {
    scratch.json(&[&["run", "--out", folder], MEADOW, more].concat())
}

/// A metric, with its mean and its deviation over 200 seeds on MASON 22.
type Outcome = (&'static str, f64, f64);

/// A model, its steps, and what they lead to.
const REFERENCE: [(&str, u32, &[Outcome]); 5] = [
    ("schelling", 1, &[("happy", 0.8648, 0.0042)]),
    ("schelling", 5, &[("happy", 0.9519, 0.0032)]),
    ("schelling", 20, &[("happy", 0.9996, 0.0005)]),
    (
        "flocking",
        100,
        &[("order", 0.139, 0.075), ("neighbours", 49.8, 8.4)],
    ),
    (
        "wolf-sheep",
        100,
        &[
            ("sheep", 1336.0, 117.0),
            ("wolves", 2381.0, 158.0),
            ("grass", 6010.0, 219.0),
        ],
    ),
];

/// Compares the means over so many seeds. Gives each deviation as a share of the reference's.
fn assert_means_agree(seeds: u64) -> Vec<f64> {
    let (scratch, count, mut spreads) = (Scratch::new(), seeds as f64, Vec::new());
    for (model, steps, metrics) in REFERENCE {
        let run = |seed| {
            scratch.run(
                &format!("builtin:{model}.xml"),
                seed,
                &[&format!("--set=steps={steps}")],
            )
        };
        let runs = Vec::from_iter((1..=seeds).map(run));
        for &(name, mean, deviation) in metrics {
            let ours = runs.iter().map(|run| metric(run, name)).sum::<f64>() / count;
            let error = deviation * (1.0 / count + 1.0 / 200.0).sqrt();
            assert!(
                (ours - mean).abs() < 3.5 * error,
                "{model}, {name} after {steps}: {ours} is not {mean}"
            );
            let squares: f64 = runs
                .iter()
                .map(|run| (metric(run, name) - ours).powi(2))
                .sum();
            spreads.push((squares / (count - 1.0)).sqrt() / deviation);
        }
    }
    spreads
}

#[test]
fn two_seeds_of_each_model_agree_with_the_reference() {
    assert_means_agree(2);
}

#[test]
#[ignore = "needs a release build's speed"]
fn thirty_seeds_of_each_model_agree_with_the_reference() {
    let spreads = assert_means_agree(30);
    assert!(
        spreads.iter().all(|spread| (0.5..1.6).contains(spread)),
        "{spreads:?}"
    );
}

#[test]
fn the_shipped_models_have_their_metrics_and_fit_a_screen() {
    let scratch = Scratch::new();
    for (name, metrics) in [
        ("schelling", &["happy"][..]),
        ("flocking", &["order", "neighbours"]),
        ("wolf-sheep", &["sheep", "wolves", "grass"]),
        ("life", &["alive"]),
    ] {
        let summary = scratch.run(&format!("builtin:{name}.xml"), 1, &["--set=steps=2"]);
        assert!(
            metrics.iter().all(|name| metric(&summary, name) > 0.0),
            "{summary}"
        );
        assert!(
            scratch.output(&["configs", name]).lines().count() <= 60,
            "{name}"
        );
    }
}

#[test]
fn a_run_is_the_same_with_frames_from_its_folder_and_after_a_resume() {
    let scratch = Scratch::new();
    let plain = scratch.json(&[&["run", "--no-output", "--set=steps=12"], MEADOW].concat());
    assert_eq!(
        record(&scratch, "whole", &["--set=steps=12", "--set=frames=5"])["digest"],
        plain["digest"]
    );
    assert_eq!(
        scratch.json(&["run", "whole/config.xml", "--no-output", "--threads=2"])["digest"],
        plain["digest"]
    );
    record(&scratch, "half", &["--set=steps=7"]);
    assert_eq!(
        scratch.json(&["resume", "half", "--steps=12"])["digest"],
        plain["digest"]
    );

    for step in [0, 5, 10, 12] {
        let frame: Value =
            serde_json::from_str(&scratch.read(&format!("whole/frames/{step}.json"))).unwrap();
        assert_eq!([&frame["format"], &frame["step"]], [1, step]);
    }
    let last: Value = serde_json::from_str(&scratch.read("half/frames/12.json")).unwrap();
    let dots = last["pictures"][0]["dots"].as_array().unwrap().len();
    assert_eq!(
        dots as f64,
        metric(&plain, "sheep") + metric(&plain, "wolves")
    );

    scratch.write("whole/frames/5.json", "{\"format\": 1, \"step\"");
    assert_mentions(
        &scratch.error(1, &["report", "whole"]),
        &["5.json is damaged"],
    );
}

#[test]
fn check_finds_a_misspelt_field_at_its_column() {
    let scratch = Scratch::new();
    let flocking = scratch
        .output(&["configs", "flocking"])
        .replace("seen.velocity", "seen.velocty");
    scratch.write("birds.xml", &flocking);
    let (line, text) = (1..)
        .zip(flocking.lines())
        .find(|(_, line)| line.contains("velocty"))
        .unwrap();
    let place = format!("birds.xml:{line}:{}", text.find("velocty").unwrap() + 1);
    assert_mentions(
        &scratch.error(2, &["check", "birds.xml"]),
        &[&place, "did you mean `velocity`?"],
    );
}

#[test]
fn a_full_grid_a_nan_position_and_a_runaway_population_end_the_run_clearly() {
    let scratch = Scratch::new();
    for (arguments, parts) in [
        (
            &["builtin:schelling.xml", "--set=agents=10000"][..],
            ["step 1, agent 0.", "the space is full", "schelling.xml:"],
        ),
        (
            &["builtin:flocking.xml", "--set=match=sqrt(-1)"],
            [
                "step 1, agent 0.",
                "[NaN, NaN] is not finite",
                "flocking.xml:",
            ],
        ),
        (
            &[
                "builtin:wolf-sheep.xml",
                "--set=sheep.gain=1e9",
                "--max-agents=5000",
            ],
            [", agent 0.", "past the limit of 5000 agents", "<Spawn/>"],
        ),
    ] {
        assert_mentions(
            &scratch.error(
                1,
                &[&["run", "--seed=1", "--no-output"], arguments].concat(),
            ),
            &parts,
        );
    }
}

#[test]
fn a_snapshot_has_the_agents_of_a_csv_file() {
    let scratch = Scratch::new();
    scratch.write(
        "data/people.csv",
        "\u{feff}X;Y;Wealth\r\n1;2;0,5\r\n;;\r\n3;0;7\r\n",
    );
    scratch.write(
        "data/town.xml",
        "<configuration><Workplace><World><GridSpace width='4'/>
           <Species name='person' file='people.csv'><Field name='wealth'/><Rule><Add field='wealth' value='x'/></Rule></Species>
         </World></Workplace><Steps limit='2'/><Snapshot/></configuration>",
    );
    scratch.output(&["run", "data/town.xml", "--out", "out"]);
    let rows = scratch.read("out/snapshots/agents-2.csv");
    assert_eq!(
        Vec::from_iter(rows.lines()),
        [
            "address,workplace,agent,wealth,x,y,place",
            "0.1,0,person,2.5,1,2,9",
            "0.2,0,person,13,3,0,3"
        ]
    );
}

#[test]
#[ignore = "needs a release build's speed, and GNU time"]
fn ten_million_residents_fit_a_gigabyte() {
    let scratch = Scratch::new();
    let mut time = std::process::Command::new("time");
    time.args([
        "-f",
        "%M",
        "-o",
        "peak",
        env!("CARGO_BIN_EXE_agewright"),
        "run",
        "builtin:schelling.xml",
        "--seed=1",
        "--no-output",
        "--json",
    ]);
    let output = time
        .args(["--set=agents=1e7", "--set=side=3536", "--set=steps=1"])
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    let happy = metric(&serde_json::from_slice(&output.stdout).unwrap(), "happy");
    assert!((0.86..0.89).contains(&happy), "{happy}");
    assert!(scratch.read("peak").trim().parse::<u64>().unwrap() * 1024 < 1_000_000_000);
}

#[test]
#[ignore = "needs Chromium"]
fn the_live_view_draws_the_space_as_it_changes() {
    let scratch = Scratch::new();
    let watched = Watched::paused(&scratch, &[&["run"], MEADOW].concat());
    let mut browser = Browser::open(&watched.url);
    browser.resize(1400, 900);
    browser.wait_for("document.querySelector('#space canvas') !== null");
    let first = browser.eval(PIXELS);
    watched.step_to(30);
    browser.wait_for(&format!(
        "{PIXELS} !== {first} && document.querySelector('#facts').textContent.includes('Step 30')"
    ));
    browser.screenshot("live-space");
    assert_eq!(browser.errors(), [] as [Value; 0]);
    watched.stop();
}

#[test]
#[ignore = "needs Chromium"]
fn the_report_replays_the_frames() {
    let scratch = Scratch::new();
    // The cell at [0, 0] comes alive in step 2; the name tries to leave its place in the page.
    scratch.write(
        "board.xml",
        "<configuration><Workplace name='&quot;&gt;&lt;/script&gt;&lt;img src=x&gt;'><World><GridSpace width='2'/>
           <Places colour='rgb(number(lit), 0, 1)'><Field name='lit' type='boolean'/><Rule><Set field='lit' value='index == 0 and step > 1'/></Rule></Places>
         </World></Workplace><Steps limit='3'/><Frames every='1'/><Measure name='lit' value='count(places.lit)'/></configuration>",
    );
    scratch.output(&["run", "board.xml", "--out", "out"]);
    scratch.output(&["report", "out"]);
    let mut browser = Browser::open(&format!(
        "file://{}",
        scratch.path("out/report.html").display()
    ));
    let lower_left =
        "[...document.querySelector('canvas').getContext('2d').getImageData(100, 900, 1, 1).data]";
    assert_eq!(
        (browser.texts(".replay output"), browser.eval(lower_left)),
        (vec!["3".to_owned()], json!([255, 0, 255, 255]))
    );
    browser.eval("Object.assign(document.querySelector('.player input'), {value: 1}).dispatchEvent(new Event('input'))");
    assert_eq!(
        (browser.texts(".replay output"), browser.eval(lower_left)),
        (vec!["1".to_owned()], json!([0, 0, 255, 255]))
    );
    browser.click(".player button");
    browser.wait_for("document.querySelector('.replay output').textContent === '3' && document.querySelector('.player button').textContent === 'Play'");
    assert_eq!(
        (browser.errors(), browser.eval("document.images.length")),
        (Vec::new(), json!(0))
    );
}

/// Runs a world of two species, each with the attribute `start`, and gives its snapshot and what was said.
fn snapshot(scratch: &Scratch, out: &str, start: &str) -> (String, String) {
    let model = format!(
        "<configuration><Workplace><World><GridSpace width='9'/>
           <Species name='sheep' {start}>
             <Field name='coat' values='white black' initial='black'/><Field name='aim' type='vector' initial='[-1 - random(), 200]'/>
             <Field name='shorn' type='boolean' initial='true'/><Field name='friend' type='address' initial='nobody'/>
           </Species>
           <Species name='wolf' {start}><Field name='hunger' initial='random()'/></Species>
         </World></Workplace><Steps limit='1'/><Snapshot/></configuration>"
    );
    scratch.write("model.xml", model);
    let outcome = scratch.call(&["run", "model.xml", "--out", out]);
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    (
        scratch.read(&format!("{out}/snapshots/agents-1.csv")),
        outcome.stderr,
    )
}

#[test]
fn a_snapshot_has_words_and_loads_as_the_file_of_each_species() {
    let scratch = Scratch::new();
    let (first, _) = snapshot(&scratch, "first", "count='3'");
    assert_mentions(&first, &["sheep,black,'-1.", "wolf"]);
    // Version 0.1.0 wrote the position of a word.
    for (out, text) in [
        ("words", first.clone()),
        ("numbers", first.replace("black", "1")),
    ] {
        scratch.write("agents.csv", text);
        let (again, said) = snapshot(&scratch, out, "file='agents.csv'");
        assert_eq!(again, first);
        assert!(!said.contains("warning"), "{said}");
    }

    let sheep = String::from_iter(
        first
            .split_inclusive('\n')
            .filter(|row| !row.contains("wolf")),
    );
    scratch.write("agents.csv", &sheep);
    assert_eq!(snapshot(&scratch, "extinct", "file='agents.csv'").0, sheep);
}
