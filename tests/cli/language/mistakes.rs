//! Mistakes that only the classes reveal, with their whole messages. Those of the language alone are tested with the
//! XML adapter.

use super::over_emas;
use crate::program::Scratch;

/// Fixed here, so that the messages do not move with the lines of a shipped file.
const BASE: &str = r#"<configuration>
<block name="problem"><Sphere dimension="${dimension:3}"/></block>
<block name="mutation"><CauchyMutation/></block>
<UniformInitialization/><OnePointCrossover/><RandomPartner/><FitterWins/><ConstantTransfer/><ThresholdReproduction/>
<Individual name="individual"><Encounter><block name="encounter"/></Encounter><block name="actions"/></Individual>
<list name="workplaces"><Workplace><list name="agents"><block name="agents"><reference target="individual"/></block></list></Workplace></list>
<block name="stop"><Steps limit="1"/></block>
<block name="more"/>
</configuration>"#;

/// A title, a block, and what it is overridden with.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("misspelt class", "mutation", "<GausianMutation/>"),
    (
        "Java classes",
        "more",
        r#"<agent class="org.example.A"/><agent class="org.example.B"/><agent class="org.example.A"/>"#,
    ),
    (
        "misspelt property",
        "mutation",
        r#"<GaussianMutation sigam="1"/>"#,
    ),
    ("missing property", "problem", "<Sphere/>"),
    (
        "not a number",
        "mutation",
        r#"<GaussianMutation sigma="small"/>"#,
    ),
    ("not a whole number", "stop", r#"<Steps limit="2.5"/>"#),
    (
        "decimal comma",
        "mutation",
        r#"<GaussianMutation sigma="0,1"/>"#,
    ),
    (
        "out of range",
        "actions",
        r#"<Migration probability="1.5"/>"#,
    ),
    (
        "not among the choices",
        "more",
        r#"<Probe name="p" value="n" goal="maximise"/>"#,
    ),
    (
        "too many arguments",
        "stop",
        r#"<Steps><constructor-arg value="1"/><constructor-arg value="2"/></Steps>"#,
    ),
    (
        "argument and property",
        "stop",
        r#"<Steps limit="1"><constructor-arg value="1"/></Steps>"#,
    ),
    (
        "value for a component",
        "encounter",
        r#"<property name="fight" value="FitterWins"/>"#,
    ),
    (
        "component for a value",
        "stop",
        r#"<Steps><property name="limit"><Ring/></property></Steps>"#,
    ),
    (
        "misspelt reference",
        "agents",
        r#"<reference target="indivdual"/>"#,
    ),
    (
        "reference out of scope",
        "more",
        r#"<Any><Steps name="soon" limit="1"/></Any><All><list><reference target="soon"/></list></All>"#,
    ),
    ("name defined twice", "more", r#"<Ring name="individual"/>"#),
    ("missing dependency", "mutation", ""),
    (
        "dependency out of scope",
        "mutation",
        "<list><GaussianMutation/></list>",
    ),
    ("ambiguous dependency", "more", "<GaussianMutation/>"),
    (
        "dependency cycle",
        "stop",
        r#"<Any name="a"><list><reference target="b"/></list></Any><Any name="b"><list><reference target="a"/></list></Any>"#,
    ),
    (
        "collection that holds itself",
        "agents",
        r#"<reference target="agents"/>"#,
    ),
    (
        "another capability",
        "encounter",
        r#"<property name="fight"><Ring/></property>"#,
    ),
    ("another representation", "mutation", "<BitFlipMutation/>"),
    (
        "definition that nothing uses",
        "more",
        "<StochasticFight name=\"spare\"/><FitterWins name=\"fight\"/>",
    ),
    (
        "bounds the wrong way round",
        "problem",
        r#"<Sphere dimension="2" lower="1" upper="0"/>"#,
    ),
    (
        "fault in a formula",
        "problem",
        r#"<Formula dimension="2" lower="0" upper="1" minimize="1 &lt; 2 and sun(x)"/>"#,
    ),
    ("no stop condition", "stop", ""),
    (
        "too many agents",
        "agents",
        r#"<multiple count="99999999999"><reference target="individual"/></multiple>"#,
    ),
    (
        "independent faults",
        "problem",
        r#"<Sphere dimension="2" lower="1" upper="0"/> <Rng/> <Steps limit="${n}"/> <Epoch step="1"/> <lst/>"#,
    ),
];

#[test]
fn each_mistake_has_its_message() {
    let scratch = Scratch::new();
    scratch.write("base.xml", BASE);
    assert_eq!(scratch.call(&["check", "base.xml"]).stderr, "");
    let mut page = String::new();
    let mut record = |title: &str, arguments: &[&str]| {
        let outcome = scratch.call(&[&["check", "a.xml"], arguments].concat());
        assert_eq!(
            outcome.status,
            Some(if outcome.stderr.contains("error: ") {
                2
            } else {
                0
            }),
            "{title}"
        );
        assert_ne!(outcome.stderr, "", "{title}");
        page += &format!("# {title}\n{}\n\n", outcome.stderr.trim_end());
    };
    for (title, block, content) in MISTAKES {
        let overrides = format!("<block name=\"{block}\">\n{content}\n</block>");
        scratch.write(
            "a.xml",
            over_emas(&overrides, "").replace("builtin:emas.xml", "base.xml"),
        );
        record(title, &[]);
    }
    scratch.write("a.xml", BASE);
    record("wrong value from --set", &["--set", "dimension=0"]);
    let upside_down = r#"problem=<Sphere dimension="1" lower="1" upper="0"/>"#;
    record(
        "a fault of loading and one of a class",
        &["--block", upside_down, "--block", "mutaton="],
    );

    // Which classes fit changes whenever one is added.
    let steady = |line: &str| {
        line.split_inclusive("classes fit:")
            .next()
            .unwrap_or_default()
            .to_owned()
            + "\n"
    };
    insta::assert_snapshot!(page.lines().map(steady).collect::<String>());
}

#[test]
fn a_fault_in_a_built_in_file_points_to_the_override_that_caused_it() {
    let scratch = Scratch::new();
    scratch.write("a.xml", over_emas(r#"<block name="fight"/>"#, ""));
    crate::program::assert_mentions(
        &scratch.error(2, &["check", "a.xml"]),
        &["a.xml:3:14", "overridden here", "FitterWins"],
    );
    scratch.write("a.xml", over_emas("", "<GaussianMutation/>"));
    crate::program::assert_mentions(
        &scratch.error(2, &["check", "a.xml"]),
        &["--> a.xml:5:1", "<block> under the <include>"],
    );
}
