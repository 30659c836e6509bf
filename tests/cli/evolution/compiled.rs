//! Machine code reads and changes individuals in place, and must do just what the interpreter does.

use super::written;

const MAXIMIZED: &str =
    "<Formula dimension='6' lower='-1' upper='1' maximize='if x[0] gt 0.9 then 0/0 else sum(x)'
    constraints='x[1] le 0.5'/>";
const PICK: &str = "<FormulaPairing value='pick(neighbours)'/>";
const FIGHT: &str = "<FormulaFight value='a.fitness gt b.fitness or a.violation lt b.violation or a.age gt b.age + 9'/>";
const STAKE: &str = "<FormulaTransfer value='7.9 + winner.energy / 10'/>";
const TWO_KINDS: &str = "<Workplace><list name='agents'><multiple count='20'><reference target='individual'/></multiple><multiple count='20'>
    <Individual><Encounter/><Rule><Die when='energy == 0 or pick(neighbours).age gt 40'/></Rule></Individual></multiple></list></Workplace>";

/// The digest or the failure, which must be the same both ways.
fn outcome(blocks: &[(&str, &str)]) -> Result<String, String> {
    let scratch = written("emas", blocks);
    let [interpreted, compiled] = ["never", "always"].map(|way| {
        let mut command = scratch.command(&[
            "run",
            "model.xml",
            "--seed=1",
            "--no-output",
            "--json",
            "--threads=1",
        ]);
        let output = command.env("AGEWRIGHT_COMPILE", way).output().unwrap();
        match output.status.success() {
            true => Ok(
                serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["digest"]
                    .to_string(),
            ),
            false => Err(String::from_utf8(output.stderr).unwrap()),
        }
    });
    assert_eq!(interpreted, compiled, "{blocks:?}");
    compiled
}

#[test]
fn meetings_and_rules_give_the_interpreters_digest() {
    let meetings = [
        ("pairing", PICK),
        ("fight", FIGHT),
        ("energy-transfer", STAKE),
    ];
    let variants: [&[(&str, &str)]; 7] = [
        &[],
        &[("problem", MAXIMIZED)],
        &[("workplaces", TWO_KINDS)],
        &[("island", "<Ring name='neighbourhood'/>")],
        &[("encounter", "<Rule><Die when='chance(0.01)'/><Die who='pick(population)' when='chance(0.01)'/></Rule><Encounter/>")],
        &[
            ("fields", "<Field name='seen'/><Field name='rounds' type='integer'/>"),
            ("+actions", "<Rule><Add field='rounds' value='1'/><Set field='seen' value='seen + pick(population).rounds + energy'/>
                <Add field='energy' value='1' when='rounds % 5 == 0'/><Add field='seen' value='energy + age'/></Rule>"),
        ],
        &[
            ("fields", "<Field name='seen'/>"),
            ("+actions", "<Rule update='simultaneous'><Set field='seen' value='pick(neighbours).seen + fitness'/></Rule>"),
        ],
    ];
    for variant in variants {
        outcome(&[&meetings, variant].concat()).unwrap();
    }
    let choosy = "<FormulaPairing value='if chance(0.2) then nobody else pick(population)'><Die when='age gt 30'/></FormulaPairing>";
    let deadly =
        "<FormulaFight value='chance(0.5)'><Die who='b' when='chance(0.01)'/></FormulaFight>";
    outcome(&[
        ("pairing", choosy),
        ("fight", deadly),
        ("energy-transfer", "<FormulaTransfer value='1e300'/>"),
    ])
    .unwrap();
}

#[test]
fn a_failure_in_a_meeting_names_the_same_agent() {
    let stake = "<FormulaTransfer value='if loser.age gt 3 then -1 else 5'/>";
    let failure = outcome(&[("pairing", PICK), ("energy-transfer", stake)]).unwrap_err();
    assert!(
        failure.contains("must be 0 or more, and this is -1"),
        "{failure}"
    );
}
