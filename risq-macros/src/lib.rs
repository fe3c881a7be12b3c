//! The RisQFLan compiler behind the `risq` crate: tokens, syntax, checked model, guarded commands, Rust.
//!
//! Depend on `risq`, whose macros call the ones here.

mod shared;

use proc_macro::TokenStream;

/// Hands the definitions in `shared/` to the runtime.
#[doc(hidden)]
#[proc_macro]
pub fn shared_definitions(_: TokenStream) -> TokenStream {
    let modules = shared::SOURCES.map(|(name, source)| format!("pub mod {name} {{\n{source}\n}}"));
    modules.concat().parse().expect("this crate was built from the same text")
}
