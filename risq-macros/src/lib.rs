//! The RisQFLan compiler behind the `risq` crate: tokens, syntax, checked model, guarded commands, Rust.
//!
//! Depend on `risq`, whose macros call the ones here.

mod check;
mod diagnostic;
mod emit;
mod expand;
mod front;
mod lexer;
mod limits;
mod lower;
mod parse;
mod shared;
mod source;
mod syntax;
#[cfg(test)]
mod tests;
mod warn;

use proc_macro::TokenStream;

/// Compiles `$crate; begin model … end model`.
#[doc(hidden)]
#[proc_macro]
pub fn compile(input: TokenStream) -> TokenStream {
    expand::inline(input.into()).into()
}

/// Compiles `$crate; "model.bbt"`.
#[doc(hidden)]
#[proc_macro]
pub fn compile_file(input: TokenStream) -> TokenStream {
    expand::file(input.into(), expand::Main::Without).into()
}

/// Like `compile_file`, and adds a `main` that runs the model's command line.
#[doc(hidden)]
#[proc_macro]
pub fn compile_program(input: TokenStream) -> TokenStream {
    expand::file(input.into(), expand::Main::With).into()
}

/// Hands the definitions in `shared/` to the runtime.
#[doc(hidden)]
#[proc_macro]
pub fn shared_definitions(_: TokenStream) -> TokenStream {
    let modules = shared::SOURCES.map(|(name, source)| format!("pub mod {name} {{\n{source}\n}}"));
    modules.concat().parse().expect("this crate was built from the same text")
}
