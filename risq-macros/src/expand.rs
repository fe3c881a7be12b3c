//! What the macros expand to: a model with its warnings, or errors.

use crate::emit;
use crate::origin::file::File;
use crate::origin::inline::Inline;
use crate::origin::{Located, Origin, path};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use risq_language::{Rejected, analyse};
use std::path::Path;

/// Whether the expansion is a whole program, for a caller that does not know the model's name.
#[derive(Clone, Copy, PartialEq)]
pub enum Main {
    With,
    Without,
}

/// Expands `RUNTIME; MODEL`.
pub fn inline(input: TokenStream) -> TokenStream {
    let (runtime, model) = split(input);
    model_or_errors(&Inline::new(model), &runtime, Main::Without)
}

/// Expands `RUNTIME; "path"`.
pub fn file(input: TokenStream, main: Main) -> TokenStream {
    let (runtime, argument) = split(input);
    let file = match path::parse(argument.clone()).and_then(|(path, span)| File::open(&path, span))
    {
        Ok(file) => file,
        Err(error) => return error.into_compile_error(),
    };
    let model = model_or_errors(&file, &runtime, main);
    // Cargo builds again when the file, or a variable in its path, changes only if rustc reads them.
    let absolute = std::path::absolute(file.path()).ok();
    let path = absolute.as_deref().and_then(Path::to_str).into_iter();
    quote! {
        #model
        const _: &[&::core::primitive::str] = &[#argument];
        #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#path);)*
    }
}

fn split(input: TokenStream) -> (TokenStream, TokenStream) {
    let mut trees = input.into_iter();
    let is_semicolon = |tree: &_| matches!(tree, TokenTree::Punct(punct) if punct.as_char() == ';');
    (trees.by_ref().take_while(|tree| !is_semicolon(tree)).collect(), trees.collect())
}

fn model_or_errors(origin: &impl Origin, runtime: &TokenStream, main: Main) -> TokenStream {
    match analyse(origin.source()) {
        Ok(accepted) => {
            let span = origin.span(accepted.name_place);
            let warnings = accepted.warnings.iter().flat_map(|w| origin.locate(w)).map(warning);
            let model = emit::model(origin.source(), &accepted, runtime, span);
            let name = emit::identifier(&accepted.model.name.text, span);
            let main = (main == Main::With).then(
                || quote!(fn main() -> ::std::process::ExitCode { #runtime::main::<#name>() }),
            );
            quote!(#model #(#warnings)* #main)
        }
        Err(Rejected { name, errors }) => {
            let errors = errors.iter().flat_map(|e| origin.locate(e)).map(error);
            failure(name.map(|(name, place)| emit::identifier(&name, origin.span(place))), errors)
        }
    }
}

/// rustc keeps quiet about names that are missing from a module with a `compile_error!` in it.
/// Importing the model from such a module extends that to every use, even inside a function.
fn failure(name: Option<Ident>, errors: impl IntoIterator<Item = syn::Error>) -> TokenStream {
    let errors = errors.into_iter().map(syn::Error::into_compile_error);
    let Some(name) = name else { return errors.collect() };
    let module = format_ident!("__risq_errors_in_{}", name);
    quote! {
        mod #module { #(#errors)* }
        #[allow(unused_imports)]
        pub use #module::#name;
    }
}

fn error(Located { first, last, message }: Located) -> syn::Error {
    let ends = [Ident::new("first", first), Ident::new("last", last)];
    syn::Error::new_spanned(quote!(#(#ends)*), message)
}

/// Stable Rust lets a macro warn only by using something deprecated.
fn warning(Located { first, message, .. }: Located) -> TokenStream {
    let name = Ident::new("ModelWarning", first);
    quote! {
        const _: () = {
            #[deprecated(note = #message)]
            struct #name;
            let _ = #name;
        };
    }
}
