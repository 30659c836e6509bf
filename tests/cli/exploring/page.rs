//! The same in a browser.

use serde_json::{Value, json};

use super::{MODEL, RUN, with_model};
use crate::browser::Browser;
use crate::live_page::{choose, wait_for_text};
use crate::program::{assert_mentions, metric};
use crate::run_folder::{assert_repeats, read_json};
use crate::watched::Watched;

/// Clicks with the mouse, at shares of the map's width and height from its lower left corner.
fn click_map(browser: &mut Browser, across: f64, up: f64) {
    let area =
        browser.eval("document.querySelector('#space canvas').getBoundingClientRect().toJSON()");
    let side = |name: &str| area[name].as_f64().unwrap();
    let (x, y) = (
        side("left") + across * side("width"),
        side("bottom") - up * side("height"),
    );
    for kind in ["mousePressed", "mouseReleased"] {
        let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1});
        browser.call("Input.dispatchMouseEvent", event);
    }
}

fn map_colour(browser: &mut Browser, x: u32, y: u32) -> Value {
    browser.eval(&format!(
        "[...document.querySelector('canvas').getContext('2d').getImageData({x}, {y}, 1, 1).data]"
    ))
}

/// What the browser's own decoder finds in a saved animation: each frame's colour at a pixel.
fn decode(browser: &mut Browser, name: &str, [x, y]: [u32; 2]) -> Value {
    let bytes = json!(std::fs::read(browser.download(name)).unwrap());
    browser.eval(&format!(
        "(async () => {{
           const decoder = new ImageDecoder({{data: new Uint8Array({bytes}), type: 'image/gif'}});
           await Promise.all([decoder.tracks.ready, decoder.completed]);
           const colours = [];
           for (let frameIndex = 0; frameIndex < decoder.tracks.selectedTrack.frameCount; frameIndex++) {{
             const pen = new OffscreenCanvas(700, 700).getContext('2d');
             pen.drawImage((await decoder.decode({{frameIndex}})).image, 0, 0);
             colours.push([...pen.getImageData({x}, {y}, 1, 1).data]);
           }}
           return colours;
         }})()"
    ))
}

const BLUE: [u8; 4] = [0x00, 0x72, 0xB2, 255];
const RED: [u8; 4] = [0xD5, 0x3E, 0x00, 255];

#[test]
#[ignore = "needs Chromium"]
fn a_model_is_explored_from_the_page() {
    let scratch = with_model(MODEL);
    let mut watched = Watched::paused(&scratch, &[RUN, &["--keep-open"]].concat());
    let mut browser = Browser::open(&watched.url);
    browser.resize(1400, 900);
    wait_for_text(&mut browser, "#offered", "What a walker earns <img src=x>.");
    wait_for_text(&mut browser, "#histograms", "Coins of walker");
    watched.step_to(1);

    choose(&mut browser, "[type=range][aria-label=wage]", "2");
    wait_for_text(&mut browser, "#changes", "value = 2 + 0");
    choose(&mut browser, "[type=range][aria-label=walkers]", "6");
    wait_for_text(&mut browser, ".note:not([hidden])", "only at a restart");
    choose(&mut browser, "select[name=side]", "12");
    browser.click("#restart");
    wait_for_text(&mut browser, "#facts", "Run 2 · Step 0");
    wait_for_text(&mut browser, "#runs", "stopped at 1");
    browser.wait_for("document.querySelector('.note:not([hidden])') === null");

    watched.step_to(4);
    wait_for_text(&mut browser, "#console", "step 4, agent 0.1");
    browser.wait_for("space.drawn === space.key() && !space.busy && state.step === 4");
    click_map(&mut browser, 4.5 / 12.0, 5.5 / 12.0);
    wait_for_text(&mut browser, "#inspector", "walker 0.6");
    assert_eq!(browser.texts("#inspector tr")[0], "coins13");
    browser.click("#follow");
    browser.click("#record");
    wait_for_text(&mut browser, "#record", "(1)");
    watched.step_to(5);
    wait_for_text(&mut browser, "#record", "(2)");
    wait_for_text(&mut browser, "#inspector", "coins15");
    assert_eq!(map_colour(&mut browser, 480, 480), json!(RED));
    browser.screenshot("explore");
    browser.click("#record");
    assert_eq!(
        decode(&mut browser, "recording.gif", [300, 300])[1],
        json!(RED)
    );
    // The map shows four cells across, around the walker at [5, 5].
    click_map(&mut browser, 0.75, 0.5);
    wait_for_text(&mut browser, "#inspector", "height65");

    scratch.write("model.xml", MODEL.replace("coins gt 3", "&lt;img src=x>"));
    wait_for_text(
        &mut browser,
        "#saved",
        "model.xml was saved, and has errors",
    );
    browser.click("#reload");
    wait_for_text(&mut browser, "#refusal", "Nothing was restarted");
    assert_mentions(
        &browser.texts("#faults")[0],
        &[
            "model.xml:20:",
            r#"<Set field="rich" value="&lt;img src=x>"/>"#,
        ],
    );
    assert_eq!(browser.texts("#faults mark"), ["&lt;"]);
    browser.screenshot("explore-fault");
    scratch.write("model.xml", MODEL.replace("index + ", "100 + "));
    wait_for_text(&mut browser, "#saved", "Reloading starts a new run");
    browser.click("#reload");
    wait_for_text(&mut browser, "#facts", "Run 3 · Step 0");
    browser.wait_for("!document.querySelector('#pause').disabled");
    browser
        .wait_for("document.querySelector('#saved').hidden && !document.querySelector('.fault')");
    browser.click("#pause");
    wait_for_text(&mut browser, "#stop", "Close");

    browser.resize(420, 800);
    assert_eq!(
        browser
            .eval("[document.documentElement.scrollWidth <= innerWidth, document.images.length]"),
        json!([true, 0])
    );
    // A refusal is logged, as is a look at a run that has just been ended.
    let errors = browser.errors();
    let is_refusal = |error: &Value| {
        ["status of 422", "status of 409"]
            .iter()
            .any(|it| error.to_string().contains(it))
    };
    assert!(errors.iter().all(is_refusal), "{errors:?}");
    browser.click("#stop");
    assert_eq!(watched.process.wait().status, Some(0));
    assert_eq!(
        metric(&read_json(&scratch, "r-3/summary.json"), "total"),
        6.0 * (100.0 + 6.0 * 2.0)
    );
    for folder in ["r", "r-2", "r-3"] {
        scratch.output(&["resume", folder]);
        assert_repeats(&scratch, folder);
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_replay_is_zoomed_and_saved_as_an_animation() {
    // The noise has more colours than a GIF's table, and fills that of its compression many times.
    let scratch = with_model(
        "<configuration><Workplace><World><GridSpace width='100'/>
           <Places colour='if x ge 50 and y lt 50 then (if step == 1 then red else blue) else rgb(r, g, 0.5)'>
             <Field name='r' initial='random()'/><Field name='g' initial='random()'/>
           </Places>
         </World></Workplace><Steps limit='2'/><Frames every='1'/><Measure name='sum' value='sum(places.r)'/></configuration>",
    );
    scratch.output(RUN);
    scratch.output(&["report", "r"]);
    let mut browser = Browser::open(&format!(
        "file://{}",
        scratch.path("r/report.html").display()
    ));
    browser.click(".animation");
    assert_eq!(
        decode(&mut browser, "replay.gif", [590, 590]),
        json!([BLUE, RED, BLUE])
    );
    assert_eq!(map_colour(&mut browser, 500, 500), json!(BLUE));
    let noise = map_colour(&mut browser, 475, 475);
    browser.click(".zoom button");
    assert_eq!(map_colour(&mut browser, 465, 465), noise);
    assert_eq!(
        (browser.texts(".legend"), browser.errors()),
        (vec!["place".to_owned()], Vec::new())
    );
}
