//! The kinds of link that a world declares.

use std::ops::Range;

use agewright_config_model::Text;
use agewright_container::{Fault, Site};
use agewright_rules::Declaration;
use agewright_rules::names::{name_of, position};
use agewright_rules::values::link_of;

use super::LINK_MEMBERS;
use super::schema::{Declared, Group, NameTable, Schema};

/// What the definition of a kind of link says.
pub(crate) struct DeclaredLinks<'a> {
    pub site: &'a Site,
    pub fields: Vec<&'a Declaration>,
    /// Those that its links lead from and to, as far as they are written.
    pub species: [Option<&'a Text>; 2],
    pub is_directed: bool,
}

pub(crate) struct LinkKind {
    pub group: Group,
    /// Its two sides: the species that its links lead from, and that which they lead to.
    pub species: [usize; 2],
    pub is_directed: bool,
}

impl LinkKind {
    pub fn has_two_species(&self) -> bool {
        self.species[0] != self.species[1]
    }

    /// The first side that a species is on.
    pub fn side(&self, species: usize) -> Option<usize> {
        self.species.iter().position(|&own| own == species)
    }

    /// One side for each of its species.
    pub fn sides(&self) -> Range<usize> {
        0..1 + usize::from(self.has_two_species())
    }

    /// What a world's fingerprint holds of it, beside its fields.
    pub(super) fn outline(&self) -> String {
        let ([from, to], sign) = (self.species, if self.is_directed { '>' } else { '-' });
        format!(" {}: {from}{sign}{to}", self.group.name)
    }
}

impl NameTable {
    pub(super) fn links(
        &mut self,
        declared: &DeclaredLinks<'_>,
        species: &[Declared<'_>],
    ) -> Result<LinkKind, Fault> {
        let (name, span) = (name_of(declared.site)?, declared.site.span());
        self.claim(name, "a kind of link", span)?;
        let find = |name| {
            position(
                name,
                "species",
                species.iter().map(|(site, _)| site.label()),
            )
        };
        let from = match declared.species[0] {
            Some(name) => find(name)?,
            None if species.len() == 1 => 0,
            None => {
                let fault = Fault::new(format!("`{name}` does not say which species it links"));
                return Err(fault
                    .at(span)
                    .help("add from=\"…\", and to=\"…\" for another species"));
            }
        };
        let mut sites = declared.fields.iter().map(|field| &field.site);
        if let Some(field) = sites.find(|site| LINK_MEMBERS.contains(&site.label())) {
            let fault = Fault::new(format!("a link already has `{}`", field.label()));
            return Err(fault.at(field.span()).help("choose another name"));
        }
        Ok(LinkKind {
            species: [from, declared.species[1].map_or(Ok(from), find)?],
            group: self.group(name, link_of(name), 0, &declared.fields)?,
            is_directed: declared.is_directed,
        })
    }
}

impl Schema {
    /// The number of the kind of link that has a name.
    pub fn link_kind(&self, name: &str) -> Option<usize> {
        self.links.iter().position(|kind| kind.group.name == name)
    }
}
