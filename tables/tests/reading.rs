//! One table, as people and programs save it.

use agewright_config_model::{Sources, Span};
use agewright_container::Fault;
use agewright_tables::{Decimal, Matrix, Table, TableFormat};

const CLEAN: &str = "name,area,port\nÅrhus,1200.5,true\nKöln,88.25,false\nGdynia,15300,true\n";
const TOWNS: [(f64, bool); 3] = [(1200.5, true), (88.25, false), (15300.0, true)];

fn shown(fault: Fault) -> String {
    fault
        .or_at(Span::default())
        .render(&Sources::default(), false)
}

fn format(change: impl FnOnce(&mut TableFormat)) -> TableFormat {
    let mut format = TableFormat::default();
    change(&mut format);
    format
}

/// The rows and the warnings, or the fault.
fn towns(
    bytes: impl AsRef<[u8]>,
    format: &TableFormat,
) -> Result<(Vec<(f64, bool)>, String), String> {
    let read = || {
        let table = Table::open("t.csv", bytes.as_ref(), format, &["area", "port"])?;
        let (area, port, mut rows) = (table.require("area")?, table.column("port")?, Vec::new());
        table.each_row(|row| {
            rows.push((
                row.number(area)?,
                port.map_or(Ok(true), |port| row.boolean(port))?,
            ));
            Ok(())
        })?;
        assert_eq!(rows.len(), table.rows());
        let warnings = table.warnings().iter();
        Ok((
            rows,
            warnings
                .map(|warning| warning.render(&Sources::default(), false))
                .collect(),
        ))
    };
    read().map_err(shown)
}

#[track_caller]
fn areas(text: &str, format: &TableFormat) -> Vec<f64> {
    let (rows, _) = towns(text, format).unwrap_or_else(|fault| panic!("{text}\n{fault}"));
    rows.into_iter().map(|(area, _)| area).collect()
}

#[track_caller]
fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is missing from:\n{text}");
    }
}

#[test]
fn every_usual_form_gives_the_clean_rows() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    let r_table = "\"name\" \"area\" \"port\"\n\"1\" \"Å \\\"rhus\\\"\" 1200.5 TRUE\n\"2\" \"Köln\" 88.25 FALSE\n\"3\" \"Gdynia\" 15300 TRUE\n";
    let texts = [
        CLEAN.to_owned(),
        format!("# exported on Monday\n{CLEAN}"),
        format!("# name, area, port\n# a \"quote, \"and more\n{CLEAN}# the end, at last\n"),
        format!("Survey 2024,,\n{CLEAN}"),
        format!("Area,,\n,,\n{CLEAN}"),
        format!("The area and port survey; 2024\n\nYear,2024\narea,km2\n\n{CLEAN}"),
        format!("Town,Size,Size\n{CLEAN}"),
        format!("```csv\n{CLEAN}```\n"),
        format!("\u{feff}\"sep=:\"\r\n{}\u{1a}", CLEAN.replace(',', ":")),
        format!("# {CLEAN}"),
        format!("Towns, by area\n{german}"),
        format!("Area\n{r_table}"),
        r_table.to_owned(),
        r_table.replace("\" ", "\"\t").replace("5 ", "5\t").replace("0 ", "0\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', " \t "),
        CLEAN.replace(',', "   "),
        CLEAN.replace("Köln", "\"Köln, \"\"am\"\"\nRhein\"").replace(',', ", "),
        CLEAN.replace("Köln", "\"Big\" 5\" town"),
        CLEAN.replace("true", "yes").replace("false", "No"),
        CLEAN.replace("true", "TOSI").replace("false", "EPÄTOSI"),
        CLEAN.replace("true", "T").replace("false", "0.0"),
        CLEAN.replace("1200.5", "\"1,200.5\"").replace("15300", "\"15,300\""),
        CLEAN.replace("1200.5", "1'200.5").replace("15300", "１５３００"),
        CLEAN.replace("port\n", "port,\n").replace("false", "false,a note"),
        german.replace("1200", "1.200").replace("15300", "15.300").replace("true", "WAHR").replace("false", "FALSCH"),
        german.replace("1200", "1\u{202f}200").replace("15300", "1,53E+04"),
        "| name | area | port |\n|---|--:|---|\n| A | 1200.5 | true |\n| B | 88.25 | false |\n| C | 15300 | true |".to_owned(),
        // R's `write.csv`, pandas' `to_csv` and `to_string`, and NumPy's `savetxt`.
        "\"\",\"name\",\"area\",\"port\"\n\"1\",NA,1200.5,TRUE\n\"2\",\"B\",88.25,FALSE\n\"3\",\"C\",15300,TRUE\n".to_owned(),
        ",name,area,port\n0,,1200.5,True\n1,B,88.25,False\n2,C,15300.0,True\n".to_owned(),
        "       area   port\n0   1200.50   True\n1     88.25  False\n2  15300.00   True".to_owned(),
        " area port\n7 1200.5 True\n2 88.25 False\n4 15300.0 True".to_owned(),
        "# area port\n1.2005e+03 1.000e+00\n8.825e+01 0.000e+00\n1.53e+04 1.000e+00\n".to_owned(),
        "\"area\" \"port\" \"zip\"\n\"4\" 1200.5 T \"80\"\n\"7\" 88.25 F \"50\"\n\"9\" 15300 T \"81\"".to_owned(),
        format!("{CLEAN}\"# the end, at last\",,\n"),
    ];
    let utf16 = format!("\u{feff}{}", CLEAN.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    let code_page =
        b"name;area;port\r\n\xc5rhus;1\xa0200,5;1\r\nK\xf6ln;88,25;0\r\nGdynia;15\xa0300;1\r\n"
            .to_vec();
    for bytes in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16, code_page])
    {
        let found = towns(&bytes, &TableFormat::default());
        assert_eq!(
            found,
            Ok((TOWNS.to_vec(), String::new())),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn the_decimal_sign_is_found_from_the_column_the_file_and_the_separator() {
    for (text, expected) in [
        ("a,area\nA,1.200\nB,88", [1.2, 88.0]),
        ("a\tarea\nA\t1.200\nB\t88.000", [1.2, 88.0]),
        ("a;area\n0.5;1.200\n1;88", [1.2, 88.0]),
        ("a;area\n0,5;1,200\n1;88", [1.2, 88.0]),
        ("a;area\n1.000,5;1.200\n1;88", [1200.0, 88.0]),
        ("a;area\nA;1.200\nB;1.000.000", [1200.0, 1e6]),
        (
            "a,area\n0.5,\"1,200\"\n1,\"12,34,567\"",
            [1200.0, 1234567.0],
        ),
        ("a,area\n0.5,\"1,200\"\n1,−88", [1200.0, -88.0]),
        ("a,area\n600.100.200,1.250\n03.04.1990,2.500", [1.25, 2.5]),
        ("area\n1,5\n2,25", [1.5, 2.25]),
        ("area\n1 200\n2 300", [1200.0, 2300.0]),
        ("\"area\"\n\"1\" 200\n\"2\" 300", [200.0, 300.0]),
    ] {
        assert_eq!(areas(text, &TableFormat::default()), expected, "{text}");
    }
}

#[test]
fn what_is_ambiguous_is_refused_with_the_attribute_that_settles_it() {
    let point = format(|format| format.decimal = Some(Decimal::Point));
    let comma = format(|format| format.decimal = Some(Decimal::Comma));
    let named = format(|format| format.row_names = Some(true));
    let second = format(|format| format.header = Some(2));
    let commented = format(|format| format.comment = Some("#".into()));
    let colons = format(|format| format.separator = Some(":".into()));
    for (text, parts, format, expected) in [
        (
            "a;area\nA;1.200\nB;88",
            ["t.csv:2", "decimal=\"comma\" to read it as 1200"],
            &comma,
            [1200.0, 88.0],
        ),
        (
            "a\tarea\nA\t88\nB\t1.200",
            ["t.csv:3", "decimal=\"point\" to read it as 1.200"],
            &point,
            [88.0, 1.2],
        ),
        (
            "a,area\nA,\"1,200\"\nB,88",
            ["t.csv:2", "decimal="],
            &point,
            [1200.0, 88.0],
        ),
        (
            "id,area\n1,12,5\n2,3,7",
            ["t.csv:2", "row-names="],
            &named,
            [5.0, 7.0],
        ),
        (
            "A,5\nname,area\nB,6\nC,7",
            ["t.csv:1", "header=\"2\""],
            &second,
            [6.0, 7.0],
        ),
        (
            "area,a\n5,A\n#6,B\n7,C",
            ["t.csv:3", "comment="],
            &commented,
            [5.0, 7.0],
        ),
        (
            "a:area\nA:5\nB:7",
            ["no column is a field", "`separator`"],
            &colons,
            [5.0, 7.0],
        ),
    ] {
        assert_mentions(
            &towns(text, &TableFormat::default()).expect_err(text),
            &parts,
        );
        assert_eq!(areas(text, format), expected, "{text}");
    }
    assert_mentions(
        &towns(CLEAN, &comma).unwrap_err(),
        &["t.csv:2", "decimal=\"comma\""],
    );
}

#[test]
fn a_fault_names_its_own_line_and_its_cause() {
    for (text, parts) in [
        (
            CLEAN.replace("name,area,port\n", ""),
            ["t.csv:1", "has no header"],
        ),
        (
            CLEAN.replace("area,port", "size,harbour"),
            ["no column is a field", "name, size, harbour"],
        ),
        (
            "area\n1200.5\n\"\"\n15300\n".to_owned(),
            ["t.csv:3", "the cell is empty"],
        ),
        (
            "area\n1200.5\n#N/A\n15300\n".to_owned(),
            ["t.csv:3", "missing value"],
        ),
        (
            CLEAN.replace("88.25", "NA"),
            ["t.csv:3", "`NA` is a missing value"],
        ),
        (
            CLEAN.replace("15300", "03.04.1990"),
            ["t.csv:4", "found `03.04.1990`"],
        ),
        (
            "a;area\nA;1,5\nB;03.04.1990\nC;2,5".to_owned(),
            ["t.csv:3", "found `03.04.1990`"],
        ),
        (
            "a;area\nA;1,5\nB;3.4\nC;2,5".to_owned(),
            ["t.csv:3", "`3.4` is written for a decimal point"],
        ),
        (
            CLEAN.replace("88.25", "88,25"),
            ["t.csv:3", "decimal comma"],
        ),
        (
            CLEAN
                .replace("Århus", "\"Århus")
                .replace("Gdynia", "\"Gdynia\""),
            ["t.csv:2", "never closed"],
        ),
        (
            CLEAN.replace("port\n", "port\n,km2,\n"),
            ["t.csv:2", "units"],
        ),
        (
            format!("{CLEAN}Source: a survey\n"),
            ["t.csv:5", "the row ends before it"],
        ),
        (
            "name area port\nA 1 T\n2 F\n".to_owned(),
            ["t.csv:3", "between blanks"],
        ),
        (
            CLEAN.replace("88.25", "=\"88\""),
            ["t.csv:3", "expected a number"],
        ),
        (" \n,,\n".to_owned(), ["t.csv", "is empty"]),
    ] {
        assert_mentions(
            &towns(&text, &TableFormat::default()).expect_err(&text),
            &parts,
        );
    }
}

#[test]
fn what_is_passed_over_or_assumed_gives_a_warning() {
    for (text, rows, parts) in [
        (
            "a,area\nA,1\nB,2\n,3".to_owned(),
            3,
            ["t.csv:4", "may sum up"],
        ),
        (
            "a,area\nA,1\nB,2\nMean,1.5".to_owned(),
            3,
            ["t.csv:4", "may sum up"],
        ),
        (
            "a,area\nTotal,3\nA,1\nB,2".to_owned(),
            3,
            ["t.csv:2", "may sum up"],
        ),
        (
            "a,area\nA,1\nB,2\nSubtotal,3\nC,4".to_owned(),
            4,
            ["t.csv:4", "may sum up"],
        ),
        (format!("{CLEAN}Total,16588.75,\n"), 3, ["t.csv:5", "sums"]),
        (CLEAN.replace("Köln", "#2"), 3, ["t.csv:3", "comment=\"#\""]),
        ("area\n1\n\n2\n\n".to_owned(), 2, ["t.csv:3", "empty line"]),
    ] {
        let (found, warnings) = towns(text, &TableFormat::default()).unwrap();
        assert_eq!(found.len(), rows);
        assert_mentions(&warnings, &parts);
    }
    assert_eq!(
        areas(&CLEAN.replace("Gdynia", "Total"), &TableFormat::default()).len(),
        3
    );
}

#[test]
fn a_code_page_matters_only_in_a_cell_that_is_read() {
    let names = |format: &TableFormat| {
        let table = Table::open(
            "t.csv",
            b"name,area\nGdynia,1\n\xa3\xf3d\x9f,2\n",
            format,
            &[],
        )?;
        let mut names = Vec::new();
        table.each_row(|row| row.text(0).map(|name| names.push(name.into_owned())))?;
        Ok(names)
    };
    assert_mentions(
        &shown(names(&TableFormat::default()).unwrap_err()),
        &["t.csv:3", "encoding="],
    );
    let polish = format(|format| format.encoding = Some("windows-1250".into()));
    assert_eq!(names(&polish).unwrap(), ["Gdynia", "Łódź"]);

    let column =
        |bytes: &[u8]| Table::open("t.csv", bytes, &TableFormat::default(), &["a"])?.column("höhe");
    assert_mentions(
        &shown(column(b"a,H\xf6he\n1,2").unwrap_err()),
        &["t.csv:1", "encoding="],
    );
    assert_eq!(column("a,Ho\u{308}he\n1,2".as_bytes()).unwrap(), Some(1));
}

#[test]
fn whole_numbers_are_exact() {
    let read = |text: &str| {
        let (table, mut numbers) = (
            Table::open("t.csv", text.as_bytes(), &TableFormat::default(), &["n"])?,
            Vec::new(),
        );
        table.each_row(|row| row.integer(1).map(|number| numbers.push(number)))?;
        Ok(numbers)
    };
    assert_eq!(
        read("a,n\nA,9007199254740993\nB,12.0\nC,1e3\nD,7.000").unwrap(),
        [9007199254740993, 12, 1000, 7]
    );
    assert_eq!(read("a,n\nA,\"15,300\"").unwrap(), [15300]);
    assert_eq!(read("a;n\n0,5;15.300").unwrap(), [15300]);
    assert_mentions(&shown(read("a,n\nA,1.000").unwrap_err()), &["decimal="]);
    assert_mentions(
        &shown(read("a,n\nA,1.5").unwrap_err()),
        &["t.csv:2", "whole number"],
    );
}

#[test]
fn a_matrix_is_read_without_its_header_and_the_names_of_its_rows() {
    let read = |text: &str, format: &TableFormat| {
        Matrix::read("m.csv", text.as_bytes(), format).map_err(shown)
    };
    for text in [
        "1,2.5,3\n4,5,-6\n",
        "1;2,5;3\r\n4;5;-6",
        "# distances\n 1   2.5  3\n 4   5   -6\n",
        "Distances\n\n1\t2.5\t3\n4\t5\t-6\n",
        "a,b,c\n1,2.5,3\n4,5,-6\n",
        "A,1,2.5,3\nB,4,5,-6\n",
        "from,a,b,c\nA,1,2.5,3\nB,4,5,-6\n",
        ",0,1,2\n0,1,2.5,3\n1,4,5,-6\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 1 2.5 3\n\"2\" 4 5 -6\n",
    ] {
        let matrix =
            read(text, &TableFormat::default()).unwrap_or_else(|fault| panic!("{text}\n{fault}"));
        assert_eq!(
            (matrix.rows, matrix.columns, matrix.values),
            (2, 3, vec![1.0, 2.5, 3.0, 4.0, 5.0, -6.0]),
            "{text}"
        );
    }
    assert_eq!(
        read("Heights\nh\n1\n2.5", &TableFormat::default())
            .unwrap()
            .values,
        [1.0, 2.5]
    );
    for (text, parts) in [
        ("1,2,3\n4,5\n6,7,8", ["m.csv:2", "column 3"]),
        ("1,2\n3,4,5\n6,7,8", ["m.csv:2", "the first row 2"]),
        ("NA,2\n3,4", ["m.csv:1", "missing value"]),
        (",2\n3,4\n", ["m.csv:1", "header="]),
        ("a b\n1 5 6\n2 7 8", ["m.csv:1", "row-names="]),
        ("0,1,2\n1,0,1", ["m.csv:1", "header="]),
    ] {
        assert_mentions(
            &read(text, &TableFormat::default()).expect_err(text),
            &parts,
        );
    }
    let table = Table::open("m.csv", b"a b\n1 5 6\n2 7 8", &TableFormat::default(), &[]).unwrap();
    assert_eq!(table.names(), ["", "a", "b"]);
    for (line, rows) in [(0, 2), (1, 1)] {
        let given = format(|format| format.header = Some(line));
        assert_eq!(read("0,1,2\n1,0,1", &given).unwrap().rows, rows);
    }
}
