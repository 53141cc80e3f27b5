//! What R would be slow at, or cannot do, in reading a user's table.

use extendr_api::prelude::*;
use hdlss_core::guards::ids;
use unicode_normalization::UnicodeNormalization;

use crate::borrow::Borrowed;
use crate::inputs::View;
use crate::outputs::indices;
use crate::session::run;

/// The columns that are anything but `length` plain numbers.
#[extendr]
fn rust_odd_columns(session: Robj, columns: Robj, length: i32) -> Robj {
    run(&session, |_| {
        let is_odd = |(_, column): &(usize, Borrowed)| !column.is_plain_numbers() || column.length() != length as usize;
        let odd = Borrowed::from(&columns).elements().enumerate().filter(is_odd);
        Ok(indices(&odd.map(|(index, _)| index).collect::<Vec<usize>>()))
    })
}

#[extendr]
fn rust_features_among(session: Robj, view: Robj, numbers: &[f64]) -> Robj {
    run(&session, |runtime| Ok(indices(&ids::features_among(runtime, &View::new(&view)?.matrix(), numbers)?)))
}

/// UTF-8 text in Unicode's composed form.
#[extendr]
fn rust_compose(session: Robj, text: Robj) -> Robj {
    run(&session, |_| Ok(Borrowed::from(&text).texts().map(|text| text.nfc().collect()).collect::<Vec<String>>()))
}

extendr_module! {
    mod columns;
    fn rust_odd_columns;
    fn rust_features_among;
    fn rust_compose;
}
