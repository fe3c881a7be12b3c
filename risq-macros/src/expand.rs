//! What the macros expand to: a model with its warnings, or errors.

use crate::emit;
use crate::front::analyse;
use crate::source::file::File;
use crate::source::inline::Inline;
use crate::source::{Located, Origin};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::quote;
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
    let (written, span) = match crate::source::path::parse(argument) {
        Ok(path) => path,
        Err(error) => return failure(None, vec![error]),
    };
    let file = match File::open(&written, span) {
        Ok(file) => file,
        Err(error) => return failure(name_after_file(&written, span), vec![error]),
    };
    let model = model_or_errors(&file, &runtime, main);
    // Including the file is what makes cargo build again when it changes.
    let absolute = std::path::absolute(file.path()).ok();
    let path = absolute.as_deref().and_then(Path::to_str).unwrap_or(&written);
    quote! {
        #model
        const _: &[::core::primitive::u8] = ::core::include_bytes!(#path);
    }
}

fn split(input: TokenStream) -> (TokenStream, TokenStream) {
    let mut trees = input.into_iter();
    let is_semicolon = |tree: &_| matches!(tree, TokenTree::Punct(punct) if punct.as_char() == ';');
    (trees.by_ref().take_while(|tree| !is_semicolon(tree)).collect(), trees.collect())
}

fn model_or_errors(origin: &impl Origin, runtime: &TokenStream, main: Main) -> TokenStream {
    let (name, outcome) = analyse(origin.source());
    let span = name.as_ref().map_or_else(Span::call_site, |name| origin.span(name.place));
    match outcome {
        Ok(accepted) => {
            let warnings = accepted.warnings.iter().flat_map(|w| origin.locate(w)).map(warning);
            let model = emit::model(&accepted.model, &accepted.program, runtime, span);
            let name = emit::identifier(&accepted.model.name.text, span);
            let main = (main == Main::With).then(
                || quote!(fn main() -> ::std::process::ExitCode { #runtime::main::<#name>() }),
            );
            quote!(#model #(#warnings)* #main)
        }
        Err(errors) => {
            let errors = errors.iter().flat_map(|e| origin.locate(e)).map(error).collect();
            failure(name.map(|name| emit::identifier(&name.text, span)), errors)
        }
    }
}

/// A type that is itself an error makes rustc keep quiet about every use of it.
fn failure(name: Option<Ident>, errors: Vec<syn::Error>) -> TokenStream {
    let mut errors = errors.into_iter().map(syn::Error::into_compile_error);
    let declaration =
        name.and_then(|name| errors.next().map(|first| quote!(pub type #name = #first;)));
    quote!(#declaration #(#errors)*)
}

/// A model is usually named after its file.
fn name_after_file(path: &str, span: Span) -> Option<Ident> {
    let mut name: Ident = syn::parse_str(Path::new(path).file_stem()?.to_str()?).ok()?;
    name.set_span(span);
    Some(name)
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
