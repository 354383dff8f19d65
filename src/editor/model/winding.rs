//! Keeps the patches' winding, and so their front side, consistent after joins and mirrors.

use super::document::Model;
use super::neighbours::{other_patches, patches_using};
use super::selection::Pick;
use super::symmetry::flipped_border;
use crate::{BezierPatchSet, PatchBorder};

/// The border that `at` has become after flipping these patches, which are in ascending order.
pub fn border_after(flipped: &[usize], mut at: PatchBorder) -> PatchBorder {
    if flipped.binary_search(&at.patch).is_ok() {
        at.border = flipped_border(at.border);
    }
    at
}

pub fn flip(set: &mut BezierPatchSet, patches: &[usize]) {
    for &patch in patches {
        set.flip_patch(patch).expect("the patch is in the set");
    }
}

/// The model with these patches flipped and the same elements selected. The patches are in
/// ascending order.
pub fn flipped(model: &Model, patches: &[usize]) -> Model {
    let mut model = model.clone();
    flip(&mut model.set, patches);
    model.selection = model.selection.mapped(&model.set, |pick| match pick {
        Pick::Border(at) => [Pick::Border(border_after(patches, at))],
        other => [other],
    });
    model
}

/// Flips the patches that face the other way than their neighbours across the borders that `is_new`
/// accepts. Returns them in ascending order.
pub fn unify_winding(set: &mut BezierPatchSet, is_new: impl Fn(PatchBorder) -> bool) -> Vec<usize> {
    let patches = set.patches_to_wind_alike(is_new);
    flip(set, &patches);
    patches
}

/// The patches of the pieces for all of whose points `has` holds, in ascending order.
pub fn whole_pieces(set: &BezierPatchSet, has: impl Fn(usize) -> bool) -> Vec<usize> {
    let partial = set.connected_to(&patches_using(set, |at| !has(at)));
    other_patches(set, &partial)
}

/// Turns outward the pieces that the selection touches, or all if it is empty. Also returns a
/// message.
pub fn face_outward(model: &Model) -> (Model, String) {
    let Model { set, selection, .. } = model;
    let untouched = whole_pieces(set, |at| !selection.points().contains(&at));
    let is_included =
        |patch: usize| selection.is_empty() || untouched.binary_search(&patch).is_err();
    let mut patches = set.inward_patches();
    if model.symmetry.is_some() {
        // A mirror image is always flipped together with its source patch.
        let half = set.len() / 2;
        patches.retain(|&patch| patch < half && (is_included(patch) || is_included(patch + half)));
        patches.extend(Vec::from_iter(patches.iter().map(|patch| patch + half)));
    } else {
        patches.retain(|&patch| is_included(patch));
    }
    let message = match patches.len() {
        0 => "Nothing faced inward. A flat sheet has no inside: use Flip on it.".into(),
        count => format!("Patches flipped: {count}."),
    };
    (flipped(model, &patches), message)
}
