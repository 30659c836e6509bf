//! What a class offers and what a requirement asks for.

use std::any::TypeId;
use std::fmt;
use std::sync::OnceLock;

use crate::blueprint::TypeInfo;

/// A trait or a type by which components find each other, such as `Mutation<Real>`.
#[derive(Clone, Debug)]
pub struct Capability {
    pub(crate) id: TypeId,
    full_name: fn() -> &'static str,
    /// Made on demand, since most capabilities are only ever compared.
    name: OnceLock<String>,
}

impl Capability {
    /// The capability `T`, usually a `dyn Trait`.
    pub fn of<T: ?Sized + 'static>() -> Self {
        Self::new(TypeInfo::of::<T>())
    }

    pub(crate) fn new(type_info: TypeInfo) -> Self {
        Self {
            id: type_info.id,
            full_name: type_info.name,
            name: OnceLock::new(),
        }
    }

    /// A Rust type's name without its module paths.
    pub fn short_name(type_name: &str) -> String {
        (type_name.trim_start_matches("dyn "))
            .split_inclusive(['<', ',', ' '])
            .filter_map(|path| path.rsplit(':').next())
            .collect()
    }

    /// The name without module paths.
    pub fn name(&self) -> &str {
        self.name
            .get_or_init(|| Self::short_name((self.full_name)()))
    }

    /// The name without its type argument: `Mutation` for `Mutation<Real>`.
    pub fn family(&self) -> &str {
        self.name().split('<').next().unwrap_or_default()
    }

    /// The type argument: `Real` for `Mutation<Real>`.
    pub fn argument(&self) -> Option<&str> {
        self.name().split_once('<')?.1.strip_suffix('>')
    }
}

impl PartialEq for Capability {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Capability {}

impl fmt::Display for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
