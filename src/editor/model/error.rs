//! The error of a modelling operation.

use super::selection::Pick;
use crate::ShapeError;

/// Why an edit failed, and which elements caused it.
pub struct EditError {
    /// A clause that can follow "Cannot ...:".
    pub cause: String,
    /// The elements that caused the error. They are selected, so that the user can find them.
    pub offenders: Vec<Pick>,
}

impl From<&str> for EditError {
    fn from(cause: &str) -> Self {
        Self {
            cause: cause.into(),
            offenders: Vec::new(),
        }
    }
}

impl From<ShapeError> for EditError {
    fn from(error: ShapeError) -> Self {
        error.to_string().as_str().into()
    }
}
