//! A model gives the same answers from a file, however that was saved, as from inside the macro.

use risq::{Exact, Model, Study};

mod windows_1252 {
    risq::include_risqflan!("files/windows_1252.bbt");
}

mod utf16 {
    risq::include_risqflan!(concat!(env!("CARGO_MANIFEST_DIR"), "/files/utf16.bbt"));
}

/// Goes through a macro of the user's own, whose fragments must stay whole.
macro_rules! inline_model {
    ($name:ident, $attempt:expr, $weight:expr) => {
        risq::risqflan! {
            begin model $name
                begin attack nodes Türöffnen Loot end attack nodes
                begin attack diagram Loot -> {Türöffnen} end attack diagram
                begin attributes Cost = {Türöffnen = 2.5} end attributes
                begin attacker behaviour
                    begin attack attacker = Thief states = s transitions =
                        s -(succ(Türöffnen), 1)-> s,
                        s -($attempt, 6 / $weight)-> s,
                        s -(succ(Loot), 1)-> s
                    end attack
                end attacker behaviour
                begin analysis
                    query = eval from 2 to 2 by 1 :
                        {Loot, value(Cost), Loot + Türöffnen, 2*Loot, (Loot-1) * -1}
                end analysis
            end model
        }
    };
}

inline_model!(Inline, fail(Türöffnen), 1 + 1);

/// The door opens at each step with probability 1/4, and the loot follows a step later.
/// The second attempt, which costs 2.5 like the first, is made when the first fails.
const AFTER_TWO_STEPS: [(&str, f64); 5] = [
    ("Loot", 0.25),
    ("value(Cost)", 2.5 + 0.75 * 2.5),
    ("Loot + Türöffnen", 0.25 + (1.0 - 0.75 * 0.75)),
    ("2*Loot", 0.5),
    ("(Loot-1) * -1", 0.75),
];

fn assert_answers<M: Model>() {
    let results = Study::<M>::new().exact(&Exact::default()).unwrap();
    let rows = &results.outcomes[0].rows;
    assert_eq!(rows.len(), AFTER_TWO_STEPS.len());
    for (row, (property, expected)) in rows.iter().zip(AFTER_TWO_STEPS) {
        assert_eq!(row.property, property);
        assert!((row.value.unwrap() - expected).abs() < 1e-12, "{row:?}");
    }
}

#[test]
fn a_windows_1252_file_with_crlf_gives_the_answers() {
    assert_answers::<windows_1252::Saved>();
}

#[test]
fn a_utf16_file_with_cr_gives_the_answers() {
    assert_answers::<utf16::Saved>();
}

#[test]
fn the_inline_model_gives_the_answers_under_the_same_property_names() {
    assert_answers::<Inline>();
}
