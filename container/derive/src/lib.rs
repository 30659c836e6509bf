//! The derives of agewright's container.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.

mod attributes;
mod choice;
mod component;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

/// Makes a struct a class that configurations can name. Doc comments become its help, schema and reference.
///
/// | On the struct, in `#[component(…)]` | Meaning |
/// |---|---|
/// | `provides = dyn Trait` | A capability, by which others find it. Repeatable. A class always provides its own type. |
/// | `prototype` | A new instance for each dependency, as for agents. The default is a singleton. |
/// | `init = Self::f` | `fn(&mut self) -> Result<(), Fault>`, run once the fields are filled. `check` runs it too. |
/// | `finish = Self::f` | `fn(&self)`, run in the reverse order of making, also after a failure. |
/// | `name = "…"` | The class's name, if not the struct's. |
/// | `ambient` | Nothing injects it. Every definition in its context can look it up, as expressions do a `Function`. |
/// | `when = dyn Problem<R>` | For a generic struct: the variant for `R` is taken where the nearest problem has that representation. List the variants with `register!`. |
/// | `part` | A group of members for `#[flatten]`, not a class. |
///
/// | On a field | Meaning |
/// |---|---|
/// | `#[property]` | `bool`, `i32`, `i64`, `u32`, `u64`, `usize`, `f64`, `String`, `Text`, `DataFile`, `Location` or an enum that derives `Choice`; or an `Option`, a `Vec` or a `BTreeMap<String, _>` of those. It is required unless it has a default or is an `Option`. |
/// | `#[property(default = …, min = …, above = …, max = …)]` | Each is a constant. The default is read as if the configuration had written it. |
/// | `#[property(fixed)]` | A run's state is made to fit it, so a `Change` of it is refused and the live view does not offer it. |
/// | `#[property(at_start)]` | It is read only when something is made, so the live view says that a change needs a restart. |
/// | `#[inject]` | `Arc<T>`, `Wired<T>` or `Factory<T>`, where `T` is a capability; or an `Option`, a `Vec` or a `BTreeMap<String, _>` of those. |
/// | `#[inject(named = "…")]` | Takes the definition of that name. |
/// | `#[inject(except = "…")]` | In looking for one component, passes over the definition of that name. |
/// | `#[flatten]` | Takes in the members of a `part`. |
/// | `#[site]` | The `Site` of this definition. |
/// | none | Starts at its `Default`, for `init` to fill. |
///
/// A field `local_search` is written `local-search` in configurations. `name = "…"` in `property` or `inject` gives
/// it another name.
#[proc_macro_derive(Component, attributes(component, property, inject, flatten, site))]
pub fn derive_component(input: TokenStream) -> TokenStream {
    component::expand(&parse_macro_input!(input as DeriveInput))
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// Makes an enum that is `Clone` and has no fields a property type. Variants are written in kebab case.
#[proc_macro_derive(Choice)]
pub fn derive_choice(input: TokenStream) -> TokenStream {
    choice::expand(&parse_macro_input!(input as DeriveInput))
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
