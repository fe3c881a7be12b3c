//! The enums that give a model's names Rust types.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use risq_language::model::{Model, Name};
use std::collections::HashSet;

/// Even as raw identifiers these cannot name anything.
const UNUSABLE: [&str; 5] = ["self", "Self", "crate", "super", "_"];

/// The Rust spelling of a name. Being raw, it is safe from the keywords of any edition.
pub fn identifier(name: &str, span: Span) -> Ident {
    if UNUSABLE.contains(&name) {
        Ident::new(&format!("{name}_"), span)
    } else {
        Ident::new_raw(name, span)
    }
}

pub fn doc_or<'a>(name: &'a Name, fallback: &'a str) -> &'a str {
    if name.doc.is_empty() { fallback } else { &name.doc }
}

pub fn enums(model: &Model, runtime: &TokenStream) -> TokenStream {
    let lists: [(&str, Vec<&Name>); 6] = [
        ("Node", model.nodes.iter().map(|node| &node.name).collect()),
        ("Attacker", model.attackers.iter().map(|attacker| &attacker.name).collect()),
        ("AttackerState", model.attacker_states().0),
        ("Variable", model.variables.iter().map(|variable| &variable.name).collect()),
        ("Attribute", model.attributes.iter().map(|attribute| &attribute.name).collect()),
        ("Parameter", model.parameters.iter().map(|parameter| &parameter.name).collect()),
    ];
    lists.iter().map(|(title, names)| named_enum(title, names, runtime)).collect()
}

fn variants(names: &[&Name]) -> Vec<Ident> {
    let taken: HashSet<&str> = names.iter().map(|name| name.text.as_str()).collect();
    let variant = |name: &&Name| {
        let mut text = name.text.clone();
        if UNUSABLE.contains(&text.as_str()) {
            while taken.contains(text.as_str()) {
                text.push('_');
            }
        }
        identifier(&text, Span::call_site())
    };
    names.iter().map(variant).collect()
}

fn named_enum(title: &str, names: &[&Name], runtime: &TokenStream) -> TokenStream {
    let title = Ident::new(title, Span::call_site());
    let variants = variants(names);
    let texts = names.iter().map(|name| &name.text);
    let docs = names
        .iter()
        .map(|name| (!name.doc.is_empty()).then_some(&name.doc).map(|doc| quote!(#[doc = #doc])));
    let index = if names.is_empty() { quote!(match self {}) } else { quote!(self as usize) };
    // `Debug` is not derived, because that would be one match with an arm for each name.
    quote! {
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum #title { #(#docs #variants,)* }

        impl #runtime::Named for #title {
            const ALL: &'static [Self] = &[#(#title::#variants),*];

            #[inline]
            fn index(self) -> usize {
                #index
            }

            fn name(self) -> &'static str {
                static NAMES: &[&str] = &[#(#texts),*];
                NAMES[#runtime::Named::index(self)]
            }
        }

        impl ::core::fmt::Display for #title {
            fn fmt(&self, formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                formatter.pad(#runtime::Named::name(*self))
            }
        }

        impl ::core::fmt::Debug for #title {
            fn fmt(&self, formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(self, formatter)
            }
        }
    }
}
