//! Counts the users of an asset by the strong count of its handle, for which Bevy has no call.
//!
//! `a_mesh_that_was_put_off_is_right_when_it_is_lent_out_or_cannot_be_written` fails if Bevy keeps
//! more or fewer handles of its own.

use std::sync::Arc;

use bevy::prelude::*;

/// Whether anything holds a mesh beside the plugin's cache and the one surface that shows it.
pub(crate) fn has_other_users(mesh: &Handle<Mesh>) -> bool {
    matches!(mesh, Handle::Strong(shared) if Arc::strong_count(shared) > 2)
}
