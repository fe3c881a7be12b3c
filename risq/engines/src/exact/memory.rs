//! Limits on a chain's size, and allocation that fails with an error.

use super::Exact;
use crate::Error;
use crate::core::hooks::Hooks;
use crate::core::host;
use crate::core::option_names::OptionName;

const DEFAULT_STATES: usize = 10_000_000;
const PLAIN_STATES: usize = 1 << 12;
const WHOLE_STATES: usize = 1 << 21;
const DEFAULT_BYTES: u64 = 3 << 30;
/// States are numbered in 32 bits, and their hash table has up to twice as many slots.
const MOST_STATES: u64 = 2_000_000_000;
const HUGE_PAGE: usize = 2 << 20;

/// How large one analysis may grow.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub states: usize,
    /// How many states may be found in all, held or not.
    pub explored: u64,
    pub bytes: u64,
    /// A chain with more states is merged and packed.
    pub plain_states: usize,
    /// One with more still is solved in layers, if it can be.
    pub whole_states: usize,
    /// What to tell a user whose chain outgrows the limits. It depends on what the chain is for.
    pub remedy: fn(&Hooks) -> String,
    /// Only for tests, since reuse depends on the timing of threads and results must not.
    pub tells_reuse: bool,
}

impl Limits {
    pub fn new(options: &Exact) -> Result<Self, Error> {
        if let Some(delta) = options.delta.filter(|delta| !(delta.is_finite() && *delta > 0.0)) {
            return Err(Error::request(format!(
                "delta must be a number above 0, but is {delta:?}"
            )));
        }
        let (states, bytes) = match options.max_states {
            None => (
                DEFAULT_STATES,
                host::memory().map_or(DEFAULT_BYTES, |all| DEFAULT_BYTES.min(all / 2)),
            ),
            Some(0) => return Err(Error::request("the limit on states must be at least 1")),
            Some(states) => (
                states.min(MOST_STATES) as usize,
                host::memory().map_or(u64::MAX, |all| all / 4 * 3),
            ),
        };
        let (plain_states, whole_states) =
            options.thresholds.unwrap_or((PLAIN_STATES, WHOLE_STATES));
        let remedy: fn(&Hooks) -> String = match (options.is_optimal, options.delta) {
            (true, _) => |hooks| {
                format!(
                    "for a `when` query, get bounds from {}, or a good strategy from {}",
                    hooks.name(OptionName::Bounds),
                    hooks.name(OptionName::Search)
                )
            },
            (false, Some(_)) => |_| "use `estimate`, which builds no chain".to_owned(),
            (false, None) => |hooks| {
                format!(
                    "get bounds from {}, use `estimate`, which builds no chain",
                    hooks.name(OptionName::Bounds)
                )
            },
        };
        Ok(Self {
            remedy,
            states,
            explored: options.most_explored.unwrap_or(u64::MAX),
            bytes,
            plain_states,
            whole_states,
            tells_reuse: options.thresholds.is_some(),
        })
    }

    /// The limits of each of several analyses that run at once.
    pub fn shared_by(self, analyses: usize) -> Self {
        Self { bytes: self.bytes / analyses as u64, ..self }
    }
}

/// Makes room for `more` items.
#[inline]
pub(super) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<(), Error> {
    if items.capacity() - items.len() < more {
        items.try_reserve(more).map_err(|_| Error::OutOfMemory)?;
        if items.capacity() * size_of::<T>() >= 2 * HUGE_PAGE {
            ask_for_huge_pages(items.as_ptr().addr(), items.capacity() * size_of::<T>());
        }
    }
    Ok(())
}

#[inline]
pub(super) fn push<T>(items: &mut Vec<T>, item: T) -> Result<(), Error> {
    reserve(items, 1)?;
    items.push(item);
    Ok(())
}

#[inline]
pub(super) fn extend<T: Copy>(items: &mut Vec<T>, more: &[T]) -> Result<(), Error> {
    reserve(items, more.len())?;
    items.extend_from_slice(more);
    Ok(())
}

pub(super) fn filled<T: Clone>(item: T, count: usize) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    reserve(&mut items, count)?;
    items.resize(count, item);
    Ok(items)
}

pub(super) fn collect<T>(source: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    reserve(&mut items, source.len())?;
    items.extend(source);
    Ok(items)
}

/// With small pages, page faults and TLB misses cost a large chain more than its arithmetic does.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(address: usize, bytes: usize) {
    // SAFETY: `sysconf` only reads. This advice changes neither the contents nor the validity of
    // any memory, whatever the range, and a refusal is harmless.
    unsafe {
        let offset = address % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let page = std::ptr::without_provenance_mut(address - offset);
        libc::madvise(page, bytes + offset, libc::MADV_HUGEPAGE);
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_address: usize, _bytes: usize) {}

/// Starts loading an item that will be needed soon.
#[inline(always)]
pub(super) fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch has no visible effect.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}
