//! The shipped models, against what is known of them.

use std::sync::Arc;

use agewright_agents::{Model, Settings};
use agewright_xml_adapter::Loader;

use crate::harness::{metrics, try_finish, wire};

/// The model of a shipped file, without the frames that only a run folder takes.
pub fn shipped(name: &str, settings: &[(&str, &str)]) -> Arc<Model> {
    let path = format!("{}/../configs/{name}.xml", env!("CARGO_MANIFEST_DIR"));
    let loader = settings
        .iter()
        .fold(Loader::new(), |loader, (name, value)| {
            loader.set(*name, *value)
        });
    // Frames and charts are classes of the runner, which is not linked here.
    let loader = match name {
        "wolf-sheep" => loader.block("charts", ""),
        _ => loader,
    };
    wire(&loader.block("frames", "").load(&path))
}

#[test]
fn the_r_pentomino_grows_as_is_known() {
    let start =
        "any([x, x, x, x, x] == [21, 22, 20, 21, 21] and [y, y, y, y, y] == [20, 20, 21, 21, 22])";
    let alive = |steps: u32| {
        let model = shipped(
            "life",
            &[
                ("side", "40"),
                ("start", start),
                ("steps", &steps.to_string()),
            ],
        );
        metrics(&mut try_finish(&model, Settings::new(1)).unwrap())[0]
    };
    assert_eq!(
        Vec::from_iter((1..=10).map(alive)),
        [6.0, 7.0, 9.0, 8.0, 9.0, 12.0, 11.0, 18.0, 11.0, 11.0]
    );
}
