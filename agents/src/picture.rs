//! How a space looks at one step.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::{Aggregate, Failure, Kinds, Run};

/// Tiles, then lines, then strokes, then dots, in a rectangle whose y points up. Colours are `0xRRGGBB`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Picture {
    /// The aggregate that it shows.
    title: String,
    /// The least x and y, the width and the height.
    frame: [f64; 4],
    /// The tiles in a row.
    columns: usize,
    /// Row by row from the least y, each as its position in the palette.
    tiles: Vec<u32>,
    lines: Vec<[f32; 4]>,
    /// The ends, the width and the position in the palette.
    #[serde(default)]
    strokes: Vec<([f32; 4], f32, u32)>,
    /// The centre, the diameter and the position in the palette.
    dots: Vec<(f32, f32, f32, u32)>,
    palette: Vec<u32>,
    /// What is left out.
    note: String,
    #[serde(skip)]
    is_part: bool,
    #[serde(skip)]
    known: HashMap<u32, u32>,
}

impl Picture {
    /// The most dots or lines that are worth drawing.
    pub const MOST_MARKS: usize = 20_000;
    /// The most tiles along one side that are.
    pub const MOST_TILES: usize = 400;

    /// An empty picture of the rectangle with this corner and size.
    pub fn new([x, y]: [f64; 2], [width, height]: [f64; 2]) -> Self {
        Self {
            frame: [x, y, width, height],
            ..Self::default()
        }
    }

    /// Covers the rectangle with tiles, so many in a row, starting at the least x and y.
    pub fn tile(&mut self, columns: usize, colours: &[u32]) {
        self.columns = columns;
        self.tiles = colours.iter().map(|&colour| self.index(colour)).collect();
    }

    /// Adds a line.
    pub fn line(&mut self, from: [f64; 2], to: [f64; 2]) {
        self.lines
            .push([from[0], from[1], to[0], to[1]].map(|coordinate| coordinate as f32));
    }

    /// Adds a line with a width and a colour.
    pub fn stroke(&mut self, from: [f64; 2], to: [f64; 2], width: f64, colour: u32) {
        let ends = [from[0], from[1], to[0], to[1]].map(|coordinate| coordinate as f32);
        let colour = self.index(colour);
        self.strokes.push((ends, width as f32, colour));
    }

    /// Adds a dot, unless it has no finite size above 0.
    pub fn dot(&mut self, [x, y]: [f64; 2], diameter: f64, colour: u32) {
        let [x, y, diameter] = [x, y, diameter].map(|number| number as f32);
        if diameter > 0.0 && (x + y + diameter).is_finite() {
            let colour = self.index(colour);
            self.dots.push((x, y, diameter, colour));
        }
    }

    /// Says what is left out.
    pub fn note(&mut self, note: &str) {
        self.note = format!("{} {note}", self.note).trim_start().to_owned();
    }

    /// Makes it a part of one picture, together with the other parts that have the same rectangle. A part has strokes
    /// and dots only, and the note of the first stands for all.
    pub fn make_part(&mut self) {
        self.is_part = true;
    }

    /// Adds it to `pictures`, or to the one of them that it is a part of.
    fn add_to(self, pictures: &mut Vec<Self>) {
        let is_whole =
            |other: &&mut Self| self.is_part && other.is_part && other.frame == self.frame;
        let Some(whole) = pictures.iter_mut().find(is_whole) else {
            return pictures.push(self);
        };
        let colours = Vec::from_iter(self.palette.iter().map(|&colour| whole.index(colour)));
        for (ends, width, colour) in self.strokes {
            whole.strokes.push((ends, width, colours[colour as usize]));
        }
        for (x, y, diameter, colour) in self.dots {
            whole.dots.push((x, y, diameter, colours[colour as usize]));
        }
    }

    fn index(&mut self, colour: u32) -> u32 {
        *self.known.entry(colour).or_insert_with(|| {
            self.palette.push(colour);
            self.palette.len() as u32 - 1
        })
    }
}

impl Run {
    /// What the [processes](crate::Process) of its first aggregates look like now: at most `most` pictures.
    pub fn pictures(&self, most: usize) -> Result<Vec<Picture>, Failure> {
        fn add(
            aggregate: &Aggregate,
            kinds: &Kinds,
            step: u64,
            most: usize,
            pictures: &mut Vec<Picture>,
        ) -> Result<(), Failure> {
            if pictures.len() >= most {
                return Ok(());
            }
            for process in kinds.processes(aggregate.kind()) {
                let drawn = process
                    .picture(aggregate, step)
                    .map_err(|failure| failure.in_component(process.site()))?;
                if let Some(picture) = drawn {
                    let label = kinds.agent(aggregate.kind()).site().label();
                    let title = format!("{label} {}", aggregate.address());
                    Picture { title, ..picture }.add_to(pictures);
                }
            }
            let mut inside = aggregate
                .tables()
                .iter()
                .flat_map(|table| table.children.iter().flatten());
            inside.try_for_each(|child| add(child, kinds, step, most, pictures))
        }
        let (mut pictures, kinds) = (Vec::new(), self.model().kinds());
        for workplace in self.workplaces() {
            Failure::catching(|| add(workplace.root(), kinds, self.step(), most, &mut pictures))
                .map_err(|failure| failure.in_step(self.step()))?;
        }
        pictures.truncate(most);
        Ok(pictures)
    }
}
