//! Headers and names of rows, where the caller knows no column's name.

use agewright_config_model::{Sources, Span};
use agewright_container::Fault;
use agewright_tables::{Decimal, Matrix, Table, TableFormat};

const DISTANCES: [f64; 9] = [0.0, 5.5, 7.0, 5.5, 0.0, 2.0, 7.0, 2.0, 0.0];

fn shown(fault: Fault) -> String {
    fault
        .or_at(Span::default())
        .render(&Sources::default(), false)
}

fn areas(text: &str, format: &TableFormat) -> Result<Vec<f64>, String> {
    let read = || {
        let table = Table::open("t.csv", text.as_bytes(), format, &[])?;
        let (column, mut areas) = (table.require("area")?, Vec::new());
        table.each_row(|row| row.number(column).map(|area| areas.push(area)))?;
        Ok(areas)
    };
    read().map_err(shown)
}

/// The numbers and the warnings.
#[track_caller]
fn matrix(text: &str, format: &TableFormat) -> (Vec<f64>, String) {
    let matrix = Matrix::read("m.csv", text.as_bytes(), format)
        .map_err(shown)
        .expect(text);
    let warnings = matrix
        .warnings
        .iter()
        .map(|warning| warning.render(&Sources::default(), false));
    (matrix.values, warnings.collect())
}

#[test]
fn a_header_is_found_in_a_comment_and_above_decimal_commas() {
    for text in [
        "# t area\n1.0e+00 1.2005e+03\n2.0e+00 8.825e+01\n",
        "# saved on Monday\n# t,area\n1,1200.5\n2,88.25\n",
        "#,name,area\n1,A,1200.5\n2,B,88.25\n",
        "area\n1200,5\n88,25\n",
        "Towns, by size\narea\n1 200,5\n88,25\n",
        "t area\n0,5 1200,5\n1,5 88,25\n",
        "t,area,1\n0,1200.5,1\n1,88.25,2\n",
        "# a, b, c\nname,area,2020\nA,1200.5,1\nB,88.25,2\n",
    ] {
        assert_eq!(
            areas(text, &TableFormat::default()),
            Ok(vec![1200.5, 88.25]),
            "{text}"
        );
    }
    assert_eq!(
        areas("t,area\n1,5\n2,25\n", &TableFormat::default()),
        Ok(vec![5.0, 25.0])
    );
}

#[test]
fn a_row_is_not_taken_for_the_header() {
    let mut format = TableFormat::default();
    let fault = areas("A,1200.5,true\nB,88.25,false\n", &format).unwrap_err();
    assert!(
        fault.contains("t.csv:1: the table has no header"),
        "{fault}"
    );

    for text in ["t,1,2\n0,5,6\n", "port,2020\ntrue,5\n"] {
        let table = Table::open("t.csv", text.as_bytes(), &format, &[]).expect(text);
        assert_eq!(table.rows(), 1);
    }

    let short = "area,port\nA,1200.5,True\nB,88.25,False\n";
    let fault = areas(short, &format).unwrap_err();
    assert!(fault.contains("row-names=\"true\""), "{fault}");
    format.row_names = Some(true);
    assert_eq!(areas(short, &format), Ok(vec![1200.5, 88.25]));
}

#[test]
fn numbers_that_are_quoted_as_names_are_the_header_of_a_matrix() {
    for text in [
        "\"1\",\"2\",\"3\"\n0,5.5,7\n5.5,0,2\n7,2,0\n",
        "\"1\" \"2\" \"3\"\n\"1\" 0 5.5 7\n\"2\" 5.5 0 2\n\"3\" 7 2 0\n",
        "\"0\",\"5.5\",\"7\"\n\"5.5\",\"0\",\"2\"\n\"7\",\"2\",\"0\"\n",
    ] {
        assert_eq!(
            matrix(text, &TableFormat::default()),
            (DISTANCES.to_vec(), String::new()),
            "{text}"
        );
    }
    let (values, _) = matrix("\"0,5\",\"1,5\"\n2,3\n", &TableFormat::default());
    assert_eq!(values, [0.5, 1.5, 2.0, 3.0]);
}

#[test]
fn numbered_zones_are_no_part_of_a_matrix() {
    let text = "zone,11,25,13\n11,0,5.5,7\n25,5.5,0,2\n13,7,2,0\n";
    let mut format = TableFormat::default();
    let fault = shown(Matrix::read("m.csv", text.as_bytes(), &format).unwrap_err());
    assert!(fault.contains("header=\"1\""), "{fault}");
    format.header = Some(1);
    for row_names in [None, Some(true)] {
        format.row_names = row_names;
        assert_eq!(matrix(text, &format), (DISTANCES.to_vec(), String::new()));
    }
}

#[test]
fn a_first_row_or_column_that_counts_up_gives_a_warning_until_an_attribute_settles_it() {
    let mut format = TableFormat::default();
    let years = "name,2020,2021,2022\na,0,5.5,7\nb,5.5,0,2\nc,7,2,0\n";
    let indexed = "0,0,5.5,7\n1,5.5,0,2\n2,7,2,0\n";
    let named = "from,a,b,c\n1,0,5.5,7\n2,5.5,0,2\n3,7,2,0\n";
    for (text, cure) in [
        (years, "header=\"1\""),
        (indexed, "row-names="),
        (named, "row-names="),
    ] {
        let (values, warnings) = matrix(text, &format);
        assert!(
            values.len() == 12 && warnings.contains(cure),
            "{text}{warnings}"
        );
    }
    assert_eq!(matrix("1,2,3\n4,5,6\n", &format).1, "");

    format.row_names = Some(true);
    for text in [indexed, named] {
        assert_eq!(matrix(text, &format), (DISTANCES.to_vec(), String::new()));
    }
    format.header = Some(1);
    assert_eq!(matrix(years, &format), (DISTANCES.to_vec(), String::new()));
    format.header = Some(0);
    assert_eq!(matrix(years, &format).1, "");
}

#[test]
fn declared_decimal_commas_do_not_split_a_matrix() {
    let mut format = TableFormat::default();
    format.decimal = Some(Decimal::Comma);
    assert_eq!(matrix("0 5,5 7\n5,5 0 2\n7 2 0\n", &format).0, DISTANCES);
    assert_eq!(matrix("1,5\n2,25\n", &format).0, [1.5, 2.25]);
    assert_eq!(matrix("a,b\n1,5\n2,25\n", &format).0, [1.0, 5.0, 2.0, 25.0]);
    assert_eq!(matrix("\"1,5\",2\n3,4\n", &format).0, [1.5, 2.0, 3.0, 4.0]);
}
