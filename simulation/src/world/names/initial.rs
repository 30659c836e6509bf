//! Compiles the expressions for first values.

use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::GraphFile;
use agewright_config_model::Text;
use agewright_container::{DataFile, Fault, Site};
use agewright_rules::{Change, Composer, Declaration, Domain, Mode};
use agewright_tables::TableFormat;

use super::NameResolver;
use crate::world::rasters::Raster;
use crate::world::runtime::WorldScript;
use crate::world::runtime::assignment::Assign;
use crate::world::runtime::movement::Settle;
use crate::world::runtime::start::{Setup, Start, StartScripts};
use crate::world::state::schema::{Locus, Owner};

/// What an owner's definition says about its first values.
pub(crate) struct Origin<'a> {
    pub site: &'a Site,
    pub fields: Vec<&'a Declaration>,
    pub file: Option<(&'a DataFile, &'a TableFormat)>,
    /// That file, if it is GraphML.
    pub graph: Option<&'a GraphFile>,
    /// Its column that names each agent.
    pub key: Option<&'a Text>,
    pub at: Option<&'a Text>,
    pub rasters: &'a [Arc<Raster>],
}

impl<'a> Origin<'a> {
    /// One with nothing but fields.
    pub fn new(site: &'a Site, fields: Vec<&'a Declaration>) -> Self {
        Self {
            site,
            fields,
            file: None,
            graph: None,
            key: None,
            at: None,
            rasters: &[],
        }
    }
}

/// Makes the domains of the other subsystems, for one script.
pub(crate) type Guests<'g> = &'g dyn Fn() -> Vec<Rc<dyn Domain>>;

pub(crate) fn compile(
    setup: &Setup,
    start: &Start,
    origin: &Origin<'_>,
    guests: Guests<'_>,
) -> Result<StartScripts, Fault> {
    let (schema, owner) = (&setup.schema, start.owner);
    let slots = &schema.group(owner).slots;
    // The fields from `next` on have no values yet, unless the file gives them.
    let script = |next: usize,
                  site: &Site,
                  compose: &dyn Fn(&NameResolver, &mut Composer<'_>) -> Result<(), Fault>|
     -> Result<WorldScript, Fault> {
        let firsts = slots[next..].iter().map(|slot| slot.columns.start);
        let names = Rc::new(NameResolver {
            unset: Some(firsts.filter(|&first| !start.given.has(first)).collect()),
            ..NameResolver::new(schema, owner)
        });
        let mut rule = Composer::new(names.clone(), guests(), Mode::InTurn, site)?;
        compose(&names, &mut rule)?;
        Ok(names.finish(rule))
    };
    let mut scripts = StartScripts::default();
    for (at, (slot, field)) in slots.iter().zip(&origin.fields).enumerate() {
        let Some(initial) = &field.initial else {
            continue;
        };
        let compiled = script(at, &field.site, &|names, rule| {
            let value = rule.value(initial, slot.kind)?;
            let assign = Assign::new(schema, owner, slot, &Change::to(value.clone()));
            names.effect(assign, &[&value], slot.columns.clone(), rule);
            Ok(())
        });
        scripts.fields.push((slot.columns.start, compiled?));
    }
    match (owner, schema.locus, origin.at) {
        (_, Locus::None, Some(at)) => {
            return Err(Fault::new("`at` needs a space in the world").at(at.span()));
        }
        (Owner::Species(species), Locus::Place { .. } | Locus::Point { .. }, at) => {
            let anywhere = if schema.locus.is_exclusive() {
                "empty_place()"
            } else {
                "random_place()"
            };
            let anywhere = Text::at("", origin.site.span()).with_value(anywhere.to_owned());
            scripts.placement = Some(script(0, origin.site, &|names, rule| {
                // No `Function` may capture the default.
                if at.is_none() {
                    rule.compiler().define(None);
                }
                let location = names.first_location(at.unwrap_or(&anywhere), rule)?;
                names.effect(
                    Settle { species },
                    &[&location],
                    schema.location(species),
                    rule,
                );
                Ok(())
            })?);
        }
        _ => {}
    }
    Ok(scripts)
}
