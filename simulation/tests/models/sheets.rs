//! First values from CSV files, as spreadsheets save them.

use agewright_agents::{Run, Settings};

use crate::harness::{assert_mentions, field, load, metrics, render, try_finish, try_wire, world};

const PEOPLE: &str = "<GridSpace width='5'/><Species name='person' file='@'>
    <Field name='net_income'/><Field name='owner' type='boolean'/><Field name='town' values='lodz krakow'/>
    <Field name='age' type='integer' initial='18'/><Field name='aim' type='vector' initial='[age, net_income]'/></Species>";

const PLAIN: &str = "x,y,net_income,owner,town\n0,1,1250.5,true,krakow\n4,2,-0.125,false,lodz\n";

/// The run and the warnings, or the errors.
fn read(content: &str, more: &str, bytes: impl AsRef<[u8]>) -> Result<(Run, String), String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data.csv");
    std::fs::write(&path, bytes).unwrap();
    let loaded = load(&world(
        &content.replace('@', &path.to_string_lossy()),
        1,
        more,
    ));
    let (model, warnings) = try_wire(&loaded).map_err(|faults| render(&faults, &loaded))?;
    Ok((
        try_finish(&model, Settings::new(1)).unwrap(),
        render(&warnings, &loaded),
    ))
}

#[test]
fn a_file_gives_the_agents_and_expressions_give_the_rest() {
    let (run, warnings) = read(PEOPLE, "", PLAIN).unwrap();
    let found = ["x", "y", "net_income", "owner", "town", "age"].map(|name| field(&run, name));
    assert_eq!(
        found,
        [
            [0.0, 4.0],
            [1.0, 2.0],
            [1250.5, -0.125],
            [1.0, 0.0],
            [1.0, 0.0],
            [18.0; 2]
        ]
    );
    assert_eq!(
        (field(&run, "aim"), warnings),
        (vec![18.0, 1250.5, 18.0, -0.125], String::new())
    );

    let (run, warnings) = read(
        PEOPLE,
        "",
        "net_income,owner,town,aim.x,aim y,aeg,place\n1,0,lodz,2,3,40,7",
    )
    .unwrap();
    assert_eq!(
        [field(&run, "aim"), field(&run, "x"), field(&run, "age")],
        [&[2.0, 3.0][..], &[2.0], &[18.0]]
    );
    assert_mentions(&warnings, &["the column `aeg`", "did you mean `age`?"]);
}

#[test]
fn it_reads_the_same_however_it_was_saved() {
    let semicolons = PLAIN.replace(',', ";").replace('.', ",");
    let utf16 = format!("\u{feff}{}", PLAIN.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let texts = [
        format!("\u{feff}{PLAIN}"),
        PLAIN.replace('\n', "\r\n"),
        PLAIN.replace('\n', "\r"),
        PLAIN.trim_end().to_owned(),
        format!("\n,,,,\n{}", PLAIN.replace('\n', "\n\n ,,,,\n")),
        PLAIN.replace('\n', ",,\n"),
        PLAIN.replace(',', " , "),
        PLAIN.to_uppercase().replace('_', " "),
        PLAIN
            .replace("1250.5", "\"1250,5\"")
            .replace("-0.125", "\"-0,125\"")
            .replace("town", "\"town\""),
        format!("sep=;\n{semicolons}"),
        format!(
            "\u{feff};;;;\r\n{}",
            semicolons
                .replace('\n', "\r\n;;;;\r\n")
                .replace("owner", "Owner")
        ),
        semicolons,
    ];
    let expected = read(PEOPLE, "", PLAIN).unwrap().0.digest().unwrap();
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        let (run, warnings) = read(PEOPLE, "", &bytes).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(
            (run.digest().unwrap(), warnings),
            (expected.clone(), String::new()),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn what_cannot_be_read_is_named_with_its_line() {
    let semicolons = PLAIN.replace(',', ";");
    for (text, parts) in [
        (String::new(), &["data.csv is empty"][..]),
        (
            PLAIN.replace("1250.5", "1250,5"),
            &["data.csv:2", "6 values, and the header 5", "decimal comma"],
        ),
        (
            semicolons.replace("1250.5", "1.250,5"),
            &["data.csv:2", "may separate thousands"],
        ),
        (
            semicolons.replace("1250.5", "1,250").replace("-0.125", "3"),
            &["data.csv:2", "may separate thousands"],
        ),
        (
            semicolons
                .replace("1250.5", "1.250")
                .replace("-0.125", "3")
                .replace("4;2", "3,5;2"),
            &["data.csv:2", "the point of `1.250`"],
        ),
        (
            PLAIN
                .replace("town", "town,note")
                .replace("krakow", "krakow,\"tall"),
            &["data.csv:2", "never closed"],
        ),
        (
            PLAIN.replace("\n4,2,-0.125", "\r\n\r\n\r\n4,2,"),
            &["data.csv:5", "`net_income`", "the cell is empty"],
        ),
        (
            PLAIN.replace("1250.5", "#DIV/0!"),
            &["data.csv:2", "`net_income`", "#DIV/0!"],
        ),
        (
            PLAIN.replace("lodz", "paris"),
            &["data.csv:3", "`paris` is not one of lodz, krakow"],
        ),
        (
            PLAIN.replace("true", "perhaps"),
            &["data.csv:2", "`true` or `false`"],
        ),
        (
            PLAIN.replace("4,2", "5,2"),
            &["data.csv:3", "no place at [5.0, 2.0]"],
        ),
        (
            PLAIN.replace("owner", "ownr"),
            &["has no column `owner`", "ownr"],
        ),
        (PLAIN.replace("x,y", "x,X"), &["two columns `x`"]),
        (PLAIN.replace("x,y", "x,z"), &["has no column `y`"]),
        (
            PLAIN.lines().skip(1).collect::<Vec<_>>().join("\n"),
            &["its first row names the columns"],
        ),
    ] {
        assert_mentions(
            &read(PEOPLE, "", &text)
                .err()
                .unwrap_or_else(|| panic!("accepted: {text}")),
            parts,
        );
    }
    assert_mentions(
        &read(PEOPLE, "", b"net_income,owner,town\n1,no,krak\xf3w")
            .err()
            .unwrap(),
        &["data.csv:2", "not valid UTF-8", "encoding="],
    );
    assert_mentions(
        &read(PEOPLE, "", b"PK\x03\x04").err().unwrap(),
        &["office document"],
    );
}

#[test]
fn places_take_their_rows_in_order_or_by_position() {
    let content = "<GridSpace width='2'/><Places file='@'><Field name='height'/></Places>";
    let probe = "<Measure value='sum(places.height * [1, 10, 100, 1000])'/>";
    for text in [
        "height\n1\n2\n3\n4",
        "y;x;height\n1;1;4\n0;1;2\n0;0;1\n1;0;3",
    ] {
        assert_eq!(
            metrics(&mut read(content, probe, text).unwrap().0),
            [4321.0]
        );
    }
    assert_eq!(
        metrics(&mut read(content, probe, "height\n0,5\n0\n0\n0").unwrap().0),
        [0.5]
    );
    assert_mentions(
        &read(content, probe, "height\n1").err().unwrap(),
        &["1 rows, and the space 4 places"],
    );
    assert_mentions(
        &read(content, probe, "place,height\n0,1\n1,1\n1,1\n3,1")
            .err()
            .unwrap(),
        &["data.csv:4", "same place"],
    );
    assert_mentions(
        &read(content, probe, "x,y,height\n1,1,1\n1,2,1\n2,1,1\n2,2,1")
            .err()
            .unwrap(),
        &["data.csv:3", "[1.0, 2.0]", "count from 0", "2 by 2"],
    );
}

#[test]
fn a_graph_file_is_a_space() {
    let node =
        |id, x| format!("<node id='{id}'><data key='x'>{x}</data><data key='y'>5</data></node>");
    let graph = format!(
        "<graphml><key id='x' for='node' attr.name='x'/><key id='y' for='node' attr.name='y'/><graph edgedefault='undirected'>{}{}{}
         <edge source='a' target='b'/><edge source='b' target='a'/><edge source='b' target='c'/></graph></graphml>",
        node("a", 10), node("b", 12), node("c", 17),
    );
    let probes =
        "<Measure of='places' value='len(places(1))' reduce='sum'/><Measure value='place(2).x'/>";
    assert_eq!(
        metrics(&mut read("<GraphSpace file='@'/>", probes, graph).unwrap().0),
        [4.0, 7.0]
    );
}

#[test]
fn attributes_settle_what_a_file_leaves_open() {
    let towns = |attributes: &str| {
        let species = format!(
            "<Species name='town' file='@' {attributes}><Field name='area'/><Field name='land' values='köln wien'/></Species>"
        );
        read(&species, "", b"Towns\narea;land\n1.200;K\xf6ln\n88;Wien\n")
    };
    assert_mentions(
        &towns("").err().unwrap(),
        &["data.csv:3", "decimal=\"comma\""],
    );
    assert_mentions(
        &towns("decimal='comma'").err().unwrap(),
        &["data.csv:3", "encoding="],
    );
    assert_mentions(
        &towns("encoding='klingon'").err().unwrap(),
        &["`klingon` is unknown"],
    );
    let (run, _) =
        towns("decimal='comma' encoding='windows-1252' separator='semicolon' header='2'").unwrap();
    assert_eq!(
        [field(&run, "area"), field(&run, "land")],
        [[1200.0, 88.0], [0.0, 1.0]]
    );
}

#[test]
fn a_file_in_which_no_column_is_a_field_is_refused() {
    for fields in ["<Field name='area' initial='0'/>", ""] {
        let species = format!("<Species name='town' file='@'>{fields}</Species>");
        assert_mentions(
            &read(&species, "", "name,size\nGdynia,5\n").err().unwrap(),
            &["no column", "is a field"],
        );
    }
}
