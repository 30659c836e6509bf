//! The colour, the size, the shape and the heading of agents and places, and their legend.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{Failure, LegendEntry, Marker, Picture};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site};
use agewright_expression::{Term, Type, maths};
use agewright_rules::values::words_of;
use agewright_rules::{Composer, Domain, Mode};

use super::projection::SLANT;
use super::words::{COLOURS, SHAPES, SPARE, Words};
use super::{BACKGROUND, NODE};
use crate::world::names::NameResolver;
use crate::world::names::initial::Guests;
use crate::world::runtime::WorldScript;
use crate::world::runtime::reader::WorldReader;
use crate::world::runtime::turns::Rows;
use crate::world::state::POINT;
use crate::world::state::schema::{Owner, Schema};

/// From a pale yellow at 0 to a dark blue at 1.
const RAMP: [[f64; 3]; 3] = [
    [250.0, 240.0, 180.0],
    [60.0, 170.0, 160.0],
    [20.0, 40.0, 110.0],
];

/// For the kinds of link that have no `colour`. They are pale, so that the agents stand out.
const LINES: [u32; 4] = [0xA8A8A8, 0xE8B870, 0x80C8A8, 0xD0A0D8];

/// The most colours that a legend shows for one expression that computes them.
const MOST_SWATCHES: usize = 6;

/// The members that say how agents are drawn.
#[derive(Component, Default)]
#[component(part)]
pub(crate) struct Appearance {
    /// An expression for the colour in which an agent is drawn, such as `red`.
    #[property]
    colour: Option<Text>,
    /// An expression for the diameter with which an agent is drawn, in the units of the space.
    #[property]
    size: Option<Text>,
    /// An expression for its shape: `circle`, `square`, `triangle`, `diamond`, `star`, `cross`, `arrow`, `person` or
    /// `house`. Without it, a circle, or an arrow if it has a `heading`.
    #[property]
    shape: Option<Text>,
    /// An expression for the direction in which its shape points: a vector, or radians anticlockwise from the x axis.
    #[property]
    heading: Option<Text>,
}

impl Appearance {
    pub fn coloured(colour: Option<Text>) -> Self {
        Self {
            colour,
            ..Self::default()
        }
    }

    pub fn of_line(colour: Option<Text>, width: Option<Text>) -> Self {
        Self {
            size: width,
            ..Self::coloured(colour)
        }
    }
}

/// What the value of a `colour` or a `shape` means.
enum Scale {
    Direct,
    Ramp,
    /// The label and the meaning of each value.
    Listed(Vec<(String, u32)>),
}

impl Scale {
    /// For an expression of the type `kind`. A condition chooses one of `pair`.
    fn of(kind: Type, text: &Text, words: Words, pair: [u32; 2]) -> Option<Self> {
        Some(match kind {
            _ if kind == words.kind => Self::Direct,
            Type::Number if words.kind == COLOURS.kind => Self::Ramp,
            Type::Boolean => {
                let is_name = !text.as_str().contains(' ');
                let denial = match is_name {
                    true => format!("not {text}"),
                    false => format!("not ({text})"),
                };
                Self::Listed(vec![(denial, pair[0]), (text.to_string(), pair[1])])
            }
            _ => {
                let own = Vec::from_iter(words_of(kind)?);
                let labels = own.iter().map(|&word| word.to_owned());
                Self::Listed(labels.zip(words.values_for(&own)).collect())
            }
        })
    }

    fn read(&self, value: f64) -> u32 {
        match self {
            Self::Direct => value as u32,
            Self::Listed(meanings) => meanings[value as usize].1,
            Self::Ramp if value.is_nan() => NODE,
            Self::Ramp => {
                let along = 2.0 * value.clamp(0.0, 1.0);
                let first = usize::from(along >= 1.0);
                let mix = |part: usize| {
                    RAMP[first][part]
                        + (along - first as f64) * (RAMP[first + 1][part] - RAMP[first][part])
                };
                (0..3).fold(0, |colour, part| colour << 8 | mix(part) as u32)
            }
        }
    }
}

/// The value of a `colour` or a `shape`, and its meaning. `plain` stands for a missing expression.
fn compose(
    composer: &mut Composer<'_>,
    schema: &Schema,
    text: Option<&Text>,
    (words, plain, pair): (Words, u32, [u32; 2]),
) -> Result<(Term, Scale), Fault> {
    let Some(text) = text else {
        let term = Term::fixed(plain.into(), words.kind, &(0..0));
        return Ok((term, Scale::Direct));
    };
    // A species that is called `person` is no shape, so the word is meant.
    let word = schema.species_number(text.as_str());
    let word = word.and_then(|_| words.term(text.as_str(), &(0..0)));
    let term = word.map_or_else(|| composer.expression(text), Ok)?;
    let Some(scale) = Scale::of(term.kind(), text, words, pair) else {
        let (noun, help) = match words.kind == COLOURS.kind {
            true => (
                "colour",
                "give a word such as `red`, an enumeration, a condition, a number from 0 to 1, or `rgb(red, green, blue)`",
            ),
            false => (
                "shape",
                "give a word such as `square`, an enumeration or a condition",
            ),
        };
        let fault = Fault::new(format!("{} is no {noun}", term.kind()));
        return Err(fault.at(text.span()).help(help));
    };
    Ok((term, scale))
}

/// How a species' agents, or the places, are drawn.
pub(crate) struct Look {
    /// It reports the colour, the diameter and the shape, and then an angle, a direction or nothing.
    script: WorldScript,
    colours: Scale,
    shapes: Scale,
    is_sized: bool,
    /// Whether it has nothing but a colour.
    pub(super) is_plain: bool,
    /// Its name in the legend, in which places without a colour are not.
    name: Option<String>,
    colour_text: String,
}

impl Look {
    pub fn new(
        schema: &Arc<Schema>,
        (subject, site): (Owner, &Site),
        appearance: &Appearance,
        guests: Guests<'_>,
    ) -> Result<Self, Fault> {
        let Appearance {
            colour,
            size,
            shape,
            heading,
        } = appearance;
        let (names, mut guests) = (NameResolver::host(schema, subject), guests());
        guests.extend([COLOURS, SHAPES].map(|words| Rc::new(words) as Rc<dyn Domain>));
        let mut composer = Composer::new(names.clone(), guests, Mode::Read, site)?;
        let nth = |index: usize| COLOURS.values[index % SPARE].1;
        let palette = match subject {
            Owner::Species(species) => (COLOURS, nth(species), [nth(0), nth(1)]),
            Owner::Links(kind) => (COLOURS, LINES[kind % LINES.len()], [LINES[0], nth(3)]),
            _ => (COLOURS, BACKGROUND, [BACKGROUND, 0x222222]),
        };
        let (shade, colours) = compose(&mut composer, schema, colour.as_ref(), palette)?;
        let diameter = match size {
            Some(size) => composer.value(size, Type::Number)?,
            None => Term::fixed(0.0, Type::Number, &(0..0)),
        };
        let usual = match subject {
            Owner::Places if schema.outline().tiling.is_some() => "square",
            _ if heading.is_some() => "arrow",
            _ => "circle",
        };
        let usual = SHAPES.value(usual).unwrap_or(0);
        let (form, shapes) = compose(
            &mut composer,
            schema,
            shape.as_ref(),
            (SHAPES, usual, [0, 1]),
        )?;
        let mut values = vec![shade, diameter, form];
        if let Some(text) = heading {
            let term = composer.expression(text)?;
            let wanted = match term.kind() {
                Type::Number => Type::Number,
                kind if kind.width().or(kind.length()) == Some(3) => schema.locus.position(),
                _ => POINT,
            };
            let help = "a `heading` is a vector of two numbers, or an angle in radians";
            values.push(
                composer
                    .fit(term, wanted)
                    .map_err(|fault| fault.help(help))?,
            );
        }
        composer.own_effect(0, &Vec::from_iter(&values), 0..0);
        Ok(Self {
            script: names.finish(composer),
            colours,
            shapes,
            is_sized: size.is_some(),
            is_plain: size.is_none() && shape.is_none() && heading.is_none(),
            name: (subject != Owner::Places || colour.is_some())
                .then(|| schema.group(subject).name.clone()),
            colour_text: colour.as_ref().map(Text::to_string).unwrap_or_default(),
        })
    }

    /// How each of `rows` looks, with `diameter` unless it has a size. The legend of `picture` gets their keys.
    pub(super) fn of(
        &self,
        reader: &mut WorldReader<'_>,
        rows: &[usize],
        diameter: f64,
        picture: &mut Picture,
    ) -> Result<Vec<Marker>, Failure> {
        let mut markers = Vec::with_capacity(rows.len());
        reader.run(&self.script, Rows::Listed(rows.iter()), &mut |values| {
            markers.push(Marker {
                colour: self.colours.read(values[0]),
                diameter: if self.is_sized { values[1] } else { diameter },
                shape: shape_name(self.shapes.read(values[2])),
                heading: match values[3..] {
                    [angle] => Some(angle),
                    [x, y] => Some(maths::atan2(y, x)),
                    [x, y, z] => Some(maths::atan2(y - SLANT[1] * z, x - SLANT[0] * z)),
                    _ => None,
                },
            });
        })?;
        self.legend(&markers)
            .into_iter()
            .for_each(|entry| picture.explain(entry));
        Ok(markers)
    }

    fn legend(&self, markers: &[Marker]) -> Vec<LegendEntry> {
        let Some(name) = &self.name else {
            return Vec::new();
        };
        let shape = match (&self.shapes, markers.first()) {
            (Scale::Direct, Some(first)) if markers.iter().all(|one| one.shape == first.shape) => {
                first.shape
            }
            _ => shape_name(0),
        };
        let entry = |meaning: &str, colours: Vec<u32>, shape: &str| LegendEntry {
            label: match meaning {
                "" => name.clone(),
                _ => format!("{name}: {meaning}"),
            },
            colours,
            shape: shape.to_owned(),
            is_range: false,
        };
        let mut entries = match &self.colours {
            Scale::Listed(meanings) => (meanings.iter())
                .map(|(label, colour)| entry(label, vec![*colour], shape))
                .collect(),
            Scale::Ramp => vec![LegendEntry {
                is_range: true,
                ..entry(
                    &self.colour_text,
                    [0.0, 0.5, 1.0].map(|at| self.colours.read(at)).into(),
                    shape,
                )
            }],
            Scale::Direct if markers.is_empty() => Vec::new(),
            Scale::Direct => {
                let seen = BTreeSet::from_iter(markers.iter().map(|marker| marker.colour));
                let stride = seen.len().div_ceil(MOST_SWATCHES);
                vec![entry("", seen.into_iter().step_by(stride).collect(), shape)]
            }
        };
        if let Scale::Listed(meanings) = &self.shapes {
            for (label, shape) in meanings {
                let own = entry(label, vec![NODE], shape_name(*shape));
                match entries.iter_mut().find(|other| other.label == own.label) {
                    Some(other) => other.shape = own.shape,
                    None => entries.push(own),
                }
            }
        }
        entries
    }
}

fn shape_name(shape: u32) -> &'static str {
    SHAPES.values[shape as usize].0
}
