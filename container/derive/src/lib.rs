//! The derives of agewright's container. They are documented where they are re-exported.

mod attributes;
mod choice;
mod component;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

/// Makes a struct a class that configurations can name.
#[proc_macro_derive(Component, attributes(component, property, inject, flatten, site))]
pub fn derive_component(input: TokenStream) -> TokenStream {
    component::expand(&parse_macro_input!(input as DeriveInput))
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// Makes an enum without fields a property type. Variants are written in kebab case.
#[proc_macro_derive(Choice)]
pub fn derive_choice(input: TokenStream) -> TokenStream {
    choice::expand(&parse_macro_input!(input as DeriveInput))
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
