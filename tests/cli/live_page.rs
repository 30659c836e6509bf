//! The live view, in a browser.

use serde_json::json;

use crate::browser::Browser;
use crate::program::{Scratch, assert_mentions};
use crate::run_folder::{assert_repeats, small};
use crate::watched::Watched;

pub fn wait_for_text(browser: &mut Browser, selector: &str, text: &str) {
    let (selector, text) = (json!(selector), json!(text));
    browser.wait_for(&format!(
        "document.querySelector({selector})?.textContent.includes({text})"
    ));
}

pub fn choose(browser: &mut Browser, selector: &str, value: &str) {
    let (selector, value) = (json!(selector), json!(value));
    browser.eval(&format!(
        "Object.assign(document.querySelector({selector}), {{value: {value}}}).dispatchEvent(new Event('change'))"
    ));
}

fn apply(browser: &mut Browser, field: &str, value: &str) {
    choose(browser, field, value);
    browser.click(&format!("{field} + button"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_run_is_steered_from_the_page() {
    let scratch = Scratch::new();
    let run = [
        "run",
        "builtin:emas.xml",
        "--seed=1",
        "--set=dimension=30",
        "--set=evaluations=120000",
        "--keep-open",
    ];
    let mut watched = Watched::paused(&scratch, &run);
    let mut browser = Browser::open(&watched.url);
    browser.resize(1400, 1100);
    wait_for_text(&mut browser, "#stage", "paused");
    for (button, step) in [("#step", "Step 1 "), ("#epoch", "Step 100 ")] {
        browser.click(button);
        wait_for_text(&mut browser, "#facts", step);
    }
    choose(&mut browser, "#rate", "10");
    wait_for_text(&mut browser, "#pause", "Resume");
    for stage in ["running", "paused"] {
        browser.click("#pause");
        wait_for_text(&mut browser, "#stage", stage);
    }
    choose(&mut browser, "#rate", "");

    watched.step_to(850);
    wait_for_text(&mut browser, "#target", "CauchyMutation");
    choose(&mut browser, "#target", "ConstantTransfer");
    apply(&mut browser, "#set-amount", "plenty");
    wait_for_text(&mut browser, "#verdict", "Nothing was changed");
    assert_mentions(&browser.texts("#verdict")[0], &["plenty"]);
    browser.screenshot("live-refused");
    apply(&mut browser, "#set-amount", "40");
    wait_for_text(
        &mut browser,
        "#changes",
        "After step 900 (to come) ConstantTransfer: amount = 40",
    );

    watched.step_to(1600);
    choose(&mut browser, "#target", "individual");
    apply(
        &mut browser,
        "#set-actions",
        "<Encounter/>\n<Migration probability=\"0.01\"/>\n<Death/>",
    );
    wait_for_text(&mut browser, "#verdict", "after step 1,600");
    watched.step_to(2300);
    wait_for_text(&mut browser, "#facts", "Step 2,300");
    browser.click("#tree .fold");
    wait_for_text(&mut browser, "#tree .inside", "fitness");
    browser.click("#tree .inside .next");
    wait_for_text(&mut browser, "#tree .inside .pager", "13 to 24 of");
    assert_eq!(browser.texts("figure svg title").len(), 6);
    browser.screenshot("live");
    browser.resize(420, 800);
    assert_eq!(
        browser.eval("document.documentElement.scrollWidth <= innerWidth"),
        true
    );
    browser.screenshot("live-narrow");

    browser.click("figure .scale");
    browser.wait_for("document.querySelector('figure .scale').ariaPressed === 'false'");
    browser.click("figure .save");
    assert_mentions(
        &std::fs::read_to_string(browser.download("best-fitness.svg")).unwrap(),
        &["<svg", "Best fitness"],
    );
    browser.click("#config");
    let config = std::fs::read_to_string(browser.download("config.xml")).unwrap();
    assert_eq!(config, scratch.read("runs/emas-1/config.xml"));

    browser.click("#pause");
    wait_for_text(&mut browser, "#stop", "Close");
    assert_eq!(browser.texts("#stage"), ["finished"]);
    let errors = browser.errors();
    assert!(
        errors
            .iter()
            .all(|error| error.to_string().contains("/change?")),
        "{errors:?}"
    );
    let own = |url: &String| url.contains(&watched.address) || url.starts_with("data:");
    assert!(browser.requests().iter().all(own));
    browser.click("#stop");
    assert_eq!(watched.process.wait().status, Some(0));
    assert_repeats(&scratch, "runs/emas-1");
}

#[test]
#[ignore = "needs Chromium"]
fn names_stay_text_and_the_page_tells_when_the_program_has_gone() {
    const NAME: &str = "</script><img src=x onerror=document.body.remove()>";
    let name = NAME.replace('<', "&lt;");
    let scratch = small(&format!(
        r#"<Probe name="{name}" value="mean(fitness)" by-workplace="true"/>"#
    ));
    let block = format!(
        r#"workplaces=<Workplace name="{name}"><list name="agents"><multiple count="9"><reference target="individual"/></multiple></list></Workplace>"#
    );
    let watched = Watched::paused(
        &scratch,
        &[
            "run",
            "small.xml",
            "--block",
            &block,
            "--out",
            "<img src=x>",
        ],
    );
    watched.step_to(50);
    watched.post(
        "/change",
        json!({"target": NAME, "property": "every", "value": 5}),
    );
    let mut browser = Browser::open(&watched.url);
    for selector in [
        "#charts figure:nth-child(7) figcaption",
        "#tree",
        "#target",
        "#changes",
    ] {
        wait_for_text(&mut browser, selector, NAME);
    }
    assert_mentions(&browser.texts("#facts")[0], &["<img src=x>"]);
    assert_eq!(
        (browser.texts("img").len(), browser.errors()),
        (0, Vec::new())
    );
    drop(watched);
    wait_for_text(&mut browser, "#stage", "disconnected");
    assert_eq!(
        browser.eval("document.querySelector('#pause').disabled"),
        true
    );
    browser.screenshot("live-disconnected");
}
