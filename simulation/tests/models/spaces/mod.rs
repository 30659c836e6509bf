//! Grids, hexagons, cells and three dimensions, against plain geometry that knows none of the product's shortcuts.

mod cells;
mod diffusion;
mod headings;
mod neighbourhoods;
mod pictures;
mod turns;

use agewright_agents::{Run, Settings};
use agewright_expression::Compilation;

use crate::harness::{load, try_finish, wire, world};

/// A world after some steps, which must end alike if it is interpreted and if it is compiled.
fn both_ways(content: &str, steps: u64) -> Run {
    let loaded = load(&world(content, steps, ""));
    let [interpreted, compiled] = [Compilation::Never, Compilation::Always].map(|way| {
        try_finish(&way.during(|| wire(&loaded)), Settings::new(1))
            .unwrap_or_else(|failure| panic!("{failure}\n{content}"))
    });
    assert_eq!(
        interpreted.digest().unwrap(),
        compiled.digest().unwrap(),
        "{content}"
    );
    compiled
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-9;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{found:?} is not {expected:?}"
    );
}

/// Regular cells: `hexagons`, or a neighbourhood of a grid. A depth of 0 stands for two dimensions.
#[derive(Clone, Copy, Debug)]
struct Cells {
    metric: &'static str,
    size: [usize; 3],
    torus: bool,
}

const METRICS: [&str; 4] = ["moore", "von-neumann", "euclidean", "hexagons"];

impl Cells {
    /// All that exist with these sizes.
    fn all(sizes: &[[usize; 3]]) -> impl Iterator<Item = Self> {
        let each = |&size: &[usize; 3]| {
            [false, true].into_iter().flat_map(move |torus| {
                METRICS.map(|metric| Self {
                    metric,
                    size,
                    torus,
                })
            })
        };
        (sizes.iter().flat_map(each)).filter(|own| {
            own.metric != "hexagons" || own.size[2] == 0 && !(own.torus && own.size[1] % 2 == 1)
        })
    }

    fn space(self, more: &str) -> String {
        let Self {
            metric,
            size: [width, height, depth],
            torus,
        } = self;
        let class = match (metric, depth) {
            ("hexagons", _) => "HexSpace".to_owned(),
            (_, 0) => format!("GridSpace neighbourhood='{metric}'"),
            _ => format!("GridSpace neighbourhood='{metric}' depth='{depth}'"),
        };
        format!("<{class} width='{width}' height='{height}' torus='{torus}' {more}/>")
    }

    fn count(self) -> usize {
        self.size.iter().map(|&side| side.max(1)).product()
    }

    fn coordinates(self, place: usize) -> [i64; 3] {
        let [width, height, _] = self.size;
        [
            place % width,
            place / width % height,
            place / width / height,
        ]
        .map(|at| at as i64)
    }

    /// The distances from a cell to another, and on a torus to its images in the copies all around.
    fn distances(self, from: usize, to: usize) -> impl Iterator<Item = f64> {
        let (a, b) = (self.coordinates(from), self.coordinates(to));
        let copies = (0..27).map(|at| [at % 3 - 1, at / 3 % 3 - 1, at / 9 - 1]);
        let exists = move |copy: &[i64; 3]| {
            *copy == [0; 3] || self.torus && (copy[2] == 0 || self.size[2] > 0)
        };
        copies.filter(exists).map(move |copy| {
            let b = [0, 1, 2].map(|axis| b[axis] + copy[axis] * self.size[axis] as i64);
            let gaps = [0, 1, 2].map(|axis| (b[axis] - a[axis]).abs() as f64);
            match self.metric {
                "moore" => gaps.into_iter().fold(0.0, f64::max),
                "von-neumann" => gaps.iter().sum(),
                "euclidean" => gaps.iter().map(|gap| gap * gap).sum::<f64>().sqrt(),
                // In cube coordinates.
                _ => {
                    let (q, r) = (
                        (b[0] - b[1].div_euclid(2)) - (a[0] - a[1].div_euclid(2)),
                        b[1] - a[1],
                    );
                    q.abs().max(r.abs()).max((q + r).abs()) as f64
                }
            }
        })
    }

    fn distance(self, from: usize, to: usize) -> f64 {
        self.distances(from, to).fold(f64::INFINITY, f64::min)
    }
}
