//! The types of number that data come in.

/// Borrowed numbers. The lowest integer stands for a missing one.
#[derive(Debug, Clone, Copy)]
pub enum Values<'a> {
    Double(&'a [f64]),
    Integer(&'a [i32]),
}

/// Evaluates `$body` with `$slice` bound to the values, whichever type they have.
macro_rules! with_slice {
    ($values:expr, $slice:ident => $body:expr) => {
        match $values {
            Values::Double($slice) => $body,
            Values::Integer($slice) => $body,
        }
    };
}

pub(super) use with_slice;
