//! The names, types and columns of a world.

use std::collections::{BTreeMap, HashMap};
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use agewright_config_model::{Span, Text};
use agewright_container::{Fault, Site};
use agewright_expression::Type;
use agewright_rules::names::{name_of, position};
use agewright_rules::process::Plan;
use agewright_rules::tally::TimeMeans;
use agewright_rules::values::{NOBODY, NOTHING, Shape, addressed, is_link};
use agewright_rules::{Declaration, MessageType, Slot, declarations};

use super::keys::Keys;
use super::link_kind::{DeclaredLinks, LinkKind};
use super::{PLACE, RESERVED};
use crate::world::lookup::ValueTable;
use crate::world::space::{Geometry, Space};

/// How an agent's location is held.
#[derive(Clone, Copy, PartialEq)]
// A tag of its own is read faster than one that is folded into a field.
#[repr(u8)]
pub(crate) enum Locus {
    None,
    /// In one column, as one of so many places.
    Place {
        is_exclusive: bool,
        axes: u8,
        count: usize,
    },
    /// In a column for each axis. If any cells lie under the space, the agent's cell comes before those.
    Point {
        axes: u8,
        cells: usize,
    },
}

impl Locus {
    /// A point of two coordinates, with no cell.
    pub const PLANE: Self = Locus::Point { axes: 2, cells: 0 };

    fn of(geometry: &Geometry) -> Self {
        let (axes, count) = (
            geometry.axes() as u8,
            geometry.places.as_ref().map_or(0, |own| own.count()),
        );
        match geometry.places_of_agents() {
            Some(places) => Locus::Place {
                is_exclusive: places.is_exclusive(),
                axes,
                count,
            },
            None => Locus::Point { axes, cells: count },
        }
    }

    /// What the fingerprint holds of it.
    fn outline(self) -> String {
        match self {
            Locus::None => "None".to_owned(),
            Locus::Place {
                count,
                is_exclusive,
                ..
            } => format!("Place {{ count: {count}, is_exclusive: {is_exclusive} }}"),
            Locus::Point { cells: 0, .. } => "Point".to_owned(),
            Locus::Point { cells, .. } => format!("Point over {cells}"),
        }
    }

    /// The columns of an agent that is not in the space yet.
    pub fn blank(self) -> &'static [f64] {
        const ALL: &[f64] = &[NOBODY, f64::NAN, f64::NAN, f64::NAN];
        match self {
            Locus::None => &[],
            Locus::Place { .. } => &ALL[..1],
            Locus::Point { axes, cells } => &ALL[usize::from(cells == 0)..=axes.into()],
        }
    }

    /// How many numbers a location is as a value: a place, or a point.
    #[inline(always)]
    pub fn width(self) -> usize {
        match self {
            Locus::None => 0,
            Locus::Place { .. } => 1,
            Locus::Point { axes, .. } => axes.into(),
        }
    }

    /// How many coordinates a position has.
    #[inline(always)]
    pub fn axes(self) -> usize {
        match self {
            Locus::None => 0,
            Locus::Place { axes, .. } | Locus::Point { axes, .. } => axes.into(),
        }
    }

    /// The names of those.
    pub fn axis_names(self) -> &'static [&'static str] {
        &["x", "y", "z"][..self.axes()]
    }

    /// The type of a position.
    pub fn position(self) -> Type {
        Type::Tuple(self.axes().max(2))
    }

    #[inline(always)]
    pub fn is_point(self) -> bool {
        matches!(self, Locus::Point { .. })
    }

    #[inline(always)]
    pub fn is_exclusive(self) -> bool {
        matches!(
            self,
            Locus::Place {
                is_exclusive: true,
                ..
            }
        )
    }

    /// How many places there are, which may be cells under points. An agent's first column then holds its place.
    #[inline(always)]
    pub fn places(self) -> Option<usize> {
        match self {
            Locus::Place { count, .. }
            | Locus::Point {
                cells: count @ 1.., ..
            } => Some(count),
            _ => None,
        }
    }
}

/// What holds fields.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Owner {
    Species(usize),
    Places,
    Links(usize),
    World,
}

/// The fields of one owner.
#[derive(Debug)]
pub(crate) struct Group {
    pub name: String,
    /// The type of one of them in expressions.
    pub kind: Type,
    pub slots: Vec<Slot>,
    /// Before those of the fields come an agent's location.
    pub columns: Range<usize>,
}

impl Group {
    pub fn slot(&self, name: &str) -> Option<&Slot> {
        self.slots.iter().find(|slot| slot.name == name)
    }

    /// What a refusal of memory calls their columns.
    #[inline(always)]
    pub fn contents(&self) -> impl std::fmt::Display + Copy {
        #[derive(Clone, Copy)]
        struct Contents<'a>(&'a Group);
        impl std::fmt::Display for Contents<'_> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                match self.0.name.as_str() {
                    "world" => f.write_str("the variables"),
                    "place" => f.write_str("the places and their fields"),
                    name if is_link(self.0.kind) => {
                        write!(f, "the links `{name}` and their fields")
                    }
                    name => write!(f, "the agents of `{name}` and their fields"),
                }
            }
        }
        Contents(self)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.slots.iter().map(|slot| slot.name.as_str())
    }
}

/// All columns of a world are numbered together.
pub(crate) struct Schema {
    pub space: Option<Arc<dyn Space>>,
    pub locus: Locus,
    pub world: Group,
    pub places: Group,
    pub species: Vec<Group>,
    pub links: Vec<LinkKind>,
    /// For each species, the keys of its file. They are filled in once the files are read.
    pub keys: Vec<Option<Keys>>,
    /// The definition of each equation, by its column.
    pub equations: BTreeMap<usize, Site>,
    /// The definition of each species.
    pub sites: Vec<Site>,
    pub messages: Vec<Arc<MessageType>>,
    /// The number of each species, by its name and by the text of its type.
    numbers: HashMap<String, usize>,
    /// The words of all enumerations, with their types and values.
    pub words: BTreeMap<String, (Type, f64)>,
    pub columns: usize,
    /// Whether any field is listed.
    pub has_lists: bool,
    /// Equal for worlds whose states fit each other.
    pub fingerprint: u64,
    /// Those of the variables.
    pub means: TimeMeans,
    /// By name.
    pub tables: BTreeMap<String, Arc<ValueTable>>,
    /// Its scripts, resources, stores and containers.
    pub processes: Arc<Plan>,
}

/// The definition of a species, and its fields.
pub(crate) type Declared<'a> = (&'a Site, Vec<&'a Declaration>);

/// Hands out columns, and sees that a name means one thing.
#[derive(Default)]
pub(super) struct NameTable {
    has_z: bool,
    columns: usize,
    shared: BTreeMap<String, (&'static str, Span)>,
    words: BTreeMap<String, (Type, f64)>,
    fields: Vec<(String, Span)>,
    targets: Vec<Text>,
    equations: BTreeMap<usize, Site>,
}

impl NameTable {
    fn check_free(&self, name: &str, span: Span) -> Result<(), Fault> {
        let other = (RESERVED.contains(&name) || self.has_z && name == "z")
            .then_some("a word of the rule language");
        match other.or(self.shared.get(name).map(|(what, _)| *what)) {
            Some(what) => Err(Fault::new(format!("`{name}` is already {what}"))
                .at(span)
                .help("choose another name")),
            None => Ok(()),
        }
    }

    pub(super) fn claim(
        &mut self,
        name: &str,
        what: &'static str,
        span: Span,
    ) -> Result<(), Fault> {
        self.check_free(name, span)?;
        self.shared.insert(name.to_owned(), (what, span));
        Ok(())
    }

    pub(super) fn group(
        &mut self,
        name: &str,
        kind: Type,
        leading: usize,
        fields: &[&Declaration],
    ) -> Result<Group, Fault> {
        let (first, mut slots) = (self.columns, Vec::<Slot>::new());
        self.columns += leading;
        for field in fields {
            let (slot, span) = (Slot::new(field, &slots, self.columns)?, field.site.span());
            let (name, own) = (slot.name.as_str(), slot.kind);
            if let Shape::Enumeration(words) = &slot.shape {
                for (word, value) in words.iter().zip(0..) {
                    if self
                        .words
                        .insert(word.clone(), (own, f64::from(value)))
                        .is_none_or(|(other, _)| other != own)
                    {
                        self.claim(word, "a value of an enumeration", span)?;
                    }
                }
            }
            match kind {
                NOTHING => self.claim(name, "a variable", span)?,
                _ => self.fields.push((name.to_owned(), span)),
            }
            self.targets.extend(field.species.clone());
            if field.site.class() == "Equation" {
                self.equations.insert(self.columns, field.site.clone());
            }
            self.columns = slot.columns.end;
            slots.push(slot);
        }
        Ok(Group {
            name: name.to_owned(),
            kind,
            slots,
            columns: first..self.columns,
        })
    }

    fn species(&mut self, declared: &[Declared<'_>], leading: usize) -> Result<Vec<Group>, Fault> {
        let groups = declared.iter().map(|(site, fields)| {
            let name = name_of(site)?;
            self.claim(name, "a species", site.span())?;
            self.group(name, Type::named(&format!("a `{name}`")), leading, fields)
        });
        groups.collect()
    }
}

/// FNV-1a, because the fingerprint is stored.
struct Fingerprint(u64);

impl Hasher for Fingerprint {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3)
        });
    }
}

impl Schema {
    pub fn new(
        space: Option<Arc<dyn Space>>,
        variables: &[&Declaration],
        places: &[&Declaration],
        species: &[Declared<'_>],
        links: &[DeclaredLinks<'_>],
        messages: &[Arc<MessageType>],
    ) -> Result<Self, Fault> {
        let geometry = space.as_ref().map(|space| space.outline());
        let locus = geometry.as_ref().map_or(Locus::None, Locus::of);
        let geometry = geometry.unwrap_or_default();
        let mut names = NameTable {
            has_z: locus.axes() == 3,
            ..NameTable::default()
        };
        let mut schema = Self {
            space,
            locus,
            world: names.group("world", NOTHING, 0, variables)?,
            places: names.group("place", PLACE, 0, places)?,
            species: names.species(species, locus.blank().len())?,
            links: links
                .iter()
                .map(|own| names.links(own, species))
                .collect::<Result<_, _>>()?,
            keys: species.iter().map(|_| None).collect(),
            sites: species.iter().map(|(site, _)| Site::clone(site)).collect(),
            equations: std::mem::take(&mut names.equations),
            messages: messages.to_vec(),
            numbers: HashMap::new(),
            has_lists: false,
            words: BTreeMap::new(),
            columns: names.columns,
            fingerprint: 0,
            means: TimeMeans::default(),
            tables: BTreeMap::new(),
            processes: Arc::default(),
        };
        for message in messages {
            names.claim(message.site.label(), "a message", message.site.span())?;
            names.group("", Type::Number, 0, &declarations(&message.fields))?;
        }
        for (number, group) in schema.species.iter().enumerate() {
            schema.numbers.extend([
                (group.name.clone(), number),
                (group.kind.to_string(), number),
            ]);
        }
        let has_lists = schema
            .groups()
            .flat_map(|group| &group.slots)
            .any(|slot| slot.shape.is_listed());
        schema.has_lists = has_lists;
        names
            .fields
            .iter()
            .try_for_each(|(name, span)| names.check_free(name, *span))?;
        names
            .targets
            .iter()
            .try_for_each(|name| schema.species_named(name).map(drop))?;
        schema.words = names.words;

        let mut hasher = Fingerprint(0xCBF2_9CE4_8422_2325);
        let mut outline = format!(
            "{} {:?}",
            locus.outline(),
            geometry.extent.map(f64::to_bits)
        );
        outline.extend(geometry.depth.map(|depth| format!(" by {depth}")));
        for group in schema.groups() {
            outline.extend(
                group
                    .slots
                    .iter()
                    .map(|slot| format!(" {}.{}: {}", group.name, slot.name, slot.kind)),
            );
            outline.push(';');
        }
        let bare = schema.species.iter().filter(|group| group.slots.is_empty());
        outline.extend(bare.map(|group| format!(" {}", group.name)));
        outline.extend(schema.links.iter().map(LinkKind::outline));
        outline.bytes().for_each(|byte| byte.hash(&mut hasher));
        schema.fingerprint = hasher.finish();
        Ok(schema)
    }

    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        let links = self.links.iter().map(|kind| &kind.group);
        [&self.world, &self.places]
            .into_iter()
            .chain(&self.species)
            .chain(links)
    }

    pub fn group(&self, owner: Owner) -> &Group {
        match owner {
            Owner::Species(species) => &self.species[species],
            Owner::Places => &self.places,
            Owner::Links(kind) => &self.links[kind].group,
            Owner::World => &self.world,
        }
    }

    /// The columns that say where an agent is.
    pub fn location(&self, species: usize) -> Range<usize> {
        let first = self.species[species].columns.start;
        first..first + self.locus.blank().len()
    }

    /// Of those, the coordinates of an agent in continuous space.
    #[inline(always)]
    pub fn coordinates(&self, species: usize) -> Range<usize> {
        let first =
            self.species[species].columns.start + usize::from(self.locus.places().is_some());
        first..first + self.locus.axes()
    }

    /// Whose fields a value of this type, or each of a list of them, has.
    pub fn owner(&self, kind: Type) -> Option<Owner> {
        match kind.element() {
            PLACE => Some(Owner::Places),
            link if is_link(link) => {
                (self.links.iter().position(|own| own.group.kind == link)).map(Owner::Links)
            }
            Type::Named(text) => self.species_number(text).map(Owner::Species),
            _ => None,
        }
    }

    /// The species whose addresses have this type.
    pub fn addressed(&self, kind: Type) -> Option<usize> {
        self.species_number(addressed(kind)?)
    }

    pub fn species_number(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    pub fn species_named(&self, name: &Text) -> Result<usize, Fault> {
        let known = self
            .species_number(name.as_str())
            .filter(|&at| self.species[at].name == name.as_str());
        known.map_or_else(
            || {
                position(
                    name,
                    "species",
                    self.species.iter().map(|group| group.name.as_str()),
                )
            },
            Ok,
        )
    }

    /// Tells the tables of one species from all others.
    pub fn layout(&self, species: usize) -> usize {
        self.fingerprint.wrapping_add(species as u64) as usize
    }
}
