//! The exact engine against closed forms and against small recurrences worked out here.

mod exact {
    mod attempts;
    mod bounds;
    mod check;
    mod counters;
    mod switches;
}
