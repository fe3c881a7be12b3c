//! No damage to a model makes the compiler panic, or point outside the text.

use super::FULL;
use crate::front::analyse;
use crate::lexer::tokens_from;
use crate::source::Source;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

fn assert_survives(source: &Source) {
    let diagnostics = match analyse(source).map_err(|rejected| rejected.errors) {
        Ok(accepted) => accepted.warnings,
        Err(errors) => {
            assert!(!errors.is_empty(), "refused without a reason");
            errors
        }
    };
    for diagnostic in diagnostics {
        let related = diagnostic.related.iter().map(|(place, _)| *place);
        for place in related.chain([diagnostic.place]) {
            assert!(source.text.get(place.start..place.end).is_some(), "{diagnostic:?}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn changed_bytes_never_panic(
        changes in prop::collection::vec(any::<(Index, u8)>(), 0..6),
        cut in any::<Option<Index>>(),
    ) {
        let mut bytes = FULL.as_bytes().to_vec();
        for (position, byte) in changes {
            *position.get_mut(&mut bytes) = byte;
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
        assert_survives(&Source::from_bytes(&bytes));
    }

    #[test]
    fn moved_tokens_never_panic(edits in prop::collection::vec(any::<(Index, Index, Index)>(), 1..4)) {
        let mut tokens: Vec<_> = tokens_from(FULL, 0).map(|token| token.text).collect();
        for (edit, a, b) in edits {
            let a = a.index(tokens.len());
            let b = b.index(tokens.len());
            match edit.index(4) {
                0 => drop(tokens.remove(a)),
                1 => tokens.insert(a, tokens[b]),
                2 => tokens.swap(a, b),
                _ => tokens[a] = tokens[b],
            }
        }
        let text = tokens.join(" ");
        assert_survives(&Source::from_bytes(text.as_bytes()));

    }

    /// These models still parse, so they reach the checker, and many of them the lowering.
    #[test]
    fn exchanged_names_and_numbers_never_panic(edits in prop::collection::vec(any::<(Index, Index)>(), 1..4)) {
        let nodes = ["Loot", "Enter", "Window", "Code", "Key", "Bribe", "Bars", "Dog", "Patrol"];
        let numbers = ["0", "1", "2", "0.5", "1e300", "1e-300", "Budget", "tries"];
        let mut tokens: Vec<_> = tokens_from(FULL, 0).map(|token| token.text).collect();
        let family = |token| [&nodes[..], &numbers].into_iter().find(|family| family.contains(&token));
        let open: Vec<_> = (0..tokens.len()).filter_map(|at| Some((at, family(tokens[at])?))).collect();
        for (position, replacement) in edits {
            let &(at, family) = position.get(&open);
            tokens[at] = *replacement.get(family);
        }
        assert_survives(&Source::from_bytes(tokens.join(" ").as_bytes()));
    }
}
