//! Fetching data before it is needed.
//!
//! A core can wait on only so many cache lines at once. Asking for a few in every step of the arithmetic
//! keeps memory busy throughout, so that a pass costs the longer of reading and computing, not their sum.

const LINE_BYTES: usize = 64;
/// More lines than this would push each other out of the cache.
const MOST_LINES: usize = 8192;

/// The cache lines to fetch next, in order.
#[derive(Debug, Default)]
pub(super) struct Upcoming {
    addresses: Vec<usize>,
    fetched: std::cell::Cell<usize>,
}

impl Upcoming {
    pub fn clear(&mut self) {
        self.addresses.clear();
        self.fetched.set(0);
    }

    /// Takes up the list where the last fetcher left it.
    #[inline(always)]
    pub fn fetcher(&self) -> Fetcher<'_> {
        Fetcher { remaining: &self.addresses[self.fetched.get()..], owner: self }
    }
}

/// A way to get values into the cache.
pub(super) trait Fetch {
    fn push<T: Copy>(&mut self, values: &[T]);
}

impl Fetch for Upcoming {
    #[inline(always)]
    fn push<T: Copy>(&mut self, values: &[T]) {
        let span = values.as_ptr_range();
        let (first, end) = (span.start.addr() / LINE_BYTES, span.end.addr().div_ceil(LINE_BYTES));
        let end = end.min(first + MOST_LINES - self.addresses.len());
        self.addresses.extend((first..end).map(|line| line * LINE_BYTES));
    }
}

/// For values that nothing fetched in advance. Reading each line in order is far faster than meeting them
/// in a transposition, and unlike a burst of hints it cannot be dropped.
pub(super) struct ReadNow;

impl Fetch for ReadNow {
    #[inline(always)]
    fn push<T: Copy>(&mut self, values: &[T]) {
        for line in values.chunks(LINE_BYTES / size_of::<T>()) {
            std::hint::black_box(line[0]);
        }
    }
}

pub(super) struct Fetcher<'a> {
    remaining: &'a [usize],
    owner: &'a Upcoming,
}

impl Fetcher<'_> {
    #[inline(always)]
    pub fn fetch<const LINES: usize>(&mut self) {
        if let Some((next, remaining)) = self.remaining.split_first_chunk::<LINES>() {
            next.iter().copied().for_each(hint);
            self.remaining = remaining;
        }
    }
}

impl Drop for Fetcher<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.owner.fetched.set(self.owner.addresses.len() - self.remaining.len());
    }
}

#[inline(always)]
fn hint(_address: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(std::ptr::without_provenance(_address));
    }
}
