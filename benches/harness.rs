//! Runs the binary, yardsticks and peers as processes, and prints the rows of the table.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Instant;

use serde_json::Value;
use tempfile::TempDir;

/// How often each side of a comparison runs.
pub const ROUNDS: u64 = 5;

/// The same where the target leaves little room for noise.
pub const MANY: u64 = 21;

/// A scratch folder, which is the working directory of everything that is measured.
pub struct Bench(TempDir);

/// What one process printed as JSON, or null, and how long it took from start to exit.
pub struct Measured {
    pub json: Value,
    pub wall: f64,
}

impl Measured {
    /// The time that the process reports for its steps.
    pub fn seconds(&self) -> f64 {
        self.number("/seconds")
    }

    pub fn number(&self, pointer: &str) -> f64 {
        self.json
            .pointer(pointer)
            .and_then(Value::as_f64)
            .unwrap_or_else(|| panic!("no {pointer} in {}", self.json))
    }
}

impl Bench {
    pub fn new() -> Self {
        Self(TempDir::new().expect("a scratch folder"))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn agewright(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_agewright"));
        command.args(arguments);
        command
    }

    /// A run on one thread, without a folder.
    pub fn run(&self, file: &str, seed: u64, arguments: &[&str]) -> Measured {
        self.run_on(1, file, seed, arguments)
    }

    pub fn run_on(&self, threads: usize, file: &str, seed: u64, arguments: &[&str]) -> Measured {
        let fixed = [
            "run",
            file,
            "--seed",
            &seed.to_string(),
            "--threads",
            &threads.to_string(),
            "--no-output",
            "--json",
        ];
        self.measure(self.agewright(&fixed).args(arguments))
    }

    pub fn measure(&self, command: &mut Command) -> Measured {
        let started = Instant::now();
        let output = command
            .current_dir(self.0.path())
            .output()
            .unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let wall = started.elapsed().as_secs_f64();
        assert!(
            output.status.success(),
            "{command:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        Measured {
            json: serde_json::from_slice(&output.stdout).unwrap_or_default(),
            wall,
        }
    }

    /// The peak resident memory of the binary in megabytes.
    pub fn peak_megabytes(&self, arguments: &[&str]) -> f64 {
        self.usage("%M", arguments) * 1024.0 / 1e6
    }

    /// The processor time of the binary.
    pub fn busy_seconds(&self, arguments: &[&str]) -> f64 {
        self.usage("%U %S", arguments)
    }

    /// The sum of the figures that GNU time gives for `format`.
    fn usage(&self, format: &str, arguments: &[&str]) -> f64 {
        let mut time = Command::new("time");
        self.measure(
            time.args(["-f", format, "-o", "usage", env!("CARGO_BIN_EXE_agewright")])
                .args(arguments),
        );
        let figures = std::fs::read_to_string(self.path("usage")).expect("the output of time");
        let parse = |figure: &str| figure.parse::<f64>().expect("a number");
        figures.split_whitespace().map(parse).sum()
    }

    /// Builds `benches/yardsticks/NAME.rs` for this very processor.
    pub fn yardstick(&self, name: &str) -> PathBuf {
        let source = folder().join(format!("yardsticks/{name}.rs"));
        self.measure(
            Command::new("rustc")
                .args(["-O", "-C", "target-cpu=native", "--edition", "2024"])
                .arg(source),
        );
        self.path(name)
    }

    /// The command for `benches/peers/NAME.py`, unless Python lacks `module`.
    pub fn peer(&self, name: &str, module: &str) -> Option<impl Fn() -> Command + use<>> {
        let python = std::env::var_os("AGEWRIGHT_PYTHON").unwrap_or("python3".into());
        if !Command::new(&python)
            .args(["-c", &format!("import {module}")])
            .output()
            .is_ok_and(|output| output.status.success())
        {
            eprintln!("skipped: the peer {name} needs the Python package {module}");
            return None;
        }
        let script = folder().join(format!("peers/{name}.py"));
        Some(move || {
            let mut command = Command::new(&python);
            // Every peer has one core, as its other side does.
            command.env("OPENBLAS_NUM_THREADS", "1").arg(&script);
            command
        })
    }
}

/// The hardware, the compiler and the method, as a paragraph.
pub fn machine() -> String {
    let fact = |file: &str, name: &str| {
        let text = std::fs::read_to_string(file).ok()?;
        let line = text.lines().find(|line| line.starts_with(name))?;
        Some(line.split_once(':')?.1.trim().to_owned())
    };
    let processor = fact("/proc/cpuinfo", "model name").unwrap_or(std::env::consts::ARCH.into());
    let kibibytes = fact("/proc/meminfo", "MemTotal")
        .and_then(|text| text.split(' ').next()?.parse::<f64>().ok());
    let memory = kibibytes.map(|kibibytes| format!(" and {:.0} GiB", kibibytes / 1048576.0));
    let rustc = Command::new("rustc")
        .arg("-V")
        .output()
        .map(|output| output.stdout);
    format!(
        "Measured on {} cores of {processor}{}, with {}. Both sides of a row run as processes, in turns, with the seeds 1 \
         to {ROUNDS}, or to {MANY} where the target leaves little room for noise. The figures are medians, and the ratio is the first over the second.",
        cores(),
        memory.unwrap_or_default(),
        String::from_utf8_lossy(&rustc.unwrap_or_default())
            .split(" (")
            .next()
            .unwrap_or_default(),
    )
}

fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches")
}

/// The medians of two measurements that take turns, so that a change in the machine's load meets both. Each is given
/// the number of the round, as a seed.
pub fn in_turns(ours: impl FnMut(u64) -> f64, theirs: impl FnMut(u64) -> f64) -> (f64, f64) {
    in_rounds(ROUNDS, ours, theirs)
}

/// As [`in_turns`], for measurements too long to make so often.
pub fn in_rounds(
    rounds: u64,
    mut ours: impl FnMut(u64) -> f64,
    mut theirs: impl FnMut(u64) -> f64,
) -> (f64, f64) {
    let (first, second) = (1..=rounds)
        .map(|round| (ours(round), theirs(round)))
        .unzip();
    (median(first), median(second))
}

pub fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

/// The figure of each case, found on all cores. It is for figures that are not times.
pub fn untimed<T: Sync>(cases: &[T], figure: impl Fn(&T) -> f64 + Sync) -> Vec<f64> {
    let next = AtomicUsize::new(0);
    let work = || {
        let places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        Vec::from_iter(places.map_while(|place| Some((place, figure(cases.get(place)?)))))
    };
    let mut figures = vec![f64::NAN; cases.len()];
    thread::scope(|scope| {
        for worker in Vec::from_iter((0..cores()).map(|_| scope.spawn(work))) {
            for (place, figure) in worker.join().expect("every run succeeds") {
                figures[place] = figure;
            }
        }
    });
    figures
}

/// Prints the rate of work that is `shared` by two threads or nodes, beside the summed rates of two runs at once that
/// each work `alone`. Those share nothing, so they show what the machine lets a second core give.
pub fn beside_separate_runs(
    what: &str,
    unit: &str,
    rounds: u64,
    shared: impl FnMut(u64) -> f64,
    alone: impl Fn(u64) -> f64 + Sync,
) {
    let separate = |seed| {
        thread::scope(|scope| {
            let other = scope.spawn(|| alone(seed));
            alone(seed) + other.join().expect("the run succeeds")
        })
    };
    let rates = in_rounds(rounds, shared, separate);
    row(what, rates, unit, "two separate runs", "at least 0.85");
}

/// Prints one row. The ratio is the first figure over the second, which is that of `other`.
pub fn row(what: &str, (ours, theirs): (f64, f64), unit: &str, other: &str, target: &str) {
    let figure = |value: f64| {
        format!(
            "{value:.*}",
            (2 - value.log10().floor() as i32).clamp(0, 9) as usize
        )
    };
    let with_unit = |value| format!("{} {unit}", figure(value)).trim_end().to_owned();
    println!(
        "| {what} | {} | {other}: {} | {} | {target} |",
        with_unit(ours),
        with_unit(theirs),
        figure(ours / theirs)
    );
}
