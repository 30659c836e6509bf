//! A table: as a matrix, cell by cell, and as the file of a species. Its last byte chooses the attributes.

#![no_main]

use std::sync::LazyLock;

use agewright_config_model::Configuration;
use agewright_fuzz::{sound, wire};
use agewright_tables::{Decimal, Matrix, Table, TableFormat};
use agewright_xml_adapter::Loader;

const TOWNS: &str = r#"<configuration><Workplace><World><GridSpace width="4"/><Species name="town" file="t.csv">
    <Field name="area" initial="0"/><Field name="port" type="boolean" initial="false"/>
    <Field name="people" type="integer" initial="0"/><Field name="kind" values="old new" initial="old"/>
    <Field name="aim" type="vector" initial="[0, 0]"/><Field name="twin" type="address" initial="nobody"/>
  </Species></World></Workplace><Steps limit="1"/></configuration>"#;

static SPECIES: LazyLock<Configuration> =
    LazyLock::new(|| sound(Loader::new().load_text("fuzz.xml", TOWNS)));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, bytes)) = bytes.split_last() else {
        return;
    };
    let mut format = TableFormat::default();
    match choice {
        0..=3 => format.header = Some(choice.into()),
        4 | 5 => format.row_names = Some(choice == 4),
        6 => format.decimal = Some(Decimal::Comma),
        7 => format.encoding = Some("shift_jis".into()),
        8 => format.comment = Some("//".into()),
        9 => format.separator = Some("blanks".into()),
        _ => drop(wire(&SPECIES, &|_| Ok(bytes.to_vec()))),
    }
    if let Ok(matrix) = Matrix::read("t.csv", bytes, &format) {
        assert_eq!(matrix.values.len(), matrix.rows * matrix.columns);
    }
    for wanted in [&["area", "port"][..], &[]] {
        let Ok(table) = Table::open("t.csv", bytes, &format, wanted) else {
            continue;
        };
        let mut last = 0;
        let read = table.each_row(|row| {
            assert!(std::mem::replace(&mut last, row.line()) < row.line());
            for column in 0..table.width().min(4) {
                let _ = (
                    row.number(column),
                    row.integer(column),
                    row.boolean(column),
                    row.text(column),
                );
            }
            Ok(())
        });
        read.unwrap();
    }
});
