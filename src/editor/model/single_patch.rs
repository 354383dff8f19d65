//! Converts between a `BezierPatch` component and a set with shared points.
//!
//! A single patch stores every point of its net separately, so it cannot record that the points of
//! a pole or of a closed seam are one. That is found again here by comparing positions.

use super::document::Model;
use super::joining::merge;
use super::selection::Pick;
use crate::{BezierPatch, BezierPatchSet, Border};

/// For each point of a set of one patch, the lowest index among the points that are one with it:
/// along a collapsed border, or where opposite borders meet.
pub fn representatives(set: &BezierPatchSet) -> Vec<usize> {
    let net = set.net(0);
    let mut representative_of = Vec::from_iter(0..set.points().len());
    let mut unite = |a: usize, b: usize| {
        let [a, b] = [a, b].map(|place| representative_of[net.pool_index(place)]);
        representative_of
            .iter_mut()
            .filter(|first| **first == a.max(b))
            .for_each(|first| *first = a.min(b));
    };
    for (k, border) in Border::ALL.into_iter().enumerate() {
        let line = border.places(net.size(), 0);
        if net.is_collapsed(border, 0) {
            line.clone()
                .zip(line.clone().skip(1))
                .for_each(|(a, b)| unite(a, b));
        }
        let pairs = line.zip(Border::ALL[(k + 2) % 4].places(net.size(), 0).rev());
        if pairs.clone().all(|(a, b)| net.point(a) == net.point(b)) {
            pairs.for_each(|(a, b)| unite(a, b));
        }
    }
    representative_of
}

/// The model with its coincident points shared, for an edit that may make more patches of it.
pub fn pooled(model: &Model) -> Model {
    let mut set = model.set.clone();
    merge(&mut set, &representatives(&model.set));
    renumbered(model, set)
}

/// The model with a separate point for each place in the net, in the order in which its entity
/// numbers them.
pub fn unpooled(model: &Model) -> Model {
    let mut set = BezierPatchSet::from(BezierPatch::from_net(model.set.net(0)));
    set.set_part(0, model.set.part_of(0)).ok();
    renumbered(model, set)
}

/// A model of `set`, which is the same patch with other point indices, with the selection carried
/// over.
fn renumbered(model: &Model, set: BezierPatchSet) -> Model {
    let places = || model.set.indices(0).iter().zip(set.indices(0));
    let selection = model.selection.mapped(&set, |pick| match pick {
        Pick::Point(point) => Vec::from_iter(
            places()
                .filter(|(old, _)| **old as usize == point)
                .map(|(_, &new)| Pick::Point(new as usize)),
        ),
        other => vec![other],
    });
    Model {
        set,
        selection,
        symmetry: None,
    }
}
