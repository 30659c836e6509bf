//! The classes linked into this program.

use std::any::TypeId;
use std::collections::{BTreeMap, HashSet};
use std::sync::LazyLock;

use crate::blueprint::Blueprint;
use crate::{Capability, Class};

#[doc(hidden)]
pub struct Registration(pub &'static [Blueprint]);

inventory::collect!(Registration);

/// A class that this program would have with a Cargo feature.
#[doc(hidden)]
pub struct LeftOut {
    pub class: &'static str,
    pub feature: &'static str,
}

inventory::collect!(LeftOut);

/// Registers the variants of a generic component: `register!(Swap<Real>, Swap<Bits>);`.
#[macro_export]
macro_rules! register {
    ($($component:ty),+ $(,)?) => {
        $crate::__private::inventory::submit! {
            $crate::__private::Registration(&[$(<$component as $crate::__private::Component>::BLUEPRINT),+])
        }
    };
}

/// Names the components, so that they count as used, and makes no code of them.
#[doc(hidden)]
#[macro_export]
macro_rules! leave_unregistered {
    ($($component:ty),+ $(,)?) => {
        const _: () = {
            $(let _ = <$component as $crate::__private::Component>::BLUEPRINT;)+
        };
    };
}

/// Every class of the program, by name. A generic class has one variant for each type argument.
pub struct Registry {
    classes: BTreeMap<&'static str, Vec<Class>>,
    internal: BTreeMap<&'static str, Vec<Class>>,
    anchors: HashSet<TypeId>,
}

impl Registry {
    /// The classes that were linked in.
    pub fn global() -> &'static Self {
        static REGISTRY: LazyLock<Registry> = LazyLock::new(Registry::collect);
        &REGISTRY
    }

    /// Why there is no class `name`, if the build has left it out.
    #[doc(hidden)]
    pub fn why_left_out(name: &str) -> Option<String> {
        let LeftOut { feature, .. } = inventory::iter::<LeftOut>().find(|it| it.class == name)?;
        Some(format!(
            "this program was built without the Cargo feature `{feature}`"
        ))
    }

    fn collect() -> Self {
        let mut all: Vec<Class> = inventory::iter::<Registration>()
            .flat_map(|entry| entry.0)
            .flat_map(Class::with_aliases)
            .collect();
        // A name that is new in this program must not take that of another crate's class.
        let strong: HashSet<&str> = all
            .iter()
            .filter(|class| !class.blueprint.weak)
            .map(Class::name)
            .collect();
        all.retain(|class| !class.blueprint.weak || !strong.contains(class.name()));
        // The linker's order differs between builds.
        all.sort_by_cached_key(|class| {
            (class.when.as_ref().map(ToString::to_string), class.module())
        });
        let anchors = all
            .iter()
            .filter_map(|class| Some(class.when.as_ref()?.id))
            .collect();
        let mut registry = Self {
            classes: BTreeMap::new(),
            internal: BTreeMap::new(),
            anchors,
        };
        for class in all {
            let table = if class.blueprint.internal {
                &mut registry.internal
            } else {
                &mut registry.classes
            };
            table.entry(class.name()).or_default().push(class);
        }
        registry
    }

    /// The names of all classes, sorted.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.classes.keys().copied()
    }

    /// The variants of the class `name`; none if there is no such class.
    pub fn variants(&self, name: &str) -> &[Class] {
        self.classes.get(name).map_or(&[], Vec::as_slice)
    }

    /// Every variant of every class, sorted by name.
    pub fn classes(&self) -> impl Iterator<Item = &Class> {
        self.classes.values().flatten()
    }

    /// The names of the classes that provide `capability`.
    pub fn providers(&self, capability: &Capability) -> Vec<&'static str> {
        self.classes()
            .filter(|class| class.alias_of().is_none() && class.provides(capability))
            .map(Class::name)
            .collect()
    }

    /// Whether `capability` selects the variant of some generic class.
    pub(crate) fn is_anchor(&self, capability: &Capability) -> bool {
        self.anchors.contains(&capability.id)
    }

    /// The variants of a class that no configuration of a run can name, such as a root.
    #[doc(hidden)]
    pub fn internal_variants(&self, name: &str) -> &[Class] {
        self.internal.get(name).map_or(&[], Vec::as_slice)
    }
}
