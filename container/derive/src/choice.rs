//! Generates the property type of an enum.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error, Fields, Result};

pub(crate) fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let Data::Enum(data) = &input.data else {
        return Err(Error::new_spanned(input, "`Choice` is for enums"));
    };
    if let Some(variant) = data
        .variants
        .iter()
        .find(|v| !matches!(v.fields, Fields::Unit))
    {
        return Err(Error::new_spanned(variant, "a choice has no fields"));
    }
    let name = &input.ident;
    let variants: Vec<_> = data.variants.iter().map(|v| &v.ident).collect();
    let words: Vec<_> = variants.iter().map(|v| kebab(&v.to_string())).collect();
    Ok(quote! {
        impl ::agewright::__private::PropertyValue for #name {
            fn kind() -> ::agewright::__private::ValueKind {
                ::agewright::__private::ValueKind::Choice(&[#(#words),*])
            }
            fn read(
                input: &mut ::agewright::__private::Input<'_>,
            ) -> ::core::result::Result<Self, ::agewright::__private::Fault> {
                let index = input.choice(&[#(#words),*])?;
                Ok([#(Self::#variants),*][index].clone())
            }
        }
    })
}

fn kebab(camel: &str) -> String {
    let mut word = String::new();
    for letter in camel.chars() {
        if letter.is_uppercase() && !word.is_empty() {
            word.push('-');
        }
        word.extend(letter.to_lowercase());
    }
    word
}
