//! A raster or a GeoJSON file: by its reader alone, and as the file of a space and of a field.

#![no_main]

use std::sync::LazyLock;

use agewright_config_model::{Configuration, memory};
use agewright_fuzz::{sound, wire};
use agewright_geodata::Raster;
use agewright_tables::TableFormat;
use agewright_xml_adapter::Loader;

const WORLDS: [&str; 2] = [
    r#"<GridSpace file="f"/><Places><Field name="height" initial="0"/><Raster field="height" file="f" band="1"/>
       <Field name="tint" type="colour" initial="red"/><Raster field="tint" file="f"/></Places>"#,
    r#"<PolygonSpace file="f"/><Places><Field name="people" type="integer" initial="0"/></Places>"#,
];

static USERS: LazyLock<[Configuration; 2]> = LazyLock::new(|| {
    // A few bytes can describe a sparse raster of any size.
    memory::set_limit(Some(500 << 20));
    WORLDS.map(|world| {
        let text = format!(r#"<configuration><Workplace><World>{world}</World></Workplace><Steps limit="1"/></configuration>"#);
        sound(Loader::new().load_text("fuzz.xml", &text))
    })
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for configuration in USERS.iter() {
        wire(configuration, &|_| Ok(bytes.to_vec()));
    }
    if let Ok(raster) = Raster::read("f", bytes, &TableFormat::default()) {
        assert_eq!(
            raster.values.len(),
            raster.width * raster.height * raster.bands
        );
    }
});
