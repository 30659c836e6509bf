//! How `check` scales, and how quickly it refuses files that would take all time or memory.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::harness::{Bench, in_turns, row};

pub fn measure(bench: &mut Bench) {
    for count in [10_000, 100_000] {
        write(bench, &format!("{count}.xml"), &many_definitions(count));
    }
    let check = |file: &str| bench.measure(&mut bench.agewright(&["check", file])).wall;
    let times = in_turns(|_| check("100000.xml"), |_| check("10000.xml"));
    row(
        "`check` of 100,000 definitions",
        times,
        "s",
        "10,000",
        "at most 12",
    );

    let including = |next: usize| format!("<include file=\"level{next}.xml\"/>").repeat(10);
    (1..9).for_each(|at| write(bench, &format!("level{at}.xml"), &including(at + 1)));
    write(bench, "level9.xml", "<Ring/>");
    write(bench, "includes.xml", &including(1));
    write(
        bench,
        "nesting.xml",
        &("<list>".repeat(100_000) + &"</list>".repeat(100_000)),
    );
    write(
        bench,
        "multiple.xml",
        r#"<param name="island.size" value="99999999999"/><include file="builtin:emas.xml"/>"#,
    );
    let entities: String = (1..10)
        .map(|at| {
            format!(
                "<!ENTITY e{at} \"{}\">",
                format!("&e{};", at - 1).repeat(10)
            )
        })
        .collect();
    let entities = format!(
        "<!DOCTYPE configuration [<!ENTITY e0 \"ha\">{entities}]><configuration>&e9;</configuration>"
    );
    fs::write(bench.path("entities.xml"), entities).expect("a scratch file");

    let refusals = [
        "entities.xml",
        "includes.xml",
        "nesting.xml",
        "multiple.xml",
    ]
    .map(|file| refusal(bench, file));
    let (seconds, megabytes) = refusals.into_iter().fold((0.0f64, 0.0f64), |worst, one| {
        (worst.0.max(one.0), worst.1.max(one.1))
    });
    row(
        "Refusing a bomb (entities, includes, nesting, `multiple`), the slowest",
        (seconds, 2.0),
        "s",
        "allowed",
        "under 1",
    );
    row(
        "Refusing a bomb, the largest peak memory",
        (megabytes, 500.0),
        "MB",
        "allowed",
        "under 1",
    );
}

fn write(bench: &Bench, name: &str, content: &str) {
    fs::write(
        bench.path(name),
        format!("<configuration>\n{content}</configuration>\n"),
    )
    .expect("a scratch file");
}

/// A valid model in which every definition is used: by name, by autowiring or by nesting.
fn many_definitions(count: usize) -> String {
    let kinds = 0..count / 4;
    let definitions = kinds.clone().map(|at| {
        format!(
            "<Individual name=\"i{at}\" energy=\"${{energy:100}}\"><GaussianMutation sigma=\"0.{at}\"/><Encounter/><Death/></Individual>\n"
        )
    });
    let references = kinds.map(|at| format!("<reference target=\"i{at}\"/>\n"));
    format!(
        "{}<include file=\"builtin:emas.xml\"><block name=\"workplaces\"><Workplace><list name=\"agents\">\n{}</list></Workplace></block></include>\n",
        definitions.collect::<String>(),
        references.collect::<String>()
    )
}

/// The seconds and the megabytes that it takes `check` to refuse a file.
fn refusal(bench: &Bench, file: &str) -> (f64, f64) {
    let mut time = Command::new("time");
    time.args([
        "-q",
        "-f",
        "%M",
        "-o",
        "peak",
        env!("CARGO_BIN_EXE_agewright"),
        "check",
        file,
    ]);
    let started = Instant::now();
    let status = time
        .current_dir(bench.path(""))
        .stderr(Stdio::null())
        .status()
        .expect("GNU time");
    let seconds = started.elapsed().as_secs_f64();
    assert_eq!(status.code(), Some(2), "{file} was not refused");
    let kibibytes: f64 = fs::read_to_string(bench.path("peak"))
        .ok()
        .and_then(|text| text.trim().parse().ok())
        .expect("a peak");
    (seconds, kibibytes * 1024.0 / 1e6)
}
