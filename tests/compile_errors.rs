//! The compiler's errors and warnings, as users see them.
//!
//! After changing a message, run this with `TRYBUILD=overwrite` and read the difference.

#[test]
fn each_mistake_gets_its_message_at_its_token() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
