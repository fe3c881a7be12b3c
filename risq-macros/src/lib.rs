//! The macros behind the `risq` crate: tokens in, Rust out. `risq-language` does all in between.
//!
//! Depend on `risq`, whose macros call the ones here.

mod emit;
mod expand;
mod origin;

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
