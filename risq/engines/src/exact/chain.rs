//! Explores the chain of a question, and reduces it as far as its size calls for.
//!
//! A small chain keeps its states as they are, since finding what to merge would take longer than solving it. Every
//! choice here depends on the chain alone, and not on threads or memory.

use super::Job;
use super::explore::{Builder, Expansion, Layout, Recording, Scope, Size, fill};
use super::rank::Rank;
use super::slice::Slice;
use super::state_space::StateSpace;
use super::when::is_affine;
use crate::Error;
use crate::core::question::Question;

/// Beside the limit on states for a chain that is held whole.
const TRANSITIONS_A_STATE: usize = 16;

pub(super) struct Chain {
    pub graph: StateSpace,
    pub layout: Layout,
    pub is_reduced: bool,
    /// Present if it was asked for and the chain is not large.
    pub recording: Option<Recording>,
}

pub(super) enum Found {
    Whole(Box<Chain>),
    /// It is large, and can be solved in layers.
    Layered(Box<Layout>, Rank),
}

pub(super) fn find(
    job: Job<'_>,
    question: &Question,
    slice: &Slice,
    scope: &Scope<'_>,
    records: bool,
) -> Result<Found, Error> {
    let machine = job.machine;
    let limits = job.limits;
    let up_to = |states: usize| Size {
        states: states.min(limits.states),
        transitions: states.saturating_mul(TRANSITIONS_A_STATE),
    };
    let begin = |layout: &Layout, most: Size| {
        let mut builder = Builder::at_start(layout)?;
        let mut expansion = Expansion::new(machine, layout, scope);
        (builder.recording, expansion.records) = (records.then(Recording::default), records);
        Ok::<_, Error>((fill(job, &expansion, &mut builder, most)?, builder))
    };
    let whole = |mut builder: Builder, layout: Layout, is_reduced: bool| {
        let recording = builder.recording.take();
        Ok(Found::Whole(Box::new(Chain {
            graph: builder.finish()?,
            layout,
            is_reduced,
            recording,
        })))
    };
    let layout = Layout::plain(machine, slice, scope);
    if let (true, builder) =
        begin(&layout, Size { transitions: usize::MAX, ..up_to(limits.plain_states) })?
    {
        return whole(builder, layout, false);
    }
    let layout = Layout::reduced(machine, slice, scope, question);
    let (is_done, mut builder) = begin(&layout, up_to(limits.whole_states))?;
    if !is_done {
        let is_additive = question.condition().is_some()
            && question.measures.iter().all(|measure| is_affine(machine, slice, measure));
        let last_step = scope.clock.as_ref().map(|clock| clock.last);
        if is_additive && let Some(rank) = Rank::new(machine, &layout.packing, last_step) {
            return Ok(Found::Layered(Box::new(layout), rank));
        }
        builder.recording = None;
        builder.check_size(job)?;
        fill(job, &Expansion::new(machine, &layout, scope), &mut builder, Size::ANY)?;
    }
    whole(builder, layout, true)
}
