//! Running the core inside an R session: its threads and its failures.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use extendr_api::prelude::*;
use hdlss_core::{Error, Progress, Runtime, ThreadPool, ThreadPoolBuilder};

use crate::borrow::Borrowed;
use crate::{interrupt, outputs};

/// One for all calls, so that no two loops have the same number.
static PROGRESS: LazyLock<Progress> = LazyLock::new(Progress::default);

thread_local! {
    /// The pool, and the process that made it.
    static POOL: RefCell<Option<(Rc<ThreadPool>, u32)>> = const { RefCell::new(None) };
}

/// `None` if no helper is wanted or none can be started; the calling thread then works alone.
fn helpers(count: usize) -> Option<Rc<ThreadPool>> {
    POOL.with_borrow_mut(|slot| {
        if slot.as_ref().is_some_and(|(_, owner)| *owner != std::process::id()) {
            // A forked child has the pool but not its threads; even dropping it could block.
            std::mem::forget(slot.take());
        }
        if count > 0 && slot.as_ref().is_none_or(|(pool, _)| pool.current_num_threads() != count) {
            *slot = ThreadPoolBuilder::new()
                .num_threads(count)
                .build()
                .ok()
                .map(|pool| (Rc::new(pool), std::process::id()));
        }
        slot.as_ref().filter(|_| count > 0).map(|(pool, _)| pool.clone())
    })
}

/// Runs `work` with the limits in `session`. A failure, or a panic, comes back as a classed list.
pub fn run<T: Into<Robj>>(session: &Robj, work: impl FnOnce(&Runtime) -> hdlss_core::Result<T>) -> Robj {
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        let session = Borrowed::from(session);
        let threads = session.find("threads").map_or_else(available_threads, Borrowed::count);
        let (pool, stopped) = (helpers(threads - 1), AtomicBool::new(false));
        let interrupted = || {
            if !stopped.load(Ordering::Relaxed) && interrupt::is_requested(&PROGRESS) {
                stopped.store(true, Ordering::Relaxed);
            }
            stopped.load(Ordering::Relaxed)
        };
        interrupt::start_watching(session.find("report").map(Borrowed::to_owned));
        let result = work(&Runtime {
            helpers: pool.as_deref(),
            memory_limit: session.field("max_memory").number(),
            side_by_side: 1,
            interrupted: &interrupted,
            progress: Some(&PROGRESS),
        });
        // An interrupt that came too late to stop the work was still taken from R, and must go back.
        if stopped.into_inner() { Err(Error::Interrupted) } else { result.map(Into::into) }
    }));
    match outcome {
        Ok(Ok(value)) => value,
        Ok(Err(error)) => describe(&error),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            failure(
                "Internal",
                "The computation met a state that it did not expect.",
                list!(detail = text.unwrap_or("")).into(),
            )
        }
    }
}

/// Asking the system reads files, so it is done once.
fn available_threads() -> usize {
    static COUNT: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    *COUNT.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

fn describe(error: &Error) -> Robj {
    let cause = if let Error::Fold { cause, .. } = error { cause } else { error };
    let kind: String = format!("{cause:?}").chars().take_while(char::is_ascii_alphabetic).collect();
    let details = match *error {
        Error::NonFinite { count, sample, feature } => {
            Some(outputs::doubles([count, sample + 1, feature + 1].map(|value| value as f64)))
        }
        Error::Interrupted => interrupt::take_condition(),
        _ => None,
    };
    failure(&kind, &error.to_string(), outputs::optional(details))
}

fn failure(kind: &str, message: &str, details: Robj) -> Robj {
    let mut failure: Robj = list!(kind = kind, message = message, details = details).into();
    failure.set_class(["hdlss_failure"]).expect("a list takes a class");
    failure
}
