//! From guarded commands to Rust. Nothing here can fail.
//!
//! The step code is built as text and parsed once, which in an unoptimised macro is many times
//! quicker than joining token streams.

mod body;
mod descent;
mod inventory;
mod names;
mod outline;
mod scalar;
mod vector;

pub use names::identifier;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use risq_language::Accepted;
use risq_language::program::Program;
use risq_language::source::Source;
use std::fmt::Write;

/// `runtime` is the path of the `risq` crate.
pub fn model(
    source: &Source,
    accepted: &Accepted,
    runtime: &TokenStream,
    name_span: Span,
) -> TokenStream {
    let Accepted { model, program, .. } = accepted;
    let name = identifier(&model.name.text, name_span);
    let text = &model.name.text;
    let doc = names::doc_or(&model.name, "A RisQFLan model.");
    let enums = names::enums(model, runtime);
    let source = embedded(source);
    let code = parse(&step_code(program));
    let words = program.words();
    let attributes = model.attributes.len();
    let defence_bytes =
        (0..model.nodes.len()).filter(|&node| !model.is_attack(node)).count().div_ceil(8);
    // The block hides every generated name from the user, and the module hides the user's from it.
    quote! {
        #[doc = #doc]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug)]
        #[allow(non_camel_case_types, dead_code, unreachable_pub, clippy::upper_case_acronyms)]
        pub enum #name {}

        #[allow(unused, non_camel_case_types, unreachable_pub, clippy::all, clippy::pedantic)]
        const _: () = {
            mod __risq {
                use #runtime::__private as rt;
                #enums
                pub type Words = [u64; #words];
                pub type Places = [u8; #attributes];
                pub type Absent = [u8; #defence_bytes];
                pub type Text = &'static str;
                pub static COMPILED: rt::Compiled = rt::Compiled::new(#source, &CODE);
                #code
            }

            impl #runtime::Model for #name {
                const NAME: __risq::Text = #text;
                type Node = __risq::Node;
                type Attacker = __risq::Attacker;
                type AttackerState = __risq::AttackerState;
                type Variable = __risq::Variable;
                type Attribute = __risq::Attribute;
                type Parameter = __risq::Parameter;
                type Words = __risq::Words;
                type Places = __risq::Places;
                type Absent = __risq::Absent;
                const NONE_ABSENT: __risq::Absent = [0; #defence_bytes];
                const NO_PLACES: __risq::Places = [0; #attributes];

                fn compiled() -> &'static #runtime::__private::Compiled {
                    &__risq::COMPILED
                }
            }
        };
    }
}

/// An `rt::Text`. The runtime lowers it again, which spares both sides a format for programs.
fn embedded(source: &Source) -> TokenStream {
    let text = &source.text;
    let [strings, docs] = [&source.strings, &source.docs].map(|by_offset| {
        let entries = by_offset.iter().map(|(offset, text)| quote!((#offset, #text)));
        quote!(&[#(#entries),*])
    });
    quote!(rt::Text { text: #text, strings: #strings, docs: #docs })
}

/// Defines `CODE`, an `rt::Code`, and all that it names.
fn step_code(program: &Program) -> String {
    let inventory = inventory::Inventory::new(program);
    let mut scalar = scalar::Scalar::new(&inventory);
    let mut vector = vector::Vector::new(&inventory);
    let mut behaviours = String::new();
    for behaviour in &program.attackers {
        let groups = scalar.groups(behaviour);
        let kernel = vector.kernel(behaviour);
        let _ = write!(behaviours, "rt::Behaviour {{ groups: &[{groups}], kernel: {kernel} }},");
    }
    let mut formulas = String::new();
    for &op in &inventory.formulas {
        let _ = write!(
            formulas,
            "rt::CompiledFormula {{ op: {op}, scalar: {}, vector: {} }},",
            scalar.formula(op),
            vector.formula(op)
        );
    }
    format!(
        "static CODE: rt::Code = rt::Code {{ operations: {}, constants: &{:?}, \
         behaviours: &[{behaviours}], formulas: &[{formulas}] }};\n{}{}",
        program.ops.len(),
        inventory.constants,
        scalar.finish(),
        vector.finish()
    )
}

fn parse(code: &str) -> TokenStream {
    const WELL_FORMED: &str = "generated code is well formed";
    // proc-macro2 would lex the text twice, the first time with its own unoptimised lexer.
    if proc_macro::is_available() {
        code.parse::<proc_macro::TokenStream>().expect(WELL_FORMED).into()
    } else {
        code.parse().expect(WELL_FORMED)
    }
}
