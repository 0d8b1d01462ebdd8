//! What an input holds, and the first bytes by which each binary kind of file is recognised.

use crate::{Column, Decimal};

pub(super) const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";
pub(super) const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
pub(crate) const NPY_SIGNATURE: &[u8] = b"\x93NUMPY";
pub(crate) const BQM_SIGNATURE: &[u8] = b"DIMODBQM";
/// The first bytes of the inputs to which the limit on a line's length does not apply, JSON included.
pub(super) const BINARY_SIGNATURES: [&[u8]; 5] =
    [GZIP_SIGNATURE, NPY_SIGNATURE, ZIP_SIGNATURE, BQM_SIGNATURE, b"{\""];

/// The hint for an input that no reader recognises.
pub(super) const ACCEPTED: &str = "save it as UTF-8 text, such as CSV, or as an xlsx workbook; `.npy` serves \
                                   for a matrix, dimod's BQM file for couplings, and any of them may be gzipped";

#[derive(Clone)]
pub(crate) enum Content {
    File(File),
    Frame(Frame),
}

#[derive(Clone)]
pub(crate) struct File {
    pub(crate) bytes: Vec<u8>,
    /// The name or number of the workbook's sheet that the caller asked for.
    pub(crate) sheet: Option<String>,
    pub(crate) decimal: Option<Decimal>,
}

#[derive(Clone)]
pub(crate) struct Frame {
    pub(crate) columns: Vec<Column>,
    pub(crate) row_names: Option<Vec<String>>,
    /// Whether the frame was made from a matrix, in which every row is data and none is checked for totals.
    pub(crate) is_matrix: bool,
}

impl File {
    pub(crate) fn is_workbook(&self) -> bool {
        self.bytes.starts_with(ZIP_SIGNATURE)
    }
}
