//! A request to the live view of a paused run. `TOKEN` in it stands for the run's token, and `LENGTH` for that of the body.

#![no_main]

use std::sync::{LazyLock, Mutex};
use std::thread::{self, JoinHandle};

use agewright_experiments::{Experiment, LiveView, Runner};
use agewright_fuzz::MAX_AGENTS;
use agewright_xml_adapter::Loader;

static EXPERIMENT: LazyLock<Experiment> = LazyLock::new(|| {
    let loader = Loader::new()
        .set("dimension", "2")
        .set("islands", "2")
        .set("island.size", "4")
        .set("evaluations", "100");
    Experiment::new(loader.load("builtin:emas.xml"), MAX_AGENTS).unwrap()
});

static WATCHED: Mutex<Option<(LiveView, JoinHandle<()>)>> = Mutex::new(None);

fn start() -> (LiveView, JoinHandle<()>) {
    let view = LiveView::open("fuzz", 0, true).unwrap();
    let runner = Runner::new().seed(1).threads(1).watch(&view);
    (
        view,
        thread::spawn(move || drop(runner.run(&EXPERIMENT, &mut ()))),
    )
}

fn send(view: &LiveView, request: &str) -> bool {
    let token = view.url().rsplit('=').next().unwrap();
    let length = request.split_once("\n\n").map_or(0, |(_, body)| body.len());
    view.accepts(
        request
            .replace("TOKEN", token)
            .replace("LENGTH", &length.to_string())
            .as_bytes(),
    )
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let request = String::from_utf8_lossy(bytes);
    // A change must not start an outside program.
    if request.to_lowercase().contains("command") {
        return;
    }
    let mut watched = WATCHED.lock().unwrap();
    let (view, _) = watched.get_or_insert_with(start);
    if !request.contains("TOKEN") {
        assert!(!view.accepts(bytes));
    } else if send(view, &request) && request.starts_with("POST") {
        // The next input must meet the same state.
        let (view, run) = watched.take().unwrap();
        send(
            &view,
            "POST /stop?token=TOKEN HTTP/1.1\nHost: localhost\n\n",
        );
        run.join().unwrap();
    }
});
