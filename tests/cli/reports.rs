//! The HTML report, as a file and in a browser.

use serde_json::json;

use crate::browser::Browser;
use crate::comparisons::AWKWARD;
use crate::program::{Scratch, assert_mentions};
use crate::sweeps::{EMAS, SMALL, small};

fn one_run(scratch: &Scratch, out: &str, more: &[&str]) {
    scratch.output(
        &[
            &["run", EMAS, "--seed", "1", "--out", out],
            &SMALL[..],
            more,
        ]
        .concat(),
    );
}

fn figure(scratch: &Scratch, name: &str) -> String {
    let mut files = scratch
        .path("figures")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let path = files
        .find(|path| path.to_string_lossy().contains(name))
        .unwrap_or_else(|| panic!("no figure {name}"));
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn a_report_of_runs_shows_their_course_and_what_differs() {
    let scratch = Scratch::new();
    one_run(&scratch, "a", &[]);
    one_run(&scratch, "b", &["--set", "island.size=23"]);
    scratch.output(&["report", "a", "b", "--figures", "figures"]);
    let page = scratch.read("a/report.html");
    let differences = page
        .split("What differs")
        .nth(1)
        .unwrap()
        .split("</table>")
        .next()
        .unwrap();
    assert_eq!(differences.matches("<tr>").count(), 2, "{differences}");
    assert_mentions(differences, &["<td>50</td><td>23</td>"]);
    assert_mentions(
        &figure(&scratch, "01-best-fitness"),
        &[">Evaluations<", ">Best fitness<", ">a<", ">b<"],
    );
    assert_mentions(&figure(&scratch, "04-energy"), &[">Step<", ">Energy<"]);
    assert!(!page.contains("NaN"));
}

#[test]
fn the_distance_from_the_true_front_is_drawn_against_evaluations() {
    let scratch = Scratch::new();
    let probes = "--block=probes=<Hypervolume/><IgdPlus/><EvaluationCount/>";
    let budget = "--set=evaluations=600";
    scratch.output(&["run", "builtin:nsga2.xml", budget, probes, "--out=r"]);
    scratch.output(&["report", "r", "--figures", "figures"]);
    assert_mentions(&figure(&scratch, "igd-plus"), &[">Evaluations<"]);
}

#[test]
fn fronts_tours_and_workplaces_are_drawn() {
    let scratch = Scratch::new();
    one_run(&scratch, "a", &[]);
    let solutions = json!({"format": 1, "cities": [[0, 0], [1, 0], [0, 1], [1, 1]],
        "best": [{"fitness": 4, "solution": [1, 2, 4, 3]}],
        "front": [{"objectives": [0, 1, 5]}, {"objectives": [1, 0, null]}]});
    scratch.write("a/solutions.json", solutions.to_string());
    scratch.write(
        "a/metrics.csv",
        "step,'=n[0],'=n[1]\n0,1,\n1,2,3\n2,inf,4\n",
    );
    scratch.output(&["report", "a", "--figures", "figures"]);
    // A square stays a square, and the tour goes round it.
    assert_mentions(
        &figure(&scratch, "tour"),
        &["M105.0 322.0L415.0 322.0L415.0 12.0L105.0 12.0Z"],
    );
    let page = scratch.read("a/report.html");
    assert_eq!(
        page.matches("Pareto front, in two of its 3 objectives")
            .count(),
        3
    );
    assert_mentions(&page, &["=n by workplace", ">Workplace 1<"]);
}

#[test]
fn a_long_file_of_metrics_is_thinned_and_a_damaged_one_is_refused() {
    let scratch = Scratch::new();
    one_run(&scratch, "a", &[]);
    let rows: String = (0..50_000)
        .map(|step| format!("{step},{}\n", 1.0 / f64::from(step + 1)))
        .collect();
    scratch.write("a/metrics.csv", format!("step,best_fitness\n{rows}"));
    scratch.output(&["report", "a"]);
    assert!(scratch.read("a/report.html").len() < 60_000);
    scratch.write("a/metrics.csv", "step,best_fitness\n0,1\n1,one\n");
    assert_mentions(
        &scratch.error(1, &["report", "a"]),
        &["metrics.csv", "line 3", "`one`"],
    );
}

#[test]
#[ignore = "needs Chromium"]
fn the_report_works_offline_in_a_browser_and_names_stay_text() {
    let scratch = Scratch::new();
    let sweep = [
        "sweep",
        EMAS,
        "--set",
        "dimension=5",
        "--set",
        "evaluations=20000",
        "--seed",
        "1",
        "--out",
        "s",
    ];
    scratch.output(&[&sweep[..], &AWKWARD].concat());
    scratch.output(&small("<i>other", &["--repeat", "2"]));
    scratch.output(&["report", "s", "<i>other"]);
    let url = format!("file://{}", scratch.path("s/report.html").display());
    let mut browser = Browser::open(&url);
    browser.screenshot("report");

    for place in ["svg text", "td", "th"] {
        let texts = browser.texts(place);
        assert!(
            ["</script><b>x", "=1+1", "<i>other"]
                .iter()
                .all(|name| texts.iter().any(|text| text == name)),
            "{place}"
        );
    }
    assert_eq!(
        browser.eval("document.querySelectorAll('script, i').length"),
        1
    );
    let clipped = "[...document.querySelectorAll('.view:not([hidden]) text')].filter(text => {
        const [inner, outer] = [text, text.closest('svg')].map(node => node.getBoundingClientRect());
        return inner.left < outer.left || inner.right > outer.right || inner.top < outer.top || inner.bottom > outer.bottom;
    }).map(text => text.textContent)";
    assert_eq!(browser.eval(clipped), json!([]));
    browser.resize(400, 800);
    assert_eq!(
        browser.eval("document.documentElement.scrollWidth <= innerWidth"),
        true
    );

    let first_figure = "figure[data-file^='01'] .view:not([hidden]) text";
    let logarithmic = browser.texts(first_figure);
    browser.click(".scale[aria-pressed=true]");
    let linear = browser.texts(first_figure);
    assert_ne!(linear, logarithmic);
    browser.click(".save");
    let saved = browser.download("01-best-fitness.svg");
    assert_eq!((browser.errors(), browser.requests()), (vec![], vec![url]));

    browser.visit(&format!("file://{}", saved.display()));
    browser.wait_for("document.documentElement instanceof SVGSVGElement");
    assert_eq!(browser.texts("text"), linear);
}

#[test]
fn a_timed_model_is_drawn_against_its_time() {
    let scratch = Scratch::new();
    for (file, title) in [
        ("builtin:teller.xml", ">Time<"),
        ("builtin:life.xml", ">Step<"),
    ] {
        scratch.output(&["run", file, "--seed=1", "--out", &file[8..]]);
        scratch.output(&["report", &file[8..]]);
        let page = scratch.read(&format!("{}/report.html", &file[8..]));
        assert_eq!(
            Vec::from_iter(
                [">Time<", ">Step<"]
                    .into_iter()
                    .filter(|axis| page.contains(axis))
            ),
            [title]
        );
    }
}
