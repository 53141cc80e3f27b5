//! How far a computation has come, for a front end to show.
//!
//! Every loop of tasks goes through `Runtime::map`, so the outermost one is counted there and no method reports.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

#[derive(Default)]
pub struct Progress {
    loops_begun: AtomicUsize,
    /// Zero between loops.
    tasks: AtomicUsize,
    done: AtomicUsize,
}

impl Progress {
    /// The number of the outermost loop that is running, and the share of its tasks that are done.
    pub fn current(&self) -> Option<(usize, f64)> {
        let tasks = self.tasks.load(Relaxed);
        (tasks > 0).then(|| (self.loops_begun.load(Relaxed), self.done.load(Relaxed) as f64 / tasks as f64))
    }

    /// `None` within another loop. A single task leaves the counting to the loops within it.
    pub(crate) fn begin(&self, tasks: usize) -> Option<Counter<'_>> {
        (tasks > 1 && self.tasks.load(Relaxed) == 0).then(|| {
            self.loops_begun.fetch_add(1, Relaxed);
            self.done.store(0, Relaxed);
            self.tasks.store(tasks, Relaxed);
            Counter(self)
        })
    }
}

pub(crate) struct Counter<'a>(&'a Progress);

impl Counter<'_> {
    pub fn advance(&self) {
        self.0.done.fetch_add(1, Relaxed);
    }
}

impl Drop for Counter<'_> {
    fn drop(&mut self) {
        self.0.tasks.store(0, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Runtime;

    #[test]
    fn only_the_outermost_loop_of_several_tasks_is_counted() {
        let progress = Progress::default();
        let runtime = Runtime { progress: Some(&progress), ..Runtime::UNLIMITED };
        let seen = |outer: usize| runtime.map(0..outer, |_| runtime.map(0..2, |_| Ok(progress.current().unwrap())));
        assert_eq!(seen(2).unwrap(), [[(1, 0.0); 2], [(1, 0.5); 2]]);
        assert_eq!(seen(1).unwrap(), [[(2, 0.0), (2, 0.5)]]);
        assert_eq!(progress.current(), None);
    }
}
