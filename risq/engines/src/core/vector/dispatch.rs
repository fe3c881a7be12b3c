//! Picks the instruction set at run time.

use fearless_simd::{Level, Simd};

/// All give the same bits. Only tests and benchmarks ask for any but the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InstructionSet {
    /// No vector code at all: the reference that the others must match.
    Scalar,
    /// What every processor of the target has: SSE2, NEON, or plain arrays.
    Portable,
    Avx2,
    Avx512,
}

/// Work that is generic over the instruction set. `run` must be `#[inline(always)]`.
pub trait Job {
    type Output;
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

impl InstructionSet {
    /// Those of this processor, the best last.
    #[must_use]
    pub fn available() -> Vec<Self> {
        let extras: &[(Self, bool)] = &[
            #[cfg(target_arch = "x86_64")]
            (Self::Avx2, Level::new().as_avx2().is_some()),
            #[cfg(target_arch = "x86_64")]
            (Self::Avx512, Level::new().as_avx512().is_some()),
        ];
        let extras = extras.iter().filter_map(|&(set, present)| present.then_some(set));
        [Self::Scalar, Self::Portable].into_iter().chain(extras).collect()
    }

    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self::Portable)
    }

    /// Leaves out SSE 4.2, since each level costs every model build time.
    #[cfg(target_arch = "x86_64")]
    pub fn run<J: Job>(self, job: J) -> J::Output {
        #[inline(always)]
        fn run_with<S: Simd, J: Job>(simd: S, job: J) -> J::Output {
            simd.vectorize(
                #[inline(always)]
                || job.run(simd),
            )
        }
        let level = Level::new();
        match (self, level.as_avx512(), level.as_avx2()) {
            (Self::Avx512, Some(simd), _) => run_with(simd, job),
            (Self::Avx2, _, Some(simd)) => run_with(simd, job),
            _ => run_with(level.as_sse2().expect("x86-64 includes SSE2"), job),
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    pub fn run<J: Job>(self, job: J) -> J::Output {
        fearless_simd::dispatch!(Level::new(), simd => job.run(simd))
    }
}

/// Defines a function that takes an instruction set and runs its body with `simd: S` for that set.
macro_rules! vectorised {
    ($(#[$doc:meta])* $visible:vis fn $name:ident$(<$generic:ident: $bound:ident>)?($simd:ident, $($argument:ident: $type:ty),*) -> $output:ty $body:block) => {
        $(#[$doc])*
        $visible fn $name$(<$generic: $bound>)?(set: InstructionSet, $($argument: $type),*) -> $output {
            // As parameters, unlike as fields, references tell the optimiser that they do not alias.
            #[inline(always)]
            fn body<S: Simd $(, $generic: $bound)?>($simd: S, $($argument: $type),*) -> $output $body

            struct Call<Arguments $(, $generic)?>(Arguments $(, std::marker::PhantomData<$generic>)?);
            impl$(<$generic: $bound>)? Job for Call<($($type,)*) $(, $generic)?> {
                type Output = $output;

                #[inline(always)]
                fn run<S: Simd>(self, simd: S) -> $output {
                    let ($($argument,)*) = self.0;
                    body::<S $(, $generic)?>(simd, $($argument),*)
                }
            }
            set.run(Call(($($argument,)*) $(, std::marker::PhantomData::<$generic>)?))
        }
    };
}

pub(crate) use vectorised;
