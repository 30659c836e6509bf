//! How a space looks at one step.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::{Address, Aggregate, Failure, Kinds, Run};

/// Tiles, then polygons, then lines, then strokes, then dots, in a rectangle whose y points up. Colours are `0xRRGGBB`.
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
    /// Whether those are hexagons that are 1 wide, with the first at the origin and each odd row shifted along x.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    hexagonal: bool,
    /// The rings of each, and its position in the palette. A point is inside if an odd number of them are around it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    polygons: Vec<(Vec<Ring>, u32)>,
    lines: Vec<[f32; 4]>,
    /// The ends, the width and the position in the palette.
    #[serde(default)]
    strokes: Vec<([f32; 4], f32, u32)>,
    /// The centre, the diameter and the position in the palette.
    dots: Vec<(f32, f32, f32, u32)>,
    /// For each dot that is not round: its position among the dots, that of its shape, and perhaps its heading in degrees.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outlines: Vec<(u32, u32, Option<u16>)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    shapes: Vec<String>,
    palette: Vec<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    legend: Vec<LegendEntry>,
    /// What is left out.
    note: String,
    #[serde(skip)]
    aggregate: Option<Address>,
    /// The agent of each dot that has one.
    #[serde(skip)]
    agents: Vec<Option<Address>>,
    #[serde(skip)]
    is_part: bool,
    #[serde(skip)]
    known: HashMap<u32, u32>,
}

type Ring = Vec<[f32; 2]>;

/// How one agent or one place is drawn.
#[derive(Clone, Copy)]
pub struct Marker {
    /// Its colour.
    pub colour: u32,
    /// Its diameter.
    pub diameter: f64,
    /// The name of its shape.
    pub shape: &'static str,
    /// Where it points, in radians anticlockwise from the x axis.
    pub heading: Option<f64>,
}

impl Marker {
    const ROUND: &str = "circle";

    /// A round one.
    pub fn round(diameter: f64, colour: u32) -> Self {
        Self {
            colour,
            diameter,
            shape: Self::ROUND,
            heading: None,
        }
    }
}

/// What some colours or a shape stand for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LegendEntry {
    /// Their meaning.
    pub label: String,
    /// The colours.
    pub colours: Vec<u32>,
    /// The name of the shape.
    pub shape: String,
    /// Whether the colours shade into each other, from 0 to 1.
    pub is_range: bool,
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

    /// Has its tiles drawn as hexagons that are 1 wide. The first is at the origin, and each odd row is shifted along x.
    #[doc(hidden)]
    pub fn make_hexagonal(&mut self) {
        self.hexagonal = true;
    }

    /// Adds a filled polygon with an outline. A ring inside another is a hole.
    pub fn polygon(&mut self, rings: &[impl AsRef<[[f64; 2]]>], colour: u32) {
        let corner = |corner: &[f64; 2]| corner.map(|coordinate| coordinate as f32);
        let rings = (rings.iter()).map(|ring| ring.as_ref().iter().map(corner).collect());
        let colour = self.index(colour);
        self.polygons.push((rings.collect(), colour));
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

    /// Adds a dot, which may stand for an agent, unless it has no finite size above 0.
    pub fn dot(&mut self, [x, y]: [f64; 2], marker: Marker, agent: Option<Address>) {
        let [x, y, diameter] = [x, y, marker.diameter].map(|number| number as f32);
        if !(diameter > 0.0 && (x + y + diameter).is_finite()) {
            return;
        }
        let heading = marker.heading.filter(|angle| angle.is_finite());
        if marker.shape != Marker::ROUND || heading.is_some() {
            let shape = self.shape(marker.shape);
            let degrees = heading.map(|angle| angle.to_degrees().round().rem_euclid(360.0) as u16);
            self.outlines.push((self.dots.len() as u32, shape, degrees));
        }
        let colour = self.index(marker.colour);
        self.dots.push((x, y, diameter, colour));
        self.agents.push(agent);
    }

    /// Adds to its legend.
    pub fn explain(&mut self, entry: LegendEntry) {
        self.legend.push(entry);
    }

    /// The aggregate that it shows, and the agent of each dot. A stored picture has neither.
    pub fn subjects(&self) -> (Option<Address>, &[Option<Address>]) {
        (self.aggregate, &self.agents)
    }

    /// Says what is left out.
    pub fn note(&mut self, note: &str) {
        self.note = format!("{} {note}", self.note).trim_start().to_owned();
    }

    /// Makes it a part of one picture, together with the other parts that have the same rectangle. A part has no tiles
    /// and no polygons. The note of the first stands for all, and so do the lines of the first that has any.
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
        if whole.lines.is_empty() {
            whole.lines = self.lines;
        }
        for (dot, shape, degrees) in self.outlines {
            let shape = whole.shape(&self.shapes[shape as usize]);
            (whole.outlines).push((whole.dots.len() as u32 + dot, shape, degrees));
        }
        for entry in self.legend {
            if whole.legend.iter().all(|other| other.label != entry.label) {
                whole.legend.push(entry);
            }
        }
        for (x, y, diameter, colour) in self.dots {
            whole.dots.push((x, y, diameter, colours[colour as usize]));
        }
        whole.agents.extend(self.agents);
    }

    fn shape(&mut self, name: &str) -> u32 {
        let known = self.shapes.iter().position(|other| other == name);
        known.unwrap_or_else(|| {
            self.shapes.push(name.to_owned());
            self.shapes.len() - 1
        }) as u32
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
                    Picture {
                        title,
                        aggregate: Some(aggregate.address()),
                        ..picture
                    }
                    .add_to(pictures);
                }
            }
            aggregate
                .children()
                .try_for_each(|child| add(child, kinds, step, most, pictures))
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
