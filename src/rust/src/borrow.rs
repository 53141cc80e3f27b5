//! Read-only access to R's memory.
//!
//! extendr's slices ask R for a writable pointer, which makes R copy a shared matrix that it has wrapped
//! (as it does on setting attributes). These ask for a read-only one. They also skip the bookkeeping by
//! which extendr protects each object, which would dominate a call on small data.

use std::ffi::{CStr, c_char, c_int, c_void};

use extendr_api::SEXP;
use extendr_api::prelude::*;
use hdlss_core::data::{Values, hint_address};
use hdlss_core::{Mat, MatRef};

// An R object is an opaque pointer, which the lint cannot know.
#[allow(improper_ctypes)]
unsafe extern "C" {
    fn DATAPTR_RO(vector: SEXP) -> *const c_void;
    static R_DimSymbol: SEXP;
    static R_NamesSymbol: SEXP;
    fn R_CHAR(string: SEXP) -> *const c_char;
    fn Rf_getAttrib(object: SEXP, name: SEXP) -> SEXP;
    fn STRING_ELT(strings: SEXP, index: isize) -> SEXP;
    fn Rf_isObject(object: SEXP) -> c_int;
    fn Rf_xlength(vector: SEXP) -> isize;
    fn TYPEOF(object: SEXP) -> c_int;
    fn VECTOR_ELT(list: SEXP, index: isize) -> SEXP;
}

const LOGICAL: c_int = 10;
const INTEGER: c_int = 13;
const DOUBLE: c_int = 14;
const TEXT: c_int = 16;
const LIST: c_int = 19;
const RAW: c_int = 24;

/// An argument, or a part of one. R keeps it alive and in place until the call returns.
#[derive(Clone, Copy)]
pub struct Borrowed<'a>(SEXP, std::marker::PhantomData<&'a Robj>);

impl<'a> From<&'a Robj> for Borrowed<'a> {
    fn from(object: &'a Robj) -> Self {
        // SAFETY: the pointer is used only while `object` is borrowed.
        Self(unsafe { object.get() }, std::marker::PhantomData)
    }
}

impl<'a> Borrowed<'a> {
    fn kind(self) -> c_int {
        // SAFETY: every R object has a type.
        unsafe { TYPEOF(self.0) }
    }

    pub fn to_owned(self) -> Robj {
        // SAFETY: the object is alive, and the `Robj` protects it from now on.
        unsafe { Robj::from_sexp(self.0) }
    }

    pub fn length(self) -> usize {
        // SAFETY: every R object has a length.
        unsafe { Rf_xlength(self.0) as usize }
    }

    /// `None` for `NULL`.
    pub fn optional(self) -> Option<Self> {
        (self.kind() != 0).then_some(self)
    }

    fn slice<T>(self, kinds: &[c_int]) -> &'a [T] {
        if self.length() == 0 {
            return &[];
        }
        assert!(kinds.contains(&self.kind()), "a vector has the wrong type");
        // SAFETY: the vector's type says that it holds `length` values of `T`.
        unsafe { std::slice::from_raw_parts(DATAPTR_RO(self.0).cast(), self.length()) }
    }

    pub fn doubles(self) -> &'a [f64] {
        self.slice(&[DOUBLE])
    }

    pub fn integers(self) -> &'a [i32] {
        self.slice(&[INTEGER, LOGICAL])
    }

    pub fn byte_pairs(self) -> &'a [[u8; 2]] {
        let bytes: &[u8] = self.slice(&[RAW]);
        // SAFETY: a pair of bytes has their alignment, and these pairs lie within the slice.
        unsafe { std::slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len() / 2) }
    }

    pub fn is_numeric(self) -> bool {
        [LOGICAL, INTEGER, DOUBLE].contains(&self.kind())
    }

    /// Numbers without a class that would give them another meaning.
    pub fn is_plain_numbers(self) -> bool {
        // SAFETY: this reads a flag that every R object has.
        self.is_numeric() && unsafe { Rf_isObject(self.0) } == 0
    }

    pub fn values(self) -> Values<'a> {
        if self.kind() == DOUBLE { Values::Double(self.doubles()) } else { Values::Integer(self.integers()) }
    }

    pub fn numbers(self) -> Vec<f64> {
        match self.values() {
            Values::Double(values) => values.to_vec(),
            Values::Integer(values) => values.iter().map(|&value| value.into()).collect(),
        }
    }

    pub fn number(self) -> f64 {
        self.numbers()[0]
    }

    /// Infinity becomes the largest count.
    pub fn count(self) -> usize {
        self.number() as usize
    }

    pub fn flag(self) -> bool {
        self.number() != 0.0
    }

    /// R's indices, counted from zero.
    pub fn indices(self) -> Vec<usize> {
        self.integers().iter().map(|&index| index as usize - 1).collect()
    }

    /// As [`Self::indices`], with `None` for `NA`.
    pub fn optional_indices(self) -> Vec<Option<usize>> {
        self.integers().iter().map(|&index| (index > 0).then(|| index as usize - 1)).collect()
    }

    fn text_at(self, index: usize) -> &'a [u8] {
        assert!(self.kind() == TEXT && index < self.length(), "text is expected");
        // SAFETY: the index is within the vector, and R ends every string with a zero.
        unsafe { CStr::from_ptr(R_CHAR(STRING_ELT(self.0, index as isize))).to_bytes() }
    }

    /// The package's own keywords, or text that R has made UTF-8.
    pub fn texts(self) -> impl Iterator<Item = &'a str> {
        (0..self.length()).map(move |index| std::str::from_utf8(self.text_at(index)).expect("a keyword"))
    }

    pub fn text(self) -> &'a str {
        self.texts().next().expect("one string")
    }

    pub fn path(self) -> std::path::PathBuf {
        #[cfg(unix)]
        return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(self.text_at(0)).into();
        #[cfg(not(unix))]
        return self.text().into();
    }

    fn dimensions(self) -> &'a [i32] {
        // SAFETY: reading this attribute allocates nothing, and the object keeps it alive.
        Self(unsafe { Rf_getAttrib(self.0, R_DimSymbol) }, self.1).integers()
    }

    pub fn matrix(self) -> MatRef<'a, f64> {
        let dimensions = self.dimensions();
        MatRef::from_column_major_slice(self.doubles(), dimensions[0] as usize, dimensions[1] as usize)
    }

    pub fn is_matrix(self) -> bool {
        self.dimensions().len() == 2
    }

    pub fn matrices(self) -> Vec<MatRef<'a, f64>> {
        self.elements().map(Self::matrix).collect()
    }

    pub fn to_matrix(self) -> Mat<f64> {
        self.matrix().to_owned()
    }

    pub fn element(self, index: usize) -> Self {
        assert!(self.kind() == LIST && index < self.length(), "a list is expected");
        // SAFETY: the index is within the list, which keeps its elements alive.
        Self(unsafe { VECTOR_ELT(self.0, index as isize) }, self.1)
    }

    pub fn elements(self) -> impl Iterator<Item = Self> {
        const AHEAD: usize = 16;
        const HEADER_BYTES: usize = 48;
        let length = self.length();
        (0..length).map(move |index| {
            // A data frame's columns lie apart, and waiting for each in turn would take longer than reading them.
            let header = self.element((index + AHEAD).min(length - 1)).0.addr();
            hint_address(header);
            hint_address(header + HEADER_BYTES);
            self.element(index)
        })
    }

    /// The element of a list with this name, unless it is absent or `NULL`.
    pub fn find(self, name: &str) -> Option<Self> {
        assert!(self.kind() == LIST, "a list is expected");
        // SAFETY: reading a list's names allocates nothing, and the list keeps them alive.
        let names = Self(unsafe { Rf_getAttrib(self.0, R_NamesSymbol) }, self.1);
        let index = (0..names.length()).position(|index| names.text_at(index) == name.as_bytes())?;
        self.element(index).optional()
    }

    pub fn field(self, name: &str) -> Self {
        self.find(name).unwrap_or_else(|| panic!("the field `{name}` is missing"))
    }
}
