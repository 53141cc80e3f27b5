//! Asking R, during long work, whether it wants to stop: for Ctrl-C, or for a time limit. The same poll lets R
//! show the progress.
//!
//! R answers by raising a condition. It also looks on its own whenever it evaluates code, so a `tryCatch()` written
//! in R can be struck before its handler stands. `R_tryCatch` holds interrupts back until then.

use std::cell::{Cell, RefCell};
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::time::{Duration, Instant};

use extendr_api::SEXP;
use extendr_api::prelude::*;
use hdlss_core::Progress;

const TIME_BETWEEN_POLLS: Duration = Duration::from_millis(100);

// An R object is an opaque pointer, which the lint cannot know.
#[allow(improper_ctypes)]
unsafe extern "C" {
    static R_BaseEnv: SEXP;
    fn Rf_eval(call: SEXP, environment: SEXP) -> SEXP;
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
    static REPORT: RefCell<Option<Robj>> = const { RefCell::new(None) };
}

/// Marks the start of a call. Only R's thread may do this. `report` is an R function to call at each poll.
pub fn start_watching(report: Option<Robj>) {
    CAUGHT.take();
    REPORT.set(report);
    LAST_POLL.set(Some(Instant::now()));
}

/// Always false on other threads, and between polls.
pub fn is_requested(progress: &Progress) -> bool {
    if LAST_POLL.get().is_none_or(|last| last.elapsed() < TIME_BETWEEN_POLLS) {
        return false;
    }
    let report = REPORT.with_borrow(Clone::clone).map(|report| {
        let arguments = progress.current().into_iter().flat_map(|(number, share)| [number as f64, share]);
        Language::from_values([report].into_iter().chain(arguments.map(Robj::from)).collect::<Vec<Robj>>())
    });
    let request =
        Request { classes: ["interrupt", "error"].into(), call: report.map_or_else(|| ().into(), Robj::from) };
    // SAFETY: this is R's thread, and `request` outlives the call. R's jumps end within it, and cross only the
    // frames below, which own nothing.
    let returned = unsafe { R_ToplevelExec(poll, (&raw const request).cast_mut().cast()) } != 0;
    LAST_POLL.set(Some(Instant::now()));
    !returned || CAUGHT.with_borrow(Option::is_some)
}

/// The conditions to catch, and what to evaluate meanwhile.
struct Request {
    classes: Robj,
    call: Robj,
}

/// What R raised, if it was caught, for R to raise again once the core has returned.
pub fn take_condition() -> Option<Robj> {
    CAUGHT.take()
}

unsafe extern "C" fn poll(request: *mut c_void) {
    // SAFETY: `is_requested` passes its `Request`.
    unsafe {
        R_tryCatch(check, request, (*request.cast::<Request>()).classes.get(), keep, null_mut(), None, null_mut())
    };
}

unsafe extern "C" fn check(request: *mut c_void) -> SEXP {
    // SAFETY: R calls this on its own thread, with what `poll` gave it.
    unsafe {
        R_CheckUserInterrupt();
        Rf_eval((*request.cast::<Request>()).call.get(), R_BaseEnv)
    }
}

unsafe extern "C" fn keep(condition: SEXP, _: *mut c_void) -> SEXP {
    // SAFETY: R passes a live object, which the `Robj` then protects.
    CAUGHT.set(Some(unsafe { Robj::from_sexp(condition) }));
    condition
}
