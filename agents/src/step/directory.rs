//! Finds the aggregates of a workplace by their addresses, and puts migrants into them.

use agewright_config_model::memory;

use crate::state::roster::Arrival;
use crate::{Address, AddressMap, Aggregate, Destination, Failure, Kinds, Table};

/// The migrants whose aggregates are brought into the caches together.
pub(super) const BATCH: usize = 32;

/// Where each aggregate of a workplace is: its parent, and its table and row there. It is built when needed.
#[derive(Default)]
pub(crate) struct Directory(Option<AddressMap<(Address, usize, usize)>>);

impl Directory {
    pub fn forget(&mut self) {
        self.0 = None;
    }

    /// Enters the aggregates inside `aggregate`, at any depth.
    fn add(aggregate: &Aggregate, places: &mut AddressMap<(Address, usize, usize)>) {
        for (index, table) in aggregate.tables.iter().enumerate() {
            for (row, child) in table.children.iter().flatten().enumerate() {
                memory::reserve(places, 1, "the aggregates").unwrap_or_else(Failure::raise);
                places.insert(child.address, (aggregate.address, index, row));
                Self::add(child, places);
            }
        }
    }

    fn places(&mut self, root: &Aggregate) -> &AddressMap<(Address, usize, usize)> {
        self.0.get_or_insert_with(|| {
            let mut places = AddressMap::default();
            Self::add(root, &mut places);
            places
        })
    }

    pub fn holds(&mut self, root: &Aggregate, address: Address) -> bool {
        address == root.address || self.places(root).contains_key(&address)
    }

    pub fn prefetch(&mut self, root: &Aggregate, destinations: impl Iterator<Item = Address>) {
        fn find<'a>(
            root: &'a Aggregate,
            to: Address,
            places: &AddressMap<(Address, usize, usize)>,
        ) -> Option<&'a Aggregate> {
            if to == root.address {
                return Some(root);
            }
            let &(parent, table, row) = places.get(&to)?;
            find(root, parent, places)?.tables[table].children(row)
        }
        let (places, mut hosts) = (self.places(root), [root; BATCH]);
        for (host, to) in hosts.iter_mut().zip(destinations) {
            *host = find(root, to, places).unwrap_or(root);
        }
        Aggregate::prefetch_for_arrivals(&hosts);
    }

    pub fn place(
        &mut self,
        root: &mut Aggregate,
        table: &mut Table,
        row: usize,
        destination: Destination,
        kinds: &Kinds,
    ) {
        fn descend<'a>(
            root: &'a mut Aggregate,
            to: Address,
            places: &AddressMap<(Address, usize, usize)>,
        ) -> &'a mut Aggregate {
            let Some(&(parent, table, row)) = places.get(&to) else {
                return root;
            };
            let children = descend(root, parent, places).tables[table]
                .children
                .as_mut();
            &mut children.expect("the directory lists aggregates")[row]
        }
        let places = self.places(root);
        let host = descend(root, destination.aggregate, places);
        let kind = match destination.arrival {
            Arrival::Adopting => kinds.adopted(table.kind(row), host.kind),
            Arrival::Becoming(kind) if kinds.layout(kind) == table.layout => kind,
            _ => table.kind(row),
        };
        let index = host.table_for(kind, kinds);
        table.transfer(row, &mut host.tables[index], kind);
        // An arrival moves no other aggregate, so the directory need not be built again for each.
        let last = host.tables[index].rows() - 1;
        if let (Some(child), Some(places)) = (host.tables[index].children(last), &mut self.0) {
            places.insert(child.address, (host.address, index, last));
            Self::add(child, places);
        }
    }
}
