//! Why an edit was not made.

use super::selection::Pick;
use crate::ShapeError;

/// The cause of a refused edit, with what it names.
pub struct EditError {
    /// A clause that can follow "Cannot ...:".
    pub cause: String,
    /// What is in the way, to be selected so that the user can find it.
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
