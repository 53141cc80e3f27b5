//! Fetching data before it is needed.
//!
//! A core can wait on only so many cache lines at once. Asking for a few in every step of the arithmetic
//! keeps memory busy throughout, so that a pass costs the longer of reading and computing, not their sum.

const LINE_BYTES: usize = 64;
/// More than this would push itself out of the cache.
const MOST_BYTES: usize = 512 * 1024;

/// The memory to fetch next, in order.
#[derive(Debug, Default)]
pub(crate) struct Upcoming {
    /// The first address of each run, and its end.
    runs: Vec<(usize, usize)>,
    bytes: usize,
    /// How many runs were begun, and what is left of the last of them.
    progress: std::cell::Cell<(usize, (usize, usize))>,
}

impl Upcoming {
    pub(super) fn clear(&mut self) {
        self.runs.clear();
        self.bytes = 0;
        self.progress.take();
    }

    /// Takes up the work where the last fetcher left it.
    #[inline(always)]
    pub(super) fn fetcher(&self) -> Fetcher<'_> {
        let (begun, (next, end)) = self.progress.get();
        Fetcher { next, end, begun, owner: self }
    }
}

/// A way to get values into the cache.
pub(super) trait Fetch {
    fn push<T: Copy>(&mut self, values: &[T]);
}

impl Fetch for Upcoming {
    #[inline(always)]
    fn push<T: Copy>(&mut self, values: &[T]) {
        let (start, bytes) = (values.as_ptr().addr(), size_of_val(values).min(MOST_BYTES - self.bytes));
        self.bytes += bytes;
        if bytes > 0 {
            // A line that the run shares with the one before it in memory came with that one.
            let start = start.next_multiple_of(LINE_BYTES);
            self.runs.push((start, start + bytes));
        }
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
    next: usize,
    end: usize,
    begun: usize,
    owner: &'a Upcoming,
}

impl Fetcher<'_> {
    /// The address of the next `bytes`, for the caller to fetch. Once all is taken, an address that is at hand.
    #[inline(always)]
    pub fn take(&mut self, bytes: usize) -> usize {
        if self.next >= self.end {
            let Some(&run) = self.owner.runs.get(self.begun) else {
                return std::ptr::from_ref(self.owner).addr();
            };
            ((self.next, self.end), self.begun) = (run, self.begun + 1);
        }
        self.next += bytes;
        self.next - bytes
    }

    #[inline(always)]
    pub fn fetch<const LINES: usize>(&mut self) {
        if self.next < self.end || self.begun < self.owner.runs.len() {
            let start = self.take(LINES * LINE_BYTES);
            (0..LINES).for_each(|line| hint(start + line * LINE_BYTES));
        }
    }
}

impl Drop for Fetcher<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.owner.progress.set((self.begun, (self.next, self.end)));
    }
}

/// Fetches the memory that lies `ahead` values past `values`. It need not exist.
#[inline(always)]
pub(crate) fn fetch_ahead<T>(values: &[T], ahead: usize) {
    let start = values.as_ptr().wrapping_add(ahead).addr();
    (0..size_of_val(values).div_ceil(LINE_BYTES)).for_each(|line| hint(start.wrapping_add(line * LINE_BYTES)));
}

/// Asks for the cache line at an address, which need not be valid.
#[inline(always)]
pub fn hint(_address: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(std::ptr::without_provenance(_address));
    }
}
