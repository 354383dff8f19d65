//! Where a surface's mesh comes from.

use super::builder::Builder;
use crate::plugin::components::sharing::{MeshKey, MeshUsers};

#[derive(Default)]
pub(super) enum MeshSource {
    /// No shape yet, or a job has the builder.
    #[default]
    Nothing,
    Own(Box<Builder>),
    Shared(MeshKey),
}

impl MeshSource {
    pub fn own(&self) -> Option<&Builder> {
        match self {
            Self::Own(builder) => Some(builder),
            _ => None,
        }
    }

    pub fn take_own(&mut self) -> Option<Box<Builder>> {
        match std::mem::take(self) {
            Self::Own(builder) => return Some(builder),
            other => *self = other,
        }
        None
    }

    pub fn share(&mut self, key: MeshKey, users: &mut MeshUsers) {
        users.join(key.clone());
        if let Self::Shared(old) = std::mem::replace(self, Self::Shared(key)) {
            users.leave(old);
        }
    }
}
