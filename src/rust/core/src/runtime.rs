//! Threads, interrupts and the memory limit.
//!
//! Work is cut into tasks by the shape of the data alone, and results come back in task order.
//! That is why no result depends on the number of threads.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::progress::Counter;
use crate::{Error, Progress, Result};

/// Below this many operations, waking a thread costs more than it saves.
const WORK_WORTH_A_THREAD: usize = 200_000;
/// Up to this many operations, nobody waits for a job that cannot be stopped.
const WORK_WITHOUT_A_CHECK: f64 = 1e9;
const WAIT_BETWEEN_CHECKS: Duration = Duration::from_millis(50);

/// The resources that one computation may use.
#[derive(Clone, Copy)]
pub struct Runtime<'a> {
    /// Threads that work beside the calling one.
    pub helpers: Option<&'a ThreadPool>,
    /// In bytes.
    pub memory_limit: f64,
    /// How many computations like this one run at once, and share that limit.
    pub side_by_side: usize,
    /// Asked often, from every thread; once true it must stay true.
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
    pub progress: Option<&'a Progress>,
}

impl Runtime<'_> {
    /// One thread, no limit and no interrupts.
    pub const UNLIMITED: Runtime<'static> =
        Runtime { helpers: None, memory_limit: f64::INFINITY, side_by_side: 1, interrupted: &|| false, progress: None };

    pub fn check_interrupt(&self) -> Result<()> {
        if (self.interrupted)() { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Refuses a job that would hold `count` doubles: a failed allocation aborts the process.
    pub fn reserve(&self, count: f64) -> Result<()> {
        let needed = count * (self.side_by_side * size_of::<f64>()) as f64;
        if needed > self.memory_limit {
            return Err(Error::Memory { needed, limit: self.memory_limit });
        }
        Ok(())
    }

    pub fn threads(&self) -> usize {
        1 + self.helpers.map_or(0, ThreadPool::current_num_threads)
    }

    /// This runtime, without its helpers if `operations` are too few to share.
    pub fn for_work(&self, operations: usize) -> Self {
        Self { helpers: self.helpers.filter(|_| operations >= WORK_WORTH_A_THREAD), ..*self }
    }

    /// The share of each task when tasks themselves run side by side.
    pub fn for_one_task(&self) -> Self {
        Self { helpers: None, side_by_side: self.side_by_side * self.threads(), ..*self }
    }

    /// The runtimes for a set of tasks and for each one. They run side by side, unless that would leave
    /// threads idle or their `doubles` each would crowd the memory; then in turn, each on all threads.
    pub fn across_and_within(&self, tasks: usize, doubles: usize) -> (Self, Self) {
        let share = self.for_one_task();
        let is_large = doubles > 4 * WORK_WORTH_A_THREAD;
        if (is_large && tasks < self.threads()) || share.reserve(4.0 * doubles as f64).is_err() {
            (Self { helpers: None, ..*self }, *self)
        } else {
            (*self, share)
        }
    }

    /// Runs `work` on every task. On failure, gives the error of the earliest task that failed.
    pub fn map<T: Send, R: Send>(
        &self,
        tasks: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.map_with(tasks, |(): &mut (), task| work(task))
    }

    /// As [`Self::map`], with scratch space that each thread keeps from task to task.
    pub fn map_with<S: Default, T: Send, R: Send>(
        &self,
        tasks: impl IntoIterator<Item = T>,
        work: impl Fn(&mut S, T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let tasks: Vec<T> = tasks.into_iter().collect();
        let helper_count = self.threads().min(tasks.len()).saturating_sub(1);
        let counter = self.progress.and_then(|progress| progress.begin(tasks.len()));
        let queue = Mutex::new(tasks.into_iter().enumerate());
        let failed = AtomicBool::new(false);
        let drain = || {
            let (mut scratch, mut done) = (S::default(), Vec::new());
            while !failed.load(Ordering::Relaxed) {
                let Some((index, task)) = queue.lock().ok().and_then(|mut queue| queue.next()) else {
                    break;
                };
                let result = self.check_interrupt().and_then(|()| work(&mut scratch, task));
                failed.fetch_or(result.is_err(), Ordering::Relaxed);
                counter.iter().for_each(Counter::advance);
                done.push((index, result));
            }
            done
        };
        let mut done = self.share(helper_count, &drain);
        done.sort_unstable_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// Runs a job that cannot look for an interrupt, such as a library's factorisation. A long one gets a thread of
    /// its own, which an interrupt leaves to finish unheeded; that is why the job must own what it reads.
    pub fn aside<R: Send + 'static>(&self, operations: f64, job: impl FnOnce() -> R + Send + 'static) -> Result<R> {
        if operations <= WORK_WITHOUT_A_CHECK {
            return Ok(job());
        }
        self.check_interrupt()?;
        let thread = std::thread::spawn(job);
        while !thread.is_finished() {
            self.check_interrupt()?;
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }

    /// Runs `drain` here and on `helper_count` helpers, and joins what they return.
    fn share<R: Send>(&self, helper_count: usize, drain: &(dyn Fn() -> Vec<R> + Sync)) -> Vec<R> {
        let Some(pool) = self.helpers.filter(|_| helper_count > 0) else {
            return drain();
        };
        // A channel's timed wait parks the thread, which on macOS goes through libdispatch and crashes a forked child.
        let (running, finished, results) = (Mutex::new(helper_count), Condvar::new(), Mutex::new(Vec::new()));
        let mut done = pool.in_place_scope(|scope| {
            for _ in 0..helper_count {
                scope.spawn(|_| {
                    let _leaving = Leaving(&running, &finished);
                    let more = drain();
                    lock(&results).extend(more);
                });
            }
            let done = drain();
            // Only the calling thread may be able to see an interrupt, so it keeps looking.
            while finished
                .wait_timeout_while(lock(&running), WAIT_BETWEEN_CHECKS, |count| *count > 0)
                .is_ok_and(|wait| wait.1.timed_out())
            {
                drop(self.check_interrupt());
            }
            done
        });
        done.append(&mut lock(&results));
        done
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Counts a helper off, even one that panics.
struct Leaving<'a>(&'a Mutex<usize>, &'a Condvar);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        *lock(self.0) -= 1;
        self.1.notify_one();
    }
}

/// Cuts `range` into blocks of `width`; the last may be shorter.
pub fn blocks(range: Range<usize>, width: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    let end = range.end;
    range.step_by(width.max(1)).map(move |start| start..end.min(start + width.max(1)))
}

/// Cuts `0..length` into at most `most` runs of whole blocks.
pub fn segments(length: usize, block: usize, most: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    blocks(0..length, length.div_ceil(block).div_ceil(most.max(1)) * block)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_helpers(test: impl FnOnce(Runtime)) {
        let pool = ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        test(Runtime { helpers: Some(&pool), ..Runtime::UNLIMITED });
    }

    #[test]
    fn results_keep_the_order_of_the_tasks() {
        with_helpers(|runtime| assert_eq!(runtime.map(0..500, Ok), Ok((0..500).collect())));
    }

    #[test]
    fn the_earliest_failure_is_reported() {
        with_helpers(|runtime| {
            let fail_late = |class| if class < 40 { Ok(()) } else { Err(Error::ConstantClass { class }) };
            assert_eq!(runtime.map(0..500, fail_late), Err(Error::ConstantClass { class: 40 }));
        });
    }

    #[test]
    #[should_panic(expected = "broken")]
    fn a_helper_that_panics_does_not_hang_the_caller() {
        with_helpers(|runtime| {
            let caller = std::thread::current().id();
            let work = |_| {
                assert!(std::thread::current().id() == caller, "broken");
                std::thread::sleep(Duration::from_millis(5));
                Ok(())
            };
            drop(runtime.map(0..200, work));
        });
    }

    #[test]
    fn an_interrupt_stops_the_work() {
        let runtime = Runtime { interrupted: &|| true, ..Runtime::UNLIMITED };
        assert_eq!(runtime.map(0..3, Ok), Err(Error::Interrupted));
    }

    #[test]
    fn an_interrupt_does_not_wait_for_a_job_that_cannot_be_stopped() {
        static HAS_BEGUN: AtomicBool = AtomicBool::new(false);
        let runtime = Runtime { interrupted: &|| HAS_BEGUN.load(Ordering::Relaxed), ..Runtime::UNLIMITED };
        let (_open_until_the_end, gate) = std::sync::mpsc::channel::<()>();
        let blocked = move || {
            HAS_BEGUN.store(true, Ordering::Relaxed);
            gate.recv_timeout(Duration::from_secs(30))
        };
        assert_eq!(runtime.aside(f64::INFINITY, blocked), Err(Error::Interrupted));
        assert_eq!(Runtime::UNLIMITED.aside(f64::INFINITY, || 7), Ok(7));
    }

    #[test]
    fn tasks_side_by_side_are_refused_with_the_whole_need_and_the_whole_limit() {
        with_helpers(|runtime| {
            let share = Runtime { memory_limit: 1000.0, ..runtime }.for_one_task();
            assert_eq!(share.reserve(31.0), Ok(()));
            assert_eq!(share.reserve(32.0), Err(Error::Memory { needed: 1024.0, limit: 1000.0 }));
        });
    }

    #[test]
    fn segments_cover_the_range_in_whole_blocks() {
        assert_eq!(segments(100, 8, 3).collect::<Vec<_>>(), [0..40, 40..80, 80..100]);
        assert_eq!(segments(0, 8, 3).count(), 0);
    }
}
