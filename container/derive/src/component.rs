//! Generates a class's description, its constructor and its registration.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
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
    let (mut members, mut values, mut parts) = (Vec::new(), Vec::new(), Vec::new());
    for field in fields {
        let role = Role::parse(field)?;
        if matches!(role, Role::Flatten) {
            parts.push(&field.ident);
        }
        let (member, value) = describe(field, role);
        members.extend(member);
        values.push(value);
    }

    let ident = &input.ident;
    let name = options
        .name
        .as_ref()
        .map_or_else(|| ident.to_string(), syn::LitStr::value);
    let doc = documentation(&input.attrs);
    let own: syn::Type = syn::parse_quote!(Self);
    let provides = std::iter::once(&own).chain(&options.provides);
    let (prototype, internal) = (options.prototype, options.internal);
    let (ambient, weak, aliases) = (options.ambient, options.weak, &options.aliases);
    let private = quote!(::agewright::__private);
    let [when, attached] = [&options.when, &options.attached].map(|given| {
        optional(
            given
                .as_ref()
                .map(|given| quote!(#private::TypeInfo::of::<#given>())),
        )
    });
    let fallback = options.fallback;
    let finish = optional(options.finish.as_ref().map(|finish| {
        quote!(|instance| {
            if let ::core::option::Option::Some(this) = instance.downcast_ref::<Self>() {
                (#finish)(this)
            }
        })
    }));
    let own_init = options.init.iter();
    let initialise = (options.init.is_some() || !parts.is_empty()).then(|| {
        quote! {
            #[cold]
            fn initialise(&mut self) -> ::core::result::Result<(), #private::Fault> {
                #(#private::Component::initialise(&mut self.#parts)?;)*
                #((#own_init)(self)?;)*
                ::core::result::Result::Ok(())
            }
        }
    });
    let init = optional(initialise.as_ref().map(|_| quote!(#private::init::<Self>)));
    // A generic struct is registered once for each type argument, by `register!`.
    let registration = (input.generics.params.is_empty() && !options.part)
        .then(|| quote!(#private::register!(#ident);));
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        impl #generics #private::Component for #ident #arguments #bounds {
            const BLUEPRINT: #private::Blueprint = #private::Blueprint {
                name: #name,
                doc: #doc,
                module: ::core::module_path!(),
                prototype: #prototype,
                internal: #internal,
                ambient: #ambient,
                attached: #attached,
                fallback: #fallback,
                weak: #weak,
                aliases: &[#(#aliases),*],
                members: <Self as #private::Component>::MEMBERS,
                provides: &[#((
                    #private::TypeInfo::of::<#provides>(),
                    |instance, slot| #private::offer::<Self, #provides>(instance, slot, |this| this),
                )),*],
                when: #when,
                make: #private::make::<Self>,
                init: #init,
                finish: #finish,
            };

            const MEMBERS: &'static [#private::Declaration] = &[#(#private::Declaration::#members),*];

            #[cold]
            #[allow(unused_variables)]
            fn fill(arguments: &mut #private::Arguments<'_>) -> Self {
                Self { #(#values),* }
            }

            #initialise
        }
        #registration
    })
}

fn optional(value: Option<impl ToTokens>) -> TokenStream {
    match value {
        Some(value) => quote!(::core::option::Option::Some(#value)),
        None => quote!(::core::option::Option::None),
    }
}

/// The variant of `Declaration` that describes a field, if it is a member, and the expression that fills it.
fn describe(field: &Field, role: Role) -> (Option<TokenStream>, TokenStream) {
    let (ident, ty) = (&field.ident, &field.ty);
    let doc = documentation(&field.attrs);
    let name = |options: &MemberOptions| match (&options.name, ident) {
        (Some(name), _) => name.value(),
        (None, ident) => ident
            .iter()
            .map(|i| i.unraw().to_string().replace('_', "-"))
            .collect(),
    };
    let (member, value) = match role {
        Role::Property(options) => {
            let (name, fixed, at_start) = (name(&options), options.fixed, options.at_start);
            let default = optional(options.default.as_ref().map(|value| quote!(&(#value))));
            let [min, above, max] = ["min", "above", "max"].map(|wanted| {
                let limit = options.limits.iter().rfind(|(limit, _)| limit == wanted);
                optional(limit.map(|(_, value)| quote!((#value) as f64)))
            });
            let member = quote!(Property {
                name: #name,
                doc: #doc,
                reader: ::agewright::__private::PropertyType::of::<#ty>(),
                default: #default,
                min: #min,
                above: #above,
                max: #max,
                fixed: #fixed,
                at_start: #at_start,
            });
            (Some(member), quote!(arguments.property()))
        }
        Role::Inject(options) => {
            let (name, named) = (name(&options), optional(options.named.as_ref()));
            let (except, lenient) = (optional(options.except.as_ref()), options.lenient);
            let member = quote!(Requirement {
                name: #name,
                doc: #doc,
                need: ::agewright::__private::DependencyType::of::<#ty>(),
                named: #named,
                except: #except,
                lenient: #lenient,
            });
            (Some(member), quote!(arguments.dependency()))
        }
        Role::Flatten => (
            Some(quote!(Part(<#ty as ::agewright::__private::Component>::MEMBERS))),
            quote!(<#ty as ::agewright::__private::Component>::fill(arguments)),
        ),
        Role::Site => (None, quote!(arguments.site())),
        Role::Derived => (None, quote!(::core::default::Default::default())),
    };
    (member, quote!(#ident: #value))
}
