//! What `resolve` prints means what its input meant, and no input causes a panic.

use agewright::experiments::Experiment;
use agewright_xml_adapter::{Loader, builtin_files};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::{over_emas, shipped};
use crate::program::Scratch;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        max_shrink_iters: 50,
        ..ProptestConfig::default()
    }
}

/// Writes `flat.xml` and `flat.json` into another folder than the original's, and checks that each is a fixed point.
fn resolve_both(scratch: &Scratch, file: &str) -> [String; 2] {
    let resolve = |file: &str, format| scratch.output(&["resolve", file, "--format", format]);
    let texts = ["xml", "json"].map(|format| resolve(file, format));
    let files = ["xml", "json"].map(|format| format!("elsewhere/flat.{format}"));
    files
        .iter()
        .zip(&texts)
        .for_each(|(file, text)| scratch.write(file, text));
    for flat in &files {
        assert_eq!(
            ["xml", "json"].map(|format| resolve(flat, format)),
            texts,
            "{file} as {flat}"
        );
    }
    files
}

#[test]
fn every_shipped_configuration_resolves_to_itself() {
    let scratch = Scratch::new();
    for file in shipped() {
        resolve_both(&scratch, &file);
    }
}

#[test]
fn a_resolved_file_still_finds_its_data() {
    let scratch = Scratch::new();
    scratch.write(
        "moje próby/towns.tsp",
        scratch.output(&["configs", "villages60.tsp"]),
    );
    let text = r#"<configuration><param name="file" value="towns.tsp"/><param name="evaluations" value="300"/>
        <include file="builtin:emas-tsp.xml"/></configuration>"#;
    scratch.write("moje próby/a.xml", text);
    let digest = scratch.run("moje próby/a.xml", 1, &[])["digest"].clone();
    for flat in resolve_both(&scratch, "moje próby/a.xml") {
        assert_eq!(scratch.run(&flat, 1, &[])["digest"], digest);
    }
}

/// Each block of the built-in EMAS, with contents in the short and the long form. `${p}` is a number from 0 to 1.
const ALTERNATIVES: &[(&str, &[&str])] = &[
    (
        "problem",
        &[
            r#"<Formula dimension="3" lower="-1, -2, -3" upper="2" minimize="sum((x - ${p})^2)" constraints="x[0] &lt; 1"/>"#,
            r#"<strategy class="Ackley"><constructor-arg type="Integer" value="4"/>
           <property name="shift"><list><multiple count="4"><value> ${p} </value></multiple></list></property></strategy>"#,
        ],
    ),
    (
        "mutation",
        &[
            r#"<GaussianMutation sigma="${p}"/>"#,
            r#"<component class="CauchyMutation" isSingleton="false"><property name="scale"><value><![CDATA[${p}]]></value></property></component>"#,
            r#"<MutationChoice weights="1 3"><GaussianMutation/><CauchyMutation lazy="True" rate="${p}"/></MutationChoice>"#,
        ],
    ),
    (
        "crossover",
        &[
            "<UniformCrossover/>",
            r#"<strategy name="c" class="NoCrossover"/>"#,
        ],
    ),
    (
        "actions",
        &[
            r#"<Death/><Encounter/>"#,
            r#"<property name="actions"><array><Encounter/><multiple count="2"><Migration probability="${p}"/></multiple><Death/></array></property>"#,
        ],
    ),
    ("fight", &["<StochasticFight/>"]),
    ("topology", &["<Torus/>", ""]),
];

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_resolved_configuration_runs_to_the_same_digest(
        picks in prop::collection::vec(prop::option::weighted(0.7, any::<Index>()), ALTERNATIVES.len()),
        p in 0.0..1.0f64,
        islands in 1..4u32,
        seed in any::<u64>(),
    ) {
        let block = |((name, contents), pick): (&(&str, &[&str]), &Option<Index>)| {
            Some(format!(r#"<block name="{name}">{}</block>"#, pick.as_ref()?.get(contents)))
        };
        let parameters = [("p", p), ("islands", islands.into()), ("dimension", 5.0), ("island.size", 10.0), ("evaluations", 300.0)];
        let parameters = parameters.map(|(name, value)| format!(r#"<param name="{name}" value="{value:e}"/>"#)).concat();
        let scratch = Scratch::new();
        scratch.write("a.xml", over_emas(&ALTERNATIVES.iter().zip(&picks).filter_map(block).collect::<String>(), &parameters));
        let digest = scratch.run("a.xml", seed, &[])["digest"].clone();
        for flat in resolve_both(&scratch, "a.xml") {
            prop_assert_eq!(&scratch.run(&flat, seed, &[])["digest"], &digest);
        }
    }
}

const ODD_VALUES: &[&str] = &[
    "",
    "0",
    "-1",
    "1",
    "2",
    "0.5",
    "1e308",
    "18446744073709551615",
    "NaN",
    "é",
    "x[9]",
    "1 2",
    "individual",
    "${dimension:1}",
];

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_mutated_configuration_is_wired_or_refused_without_a_panic(
        file in any::<Index>(),
        edits in prop::collection::vec((0..5u8, any::<Index>(), any::<Index>(), select(ODD_VALUES)), 1..4),
    ) {
        let files: Vec<_> = builtin_files().into_iter().filter(|file| file.name.ends_with(".xml")).collect();
        let classes: Vec<_> = agewright_container::Registry::global().names().collect();
        let mut lines: Vec<String> = file.get(&files).text.lines().map(str::to_owned).collect();
        for (kind, line, other, value) in edits {
            let (line, last) = (line.index(lines.len()), lines.len() - 1);
            match kind {
                0 => lines[line].clear(),
                1 => lines[line] = format!("{}{}", lines[line], other.get(&lines)),
                2 => lines.swap(line, other.index(last)),
                3 => lines[line] += &format!("<{}/>", other.get(&classes)),
                _ => {
                    let mut parts: Vec<_> = lines[line].split('"').collect();
                    if parts.len() > 2 {
                        let at = 2 * other.index(parts.len() / 2) + 1;
                        parts[at] = value;
                    }
                    lines[line] = parts.join("\"");
                }
            }
        }
        let loaded = Loader::new().load_text("mutated.xml", &lines.join("\n"));
        if let Err(error) = Experiment::new(loaded, 100_000).and_then(|experiment| experiment.verify()) {
            let message = error.render(false);
            prop_assert!(error.status() == 2 && message.contains("error: ") && !message.contains("panicked"), "{message}");
        }
    }
}
