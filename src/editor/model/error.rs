//! Why an edit was not made.

use super::selection::Pick;
use crate::ShapeError;

/// The cause of a refused edit, with what it names.
pub struct Refusal {
    /// A clause that can follow "Cannot ...:".
    pub cause: String,
    /// What is in the way, to be selected so that the user can find it.
    pub culprits: Vec<Pick>,
}

impl From<&str> for Refusal {
    fn from(cause: &str) -> Self {
        Self {
            cause: cause.into(),
            culprits: Vec::new(),
        }
    }
}

impl From<ShapeError> for Refusal {
    fn from(error: ShapeError) -> Self {
        error.to_string().as_str().into()
    }
}
