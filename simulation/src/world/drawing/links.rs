//! Draws links, and the agents that have them in a world without a space.

use agewright_agents::{Failure, FieldValue, Marker, Picture};

use super::Drawing;
use super::layout::{Positions, length};
use crate::world::runtime::reader::WorldReader;
use crate::world::runtime::view::ColumnSource;
use crate::world::state::links::Direction;
use crate::world::state::schema::Owner;

/// Where the agent in a row of a species is drawn, if it is.
type Locate<'a> = &'a dyn Fn(&WorldReader<'_>, usize, usize) -> Option<[f64; 2]>;

/// The agents of a world without a space, in a square whose unit is the usual diameter of one.
struct Arrangement {
    /// For each species, the number of its first node, and how many of its first agents are nodes.
    nodes: Vec<(usize, usize)>,
    positions: Positions,
    side: f64,
    is_whole: bool,
}

impl Arrangement {
    fn position(&self, species: usize, row: usize) -> Option<[f64; 2]> {
        let (first, count) = self.nodes[species];
        (row < count).then(|| self.positions[first + row].map(|part| part * self.side))
    }
}

/// The species and the row at each end of a link.
fn ends(reader: &WorldReader<'_>, kind: usize, link: usize) -> [(usize, usize); 2] {
    let (set, species) = (
        &reader.view.source.links()[kind],
        reader.view.schema.links[kind].species,
    );
    [0, 1].map(|end| (species[end], set.agent(set.ends(link)[end])))
}

impl Drawing {
    fn arrange(&self, reader: &WorldReader<'_>) -> Arrangement {
        let schema = reader.view.schema;
        let rows = Vec::from_iter((0..schema.species.len()).map(|species| {
            let is_linked = schema.links.iter().any(|kind| kind.side(species).is_some());
            usize::from(is_linked) * reader.rows(Owner::Species(species))
        }));
        let (total, mut count, mut nodes) = (rows.iter().sum::<usize>(), 0, Vec::new());
        for rows in rows {
            let shown = rows * Picture::MOST_MARKS / total.max(Picture::MOST_MARKS);
            nodes.push((count, shown));
            count += shown;
        }
        let node = |(species, row): (usize, usize)| {
            (row < nodes[species].1).then(|| (nodes[species].0 + row) as u32)
        };
        let all = (0..schema.links.len()).flat_map(|kind| {
            (0..reader.rows(Owner::Links(kind))).filter_map(move |link| {
                let [from, to] = ends(reader, kind, link);
                Some([node(from)?, node(to)?])
            })
        });
        let stride = all.clone().count().div_ceil(5 * Picture::MOST_MARKS).max(1);
        Arrangement {
            positions: self.layouts.of((count, all.step_by(stride).collect())),
            nodes,
            side: (4.0 * (count as f64).sqrt()).max(25.0),
            is_whole: count == total,
        }
    }

    /// Where an agent of a world without a space is drawn.
    pub(super) fn arranged(
        &self,
        reader: &WorldReader<'_>,
        species: usize,
        row: usize,
    ) -> Option<[f64; 2]> {
        self.arrange(reader).position(species, row)
    }

    /// The picture of a world without a space.
    pub(super) fn linked_agents(&self, reader: &mut WorldReader<'_>) -> Result<Picture, Failure> {
        let arrangement = self.arrange(reader);
        let margin = 0.05 * arrangement.side;
        let mut picture = Picture::new([-margin; 2], [arrangement.side + 2.0 * margin; 2]);
        for (species, look) in self.species.iter().enumerate() {
            let rows = Vec::from_iter(0..arrangement.nodes[species].1);
            if rows.is_empty() {
                continue;
            }
            for (row, marker) in look
                .of(reader, &rows, 1.0, &mut picture)?
                .into_iter()
                .enumerate()
            {
                let address = reader.view.source.roster(species).address(row);
                let position = arrangement.position(species, row).unwrap_or_default();
                picture.dot(position, marker, Some(address));
            }
        }
        if !arrangement.is_whole {
            let count = arrangement.positions.len();
            picture.note(&format!("The first {count} agents are drawn."));
        }
        let locate = |_: &WorldReader<'_>, species, row| arrangement.position(species, row);
        self.draw_links(reader, &locate, 1.0, &mut picture)?;
        Ok(picture)
    }

    /// Adds the links between the agents that are drawn, whose usual size is `diameter`.
    pub(super) fn draw_links(
        &self,
        reader: &mut WorldReader<'_>,
        locate: Locate<'_>,
        diameter: f64,
        picture: &mut Picture,
    ) -> Result<(), Failure> {
        for (kind, look) in self.links.iter().enumerate() {
            let line = |reader: &WorldReader<'_>, link| {
                let [from, to] =
                    ends(reader, kind, link).map(|(species, row)| locate(reader, species, row));
                Some([from?, to?])
            };
            let all =
                (0..reader.rows(Owner::Links(kind))).filter(|&link| line(reader, link).is_some());
            let stride = (all.clone().count() * self.links.len())
                .div_ceil(Picture::MOST_MARKS)
                .max(1);
            let links = Vec::from_iter(all.step_by(stride));
            let markers = look.of(reader, &links, 0.1 * diameter, picture)?;
            let (geometry, own) = (reader.view.geometry, &reader.view.schema.links[kind]);
            for (&link, marker) in links.iter().zip(markers) {
                let [from, to] = line(reader, link).unwrap_or_default();
                let offset = [0, 1].map(|axis| match geometry.depth {
                    None => geometry.offset(to[axis] - from[axis], axis),
                    Some(_) => to[axis] - from[axis],
                });
                let head = own.is_directed.then_some(diameter);
                stroke(picture, from, offset, marker, head);
                // On a torus the shortest way may leave by one edge, and come back by another.
                let outside = [0, 1].map(|axis| to[axis] - offset[axis]);
                if length([outside[0] - from[0], outside[1] - from[1]]) > diameter {
                    stroke(picture, outside, offset, marker, head);
                }
            }
            if stride > 1 {
                picture.note(&format!(
                    "One link `{}` in {stride} is drawn.",
                    own.group.name
                ));
            }
        }
        Ok(())
    }
}

/// Adds a line, perhaps with an arrowhead of about the size `head`. That is short of the end, where an agent would hide it.
fn stroke(
    picture: &mut Picture,
    from: [f64; 2],
    offset: [f64; 2],
    marker: Marker,
    head: Option<f64>,
) {
    let (width, whole) = (marker.diameter, length(offset));
    if !(width > 0.0 && (width + whole).is_finite() && whole > 0.0) {
        return;
    }
    let [x, y] = offset.map(|part| part / whole);
    let point = |along: f64, aside: f64| {
        [
            from[0] + along * x - aside * y,
            from[1] + along * y + aside * x,
        ]
    };
    picture.stroke(from, point(whole, 0.0), width, marker.colour);
    if let Some(head) = head {
        let (tip, size) = (0.7 * whole, (0.5 * head + 2.0 * width).min(0.25 * whole));
        for aside in [-0.45, 0.45] {
            picture.stroke(
                point(tip - size, aside * size),
                point(tip, 0.0),
                width,
                marker.colour,
            );
        }
    }
}

/// The agents that one is linked to, for each kind of link that it can have, and each direction.
pub(super) fn linked(
    reader: &WorldReader<'_>,
    species: usize,
    row: usize,
) -> Vec<(String, FieldValue)> {
    let (source, mut found) = (&reader.view.source, Vec::new());
    for (kind, set) in reader.view.schema.links.iter().zip(source.links()) {
        let Some(side) = kind.side(species) else {
            continue;
        };
        let functions: &[&str] = if kind.is_directed {
            &["out_linked", "in_linked"]
        } else {
            &["linked"]
        };
        for (function, edges) in functions
            .iter()
            .zip(set.around(set.node(side, row), Direction::Both))
        {
            let others = source.roster(kind.species[1 - side]);
            let agents = edges
                .iter()
                .map(|edge| others.address(set.agent(edge.other as usize)));
            found.push((
                format!("{function}({})", kind.group.name),
                FieldValue::Agents(agents.collect()),
            ));
        }
    }
    found
}
