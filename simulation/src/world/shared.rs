//! A species whose fields other simulations read, or whose agents stand for their objects.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use agewright_agents::{
    Address, Aggregate, Context, Failure, Kind, Kinds, Record, Reflection, Storage, Table,
};
use agewright_config_model::Text;
use agewright_container::Fault;
use agewright_expression::{Term, Type};
use agewright_rules::Change;
use agewright_rules::names::position;
use agewright_rules::values::{Shape, handle, of_address, row_of};
use serde::{Deserialize, Serialize};

use super::World;
use super::runtime::WorldEffect;
use super::runtime::assignment::Assign;
use super::runtime::life::kill;
use super::runtime::movement::Relocate;
use super::runtime::open::{Access, OpenWorld};
use super::runtime::start::Setup;
use super::runtime::view::is_alive;
use super::space::coordinates_text;
use super::state::columns::{SpeciesStorage, location_fields};
use super::state::schema::{Locus, Owner};

/// The agent that stands for each object, by the object's name.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct ReflectedAgents(pub BTreeMap<String, Address>);

impl Record for ReflectedAgents {
    fn key() -> String {
        "reflected agents".to_owned()
    }
}

/// One definition of a species, in one definition of an aggregate. Its fields are numbered: those that are declared,
/// then those of its location, and then `self`.
pub(crate) struct SharedSpecies {
    host: Kind,
    kind: Kind,
    setup: Arc<Setup>,
    species: usize,
}

impl SharedSpecies {
    /// All that have this name: at least one, and all with the same fields.
    pub fn named(name: &Text, kinds: &Kinds) -> Result<Vec<Self>, Fault> {
        let mut all = Vec::new();
        for host in kinds.all() {
            let processes = kinds.processes(host).iter();
            for world in
                processes.filter_map(|process| (&**process as &dyn Any).downcast_ref::<World>())
            {
                all.extend(world.species.iter().zip(0..).map(|(own, species)| Self {
                    host,
                    kind: kinds.at(&own.site),
                    setup: world.setup().clone(),
                    species,
                }));
            }
        }
        position(name, "species", all.iter().map(Self::name))?;
        all.retain(|species| species.name() == name.as_str());
        if all.iter().any(|other| other.fields() != all[0].fields()) {
            let message = format!("the species that are named `{name}` differ in their fields");
            return Err(Fault::new(message).at(name.span()));
        }
        Ok(all)
    }

    fn name(&self) -> &str {
        &self.setup.schema.species[self.species].name
    }

    /// Those before `self`.
    pub fn fields(&self) -> Vec<(String, Shape)> {
        let schema = &self.setup.schema;
        let slots = schema.species[self.species].slots.iter();
        let location = location_fields(schema.locus)
            .iter()
            .map(|&name| match name {
                "place" => (name.to_owned(), Shape::Integer),
                _ => (name.to_owned(), Shape::Number),
            });
        (slots.map(|slot| (slot.name.clone(), slot.shape.clone())))
            .chain(location)
            .collect()
    }

    /// Whether `field` is a location that another agent may have taken.
    pub fn is_exclusive(&self, field: usize) -> bool {
        let schema = &self.setup.schema;
        schema.locus.is_exclusive() && field >= schema.species[self.species].slots.len()
    }

    pub fn is_in(&self, table: &Table) -> bool {
        SpeciesStorage::find(std::slice::from_ref(table), &self.setup.schema)[self.species]
            .is_some()
    }

    pub fn lives_in(&self, aggregate: &Aggregate) -> bool {
        aggregate.kind() == self.host
    }

    /// The numbers of a field of the agent in `row` of a table that it [is in](Self::is_in).
    pub fn read(&self, table: &Table, row: usize, field: usize) -> Vec<f64> {
        let storage: &SpeciesStorage = table.storage_as().expect("the table holds a species");
        let schema = &self.setup.schema;
        let (group, mut numbers) = (&schema.species[self.species], Vec::new());
        match group.slots.get(field) {
            // Read as numbers, so that an address stays one value.
            Some(slot) => {
                let shape = match slot.shape {
                    Shape::Address(_) => &Shape::Number,
                    Shape::List(_) => &Shape::List(None),
                    ref shape => shape,
                };
                let column = slot.columns.start - group.columns.start;
                storage.columns.read(shape, column, row, &mut numbers);
            }
            None if field < group.slots.len() + location_fields(schema.locus).len() => {
                storage.read(field, row, &mut numbers)
            }
            None => numbers.push(of_address(table.address(row))),
        }
        numbers
    }

    /// Makes, changes or removes the agent of an object, in an aggregate that it [lives in](Self::lives_in).
    pub fn reflect(
        &self,
        Reflection { object, fields, .. }: &Reflection,
        aggregate: &mut Aggregate,
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let ReflectedAgents(agents) = aggregate.records_mut().entry()?;
        let known = match fields {
            Some(_) => agents.get(object).copied(),
            None => agents.remove(object),
        };
        let found = (known.and_then(|agent| aggregate.find(agent)))
            .filter(|&(table, row)| is_alive(&aggregate.tables()[table], row));
        let row = match (found, fields) {
            (Some((_, row)), _) => row,
            (None, None) => return Ok(()),
            (None, Some(_)) => {
                let table = aggregate.create(self.kind, 1, kinds, context)?;
                let row = aggregate.tables()[table].rows() - 1;
                let agent = aggregate.tables()[table].address(row);
                let ReflectedAgents(agents) = aggregate.records_mut().entry()?;
                agents.insert(object.clone(), agent);
                row
            }
        };
        let access = Access::new(aggregate, None, context);
        OpenWorld::open(&self.setup, access, |world| {
            world.borrow(self.species)?;
            match fields {
                Some(fields) => self.write(world, row, fields),
                None => {
                    kill(world, self.species, row);
                    Ok(())
                }
            }
        })
    }

    fn write(
        &self,
        world: &mut OpenWorld<'_>,
        row: usize,
        fields: &[(usize, Vec<f64>)],
    ) -> Result<(), Failure> {
        let (schema, species) = (world.schema(), self.species);
        let (slots, mut location) = (&schema.species[species].slots, [None; 4]);
        let set = Change::to(Term::fixed(0.0, Type::Number, &(0..0)));
        for (field, numbers) in fields {
            match slots.get(*field) {
                Some(slot) => Assign::new(schema, Owner::Species(species), slot, &set)
                    .write(world, row, numbers)?,
                None => location[field - slots.len()] = numbers.first().copied(),
            }
        }
        let (first, geometry, axes) = (
            schema.location(species).start,
            world.view.geometry,
            schema.locus.axes(),
        );
        let (place, is_moved) = (location[axes], location[..axes].iter().any(Option::is_some));
        let mut position = match schema.locus {
            _ if place.is_none() && !is_moved => return Ok(()),
            Locus::Place { .. } => geometry.position(row_of(world.column_mut(first)[row])),
            _ => {
                let mut columns = schema.coordinates(species);
                [(); 3].map(|()| {
                    columns
                        .next()
                        .map_or(0.0, |column| world.column_mut(column)[row])
                })
            }
        };
        (0..axes).for_each(|axis| position[axis] = location[axis].unwrap_or(position[axis]));
        let (at, is_point) = (&position[..axes], schema.locus.is_point());
        let mut arguments = match place.filter(|_| !(is_point && is_moved)) {
            Some(place) if !(0.0..schema.locus.places().unwrap_or(0) as f64).contains(&place) => {
                return Err(Failure::new(format!("the space has no place {place}")));
            }
            Some(place) if is_point => geometry.position(place as usize)[..axes].to_vec(),
            Some(place) => vec![handle(place as usize)],
            // A move of the model's own stops at the edge, which would misplace another's object.
            None if is_point => {
                if !(geometry.torus
                    || (0..axes).all(|axis| (0.0..=geometry.side(axis)).contains(&at[axis])))
                {
                    return Err(Failure::new(format!(
                        "it is at {}, outside the space of {}",
                        coordinates_text(at),
                        geometry.extent_text()
                    )));
                }
                at.to_vec()
            }
            None => {
                let place = Some(position)
                    .filter(|at| at.iter().all(|number| number.is_finite()))
                    .and_then(|at| geometry.place_at(at))
                    .ok_or_else(|| Failure::new(format!("the space has no place at {at:?}")))?;
                vec![handle(place)]
            }
        };
        arguments.push(handle(row));
        let relocate = Relocate {
            species,
            column: first,
            locus: schema.locus,
            has_agent: true,
        };
        relocate.apply(world, &arguments)
    }
}
