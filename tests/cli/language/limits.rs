//! Files that would take all time or memory. How quickly they are refused is in the benchmarks.

use super::over_emas;
use crate::program::Scratch;

/// The message of a refusal, from a process that may map only 500 MB.
fn refusal(scratch: &Scratch, command: &str, text: &str) -> String {
    scratch.write("bomb.xml", text);
    let script = format!("ulimit -v 488000 && exec \"$0\" {command} bomb.xml");
    let mut shell = std::process::Command::new("sh");
    let output = shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_agewright")])
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{message}");
    assert!(
        message.len() < 10_000 && message.contains(".xml:"),
        "{message}"
    );
    message
}

#[test]
fn bombs_are_refused_within_500_mb() {
    let scratch = Scratch::new();
    let entities: String = (1..10)
        .map(|at| {
            format!(
                "<!ENTITY e{at} \"{}\">",
                format!("&e{};", at - 1).repeat(10)
            )
        })
        .collect();
    let entities = format!(
        "<!DOCTYPE configuration [<!ENTITY e0 \"ha\">{entities}]><configuration><Ring name=\"&e9;\"/></configuration>"
    );
    assert!(refusal(&scratch, "check", &entities).contains("entity declarations"));

    let level = |content: String| format!("<configuration>{}</configuration>", content.repeat(10));
    let including = |next: usize| level(format!("<include file=\"{next}.xml\"/>"));
    (1..9).for_each(|at| scratch.write(&format!("{at}.xml"), including(at + 1)));
    scratch.write("9.xml", level("<Ring/>".repeat(10)));
    assert!(refusal(&scratch, "check", &including(1)).contains("a million definitions"));

    let nested = over_emas("", &("<list>".repeat(100_000) + &"</list>".repeat(100_000)));
    assert!(refusal(&scratch, "check", &nested).contains("128 levels"));

    let many = |item| format!(r#"<multiple count="99999999999">{item}</multiple>"#);
    for overrides in [
        r#"<param name="island.size" value="99999999999"/>"#.to_owned(),
        format!(
            r#"<block name="workplaces">{}</block>"#,
            many("<Workplace/>")
        ),
        format!(
            r#"<block name="actions"><list name="actions">{}</list></block>"#,
            many("<Death/>")
        ),
    ] {
        for command in ["check", "run --no-output --threads 1"] {
            assert!(refusal(&scratch, command, &over_emas(&overrides, "")).contains("limit"));
        }
    }
}
