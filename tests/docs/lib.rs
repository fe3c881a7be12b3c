//! Compiles and runs the Rust examples of the README and the manual.
#![cfg(doctest)]

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[doc = include_str!($path)]
        mod $name {}
    )*};
}

pages! {
    decisions: "../../docs/decisions.md",
    language: "../../docs/language.md",
    library: "../../docs/library.md",
    readme: "../../README.md",
    tutorial: "../../docs/tutorial.md",
}
