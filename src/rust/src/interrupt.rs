//! Asking R, during long work, whether it wants to stop: for Ctrl-C, or for a time limit.
//!
//! R answers by raising a condition. It also looks on its own whenever it evaluates code, so a `tryCatch()` written
//! in R can be struck before its handler stands. `R_tryCatch` holds interrupts back until then.

use std::cell::{Cell, RefCell};
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::time::{Duration, Instant};

use extendr_api::SEXP;
use extendr_api::prelude::*;

const TIME_BETWEEN_POLLS: Duration = Duration::from_millis(100);

// An R object is an opaque pointer, which the lint cannot know.
#[allow(improper_ctypes)]
unsafe extern "C" {
    static R_NilValue: SEXP;
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(body: unsafe extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
    fn R_tryCatch(
        body: unsafe extern "C" fn(*mut c_void) -> SEXP,
        body_data: *mut c_void,
        classes: SEXP,
        handler: unsafe extern "C" fn(SEXP, *mut c_void) -> SEXP,
        handler_data: *mut c_void,
        finally: Option<unsafe extern "C" fn(*mut c_void)>,
        finally_data: *mut c_void,
    ) -> SEXP;
}

thread_local! {
    /// Set on R's thread only, which is what keeps the helpers from calling R.
    static LAST_POLL: Cell<Option<Instant>> = const { Cell::new(None) };
    static CAUGHT: RefCell<Option<Robj>> = const { RefCell::new(None) };
}

/// Marks the start of a call. Only R's thread may do this.
pub fn start_watching() {
    CAUGHT.take();
    LAST_POLL.set(Some(Instant::now()));
}

/// Always false on other threads, and between polls.
pub fn is_requested() -> bool {
    if LAST_POLL.get().is_none_or(|last| last.elapsed() < TIME_BETWEEN_POLLS) {
        return false;
    }
    let classes = Robj::from(["interrupt", "error"]);
    // SAFETY: this is R's thread, and `classes` outlives the call. R's jumps end within it, and cross only the
    // frames below, which own nothing.
    let returned = unsafe { R_ToplevelExec(poll, (&raw const classes).cast_mut().cast()) } != 0;
    LAST_POLL.set(Some(Instant::now()));
    !returned || CAUGHT.with_borrow(Option::is_some)
}

/// What R raised, if it was caught, for R to raise again once the core has returned.
pub fn take_condition() -> Option<Robj> {
    CAUGHT.take()
}

unsafe extern "C" fn poll(classes: *mut c_void) {
    // SAFETY: `is_requested` passes its `Robj`.
    unsafe { R_tryCatch(check, null_mut(), (*classes.cast::<Robj>()).get(), keep, null_mut(), None, null_mut()) };
}

unsafe extern "C" fn check(_: *mut c_void) -> SEXP {
    // SAFETY: R calls this on its own thread.
    unsafe {
        R_CheckUserInterrupt();
        R_NilValue
    }
}

unsafe extern "C" fn keep(condition: SEXP, _: *mut c_void) -> SEXP {
    // SAFETY: R passes a live object, which the `Robj` then protects.
    CAUGHT.set(Some(unsafe { Robj::from_sexp(condition) }));
    condition
}
