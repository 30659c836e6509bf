//! Links and references from tables and from GraphML.

use agewright_agents::{Run, Settings};

use super::{column, listed, tables};
use crate::harness::*;

/// The run and the warnings, or the errors. `@` in the model is the folder of the files.
fn read(content: &str, files: &[(&str, &str)]) -> Result<(Run, String), String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let loaded = load(&world(
        &content.replace('@', &folder.path().to_string_lossy()),
        1,
        "",
    ));
    let (model, warnings) = try_wire(&loaded).map_err(|faults| render(&faults, &loaded))?;
    let run = try_finish(&model, Settings::new(1)).unwrap();
    Ok((run, render(&warnings, &loaded)))
}

const BANKS: &str = "<Species name='bank' file='@/banks.csv' key='name'/>
    <Links name='loan' directed='true' file='@/loans.csv'><Field name='amount'/><Field name='half' initial='amount / 2'/></Links>";
const NAMES: (&str, &str) = ("banks.csv", "name\nAlpha\n\"Beta, Ltd\"\n7\n");

#[test]
fn a_table_names_the_ends_by_their_keys() {
    let loans =
        "source,target,amount\n7.0,Alpha,4\nAlpha,\"Beta, Ltd\",1\n7,7,2\n7,Alpha,3\nAlpha,7,8\n";
    let (run, warnings) = read(BANKS, &[NAMES, ("loans.csv", loans)]).unwrap();
    assert_eq!(
        listed(&run, "loan", "name"),
        [
            "7-Alpha 4.0 2.0",
            "Alpha-Beta, Ltd 1.0 0.5",
            "Alpha-7 8.0 4.0"
        ]
    );
    assert_mentions(
        &warnings,
        &[
            "loans.csv:5: the link joins two agents again",
            "loans.csv:4: the link leads from an agent to itself",
        ],
    );

    let numbered =
        "<Species name='bank' count='3'><Field name='id' type='integer' initial='index'/></Species>
        <Links name='loan' file='@/loans.csv' ends='lender borrower'/>";
    let (run, warnings) = read(numbered, &[("loans.csv", "Borrower;Lender\n0;2\n1;2\n")]).unwrap();
    assert_eq!(
        (listed(&run, "loan", "id").join(" "), warnings),
        ("2-0 2-1".into(), String::new())
    );
    let refusal = read(numbered, &[("loans.csv", "borrower,lender\n0,3\n")])
        .err()
        .unwrap();
    assert_mentions(&refusal, &["loans.csv:2", "`3` is no `bank`"]);
}

#[test]
fn keys_that_are_unknown_or_repeated_are_refused() {
    for (banks, loans, expected) in [
        (
            NAMES.1,
            "from,to,amount\nAlpha,Gamma,1\n",
            "no `bank` has the `name` `Gamma`",
        ),
        (NAMES.1, "from,to,amount\nAlpha,,1\n", "loans.csv:2"),
        (NAMES.1, "a,b,amount\nAlpha,7,1\n", "ends="),
        (
            "name\nA\nB\nA\n",
            "from,to,amount\n",
            "an earlier `bank` has the key `A` too",
        ),
    ] {
        let refusal = read(BANKS, &[("banks.csv", banks), ("loans.csv", loans)])
            .err()
            .unwrap();
        assert_mentions(&refusal, &[expected]);
    }
}

#[test]
fn a_column_of_addresses_holds_keys() {
    let homes = "<Species name='home' file='@/homes.csv' key='id'><Field name='rent'/><Field name='owner' type='address' species='person'/>
        <Field name='owners_age' initial='0'/><Rule><Set field='owners_age' value='owner.age'/></Rule></Species>";
    let people = "<Species name='person' file='@/people.csv' key='name'><Field name='age'/><Field name='lives' type='address' species='home'/>
        <Field name='parents' type='list' species='person'/>
        <Field name='pays' initial='if lives == nobody then sum(parents.age) else lives.rent'/></Species>";
    let files = [
        ("homes.csv", "id,rent,owner\n10,500,bo\n20,700,al\n"),
        (
            "people.csv",
            "name,age,lives,parents\ncy,9,,al bo\nal,40,20.0,\nbo,41,10,\n",
        ),
    ];
    let (run, warnings) = read(&format!("{homes}{people}"), &files).unwrap();
    assert_eq!(
        (field(&run, "pays"), field(&run, "owners_age")),
        (vec![81.0, 700.0, 500.0], vec![41.0, 40.0])
    );
    assert_eq!(warnings, "");
}

const CLUB: &str = r#"<graphml>
  <key id="a" for="node" attr.name="age"/><key id="w" for="edge" attr.name="weight"/>
  <graph edgedefault="undirected">
    <node id="x"><data key="a">30</data></node><node id="y"/><node id="z"><data key="a">50</data></node>
    <edge source="z" target="x"><data key="w">2.5</data></edge>
    <edge source="x" target="y" directed="true"/>
  </graph></graphml>"#;

#[test]
fn a_datum_of_the_nodes_can_be_the_key() {
    let saved = "<graphml><graph><node id='0.1'><data key='name'>7</data><data key='rival'>0.2</data></node>
        <node id='0.2'><data key='name'>Alpha</data></node><edge source='0.2' target='0.1'/></graph></graphml>";
    let files = [
        NAMES,
        ("saved.graphml", saved),
        ("loans.csv", "from,to,amount\n7,Alpha,4\n"),
    ];
    let ties = "<Links name='tie' file='@/saved.graphml'/>";
    let banks = BANKS.replace(
        "banks.csv' key='name'/>",
        "saved.graphml' key='name'><Field name='rival' type='address' species='bank'/></Species>",
    );
    for banks in [BANKS, &banks] {
        let (run, _) = read(&format!("{banks}{ties}"), &files).unwrap();
        assert_eq!(
            [listed(&run, "tie", "name"), listed(&run, "loan", "name")],
            [["Alpha-7"], ["7-Alpha 4.0 2.0"]]
        );
    }
    assert_mentions(
        &read(&banks.replace("key='name'", "key='nam'"), &files)
            .err()
            .unwrap(),
        &["did you mean `name`"],
    );
}

#[test]
fn the_nodes_of_graphml_say_where_their_agents_are() {
    let placed = |space: &str, second: &str| {
        let nodes = format!(
            "<graphml><graph><node id='a'><data key='x'>1</data><data key='y'>2</data></node>
             <node id='b'><data key='x'>3.5</data>{second}</node></graph></graphml>"
        );
        let content = format!("{space}<Species name='ant' file='@/ants.graphml'/>");
        read(&content, &[("ants.graphml", &nodes)]).map(|(run, _)| field(&run, "x"))
    };
    let y = "<data key='y'>0</data>";
    assert_eq!(
        placed("<ContinuousSpace width='5'/>", y).unwrap(),
        [1.0, 3.5]
    );
    assert_eq!(placed("<GridSpace width='5'/>", y).unwrap(), [1.0, 3.0]);
    assert_mentions(
        &placed("<GridSpace width='3'/>", y).unwrap_err(),
        &["ants.graphml:2: the space has no place"],
    );
    assert_mentions(
        &placed("<GridSpace width='5'/>", "").unwrap_err(),
        &["the `y` of the node `b`"],
    );
}

#[test]
fn graphml_gives_the_agents_the_links_and_their_fields() {
    let member = "<Field name='age' type='integer' initial='18'/>";
    let content = format!(
        "<Species name='member' file='@/club.xml'>{member}</Species><Rule><Spawn species='member'/></Rule>
         <Links name='tie' directed='true' file='@/club.xml'><Field name='weight' initial='1'/></Links>"
    );
    let (run, warnings) = read(&content, &[("club.xml", CLUB)]).unwrap();
    assert_eq!(
        listed(&run, "tie", "age"),
        ["50-30 2.5", "30-50 2.5", "30-18 1.0"]
    );
    assert_eq!(
        column(&tables(&run, "tie").agents[0].1, "key"),
        ["x", "y", "z", ""]
    );
    assert_eq!(warnings, "");

    let counted = |count: usize| {
        let content = format!(
            "<Species name='member' count='{count}'><Field name='id' type='integer' initial='index'/></Species>
             <Links name='tie'><GraphML file='@/club.xml'/><Field name='weight'/></Links>"
        );
        read(&content, &[("club.xml", CLUB)])
    };
    let (run, warnings) = counted(3).unwrap();
    assert_eq!(listed(&run, "tie", "id"), ["2-0 2.5", "0-1 0.0"]);
    assert_mentions(
        &warnings,
        &["has directed edges", "1 of the 2 edges have no `weight`"],
    );
    assert_mentions(
        &counted(4).err().unwrap(),
        &["has 3 nodes, and `member` starts with 4"],
    );
    let refusal = read(&content, &[("club.xml", &CLUB.replace("2.5", "heavy"))])
        .err()
        .unwrap();
    assert_mentions(&refusal, &["club.xml:5: the `weight` of the edge"]);
}
