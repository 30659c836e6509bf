//! Generates a class's description, its constructor and its registration.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Field, Fields, Result};

use crate::attributes::{ClassOptions, MemberOptions, Role, documentation};

pub(crate) fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let fields = match &input.data {
        Data::Struct(data) if !matches!(data.fields, Fields::Unnamed(_)) => &data.fields,
        _ => {
            return Err(Error::new_spanned(
                &input.ident,
                "a component is a struct with named fields",
            ));
        }
    };
    let options = ClassOptions::parse(&input.attrs)?;
    let (members, values): (Vec<_>, Vec<_>) = fields
        .iter()
        .map(field)
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .unzip();

    let ident = &input.ident;
    let name = options
        .name
        .as_ref()
        .map_or_else(|| ident.to_string(), syn::LitStr::value);
    let doc = documentation(&input.attrs);
    let provides = &options.provides;
    let when = options.when.iter();
    let init = options.init.iter();
    let finish = options.finish.iter();
    let prototype = options.prototype.then(|| quote!(.prototype()));
    let internal = options.internal.then(|| quote!(.internal()));
    // A generic struct is registered once for each type argument, by `register!`.
    let registration = (input.generics.params.is_empty() && !options.part)
        .then(|| quote!(::agewright::__private::register!(#ident);));
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        impl #generics ::agewright::__private::Component for #ident #arguments #bounds {
            fn class() -> ::agewright::__private::Class {
                ::agewright::__private::ClassBuilder::<Self>::new(#name, #doc, ::core::module_path!())
                    #(.provides::<#provides>(|this| this))*
                    #(.when::<#when>())*
                    #(.on_finish(#finish))*
                    #prototype
                    #internal
                    .build()
            }

            #[allow(unused_variables, clippy::ptr_arg)]
            fn members(members: &mut ::std::vec::Vec<::agewright::__private::Member>) {
                #(#members)*
            }

            #[allow(unused_variables, unused_mut)]
            fn build(
                arguments: &mut ::agewright::__private::Arguments<'_>,
            ) -> ::core::result::Result<Self, ::agewright::__private::Fault> {
                let mut this = Self { #(#values),* };
                #((#init)(&mut this)?;)*
                Ok(this)
            }
        }
        #registration
    })
}

/// The statement that describes a field, and the expression that fills it.
fn field(field: &Field) -> Result<(TokenStream, TokenStream)> {
    let (ident, ty) = (&field.ident, &field.ty);
    let doc = documentation(&field.attrs);
    let name = |options: &MemberOptions| match (&options.name, ident) {
        (Some(name), _) => name.value(),
        (None, ident) => ident
            .iter()
            .map(|i| i.unraw().to_string().replace('_', "-"))
            .collect(),
    };
    let (member, value) = match Role::parse(field)? {
        Role::Property(options) => {
            let name = name(&options);
            let default = options.default.iter();
            let limits = options
                .limits
                .iter()
                .map(|(limit, value)| quote!(.#limit((#value) as f64)));
            let member = quote! {
                members.push(::agewright::__private::Member::property::<#ty>(#name, #doc)
                    #(.default_value(::std::string::ToString::to_string(&(#default))))*
                    #(#limits)*);
            };
            (member, quote!(arguments.property()?))
        }
        Role::Inject(options) => {
            let name = name(&options);
            let named = options.named.iter();
            let member = quote! {
                members.push(::agewright::__private::Member::requirement::<#ty>(#name, #doc) #(.named(#named))*);
            };
            (member, quote!(arguments.dependency()?))
        }
        Role::Flatten => (
            quote!(<#ty as ::agewright::__private::Component>::members(members);),
            quote!(<#ty as ::agewright::__private::Component>::build(arguments)?),
        ),
        Role::Site => (quote!(), quote!(arguments.site())),
        Role::Derived => (quote!(), quote!(::core::default::Default::default())),
    };
    Ok((member, quote!(#ident: #value)))
}
