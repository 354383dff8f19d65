//! A lone patch has no pool, and so cannot say which of its points are one.

use super::document::Model;
use super::joining::merge;
use super::selection::Pick;
use crate::{BezierPatch, BezierPatchSet, Border};

/// For each point of a set of one patch, the first that it is one with: along a border that is a
/// point, or where opposite borders meet.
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

/// With those points pooled, for an edit that may make more patches of it.
pub fn pooled(model: &Model) -> Model {
    let mut set = model.set.clone();
    merge(&mut set, &representatives(&model.set));
    renumbered(model, set)
}

/// With the patch's own order of points, in which its entity counts them.
pub fn unpooled(model: &Model) -> Model {
    let mut set = BezierPatchSet::from(BezierPatch::from_net(model.set.net(0)));
    set.set_part(0, model.set.part_of(0)).ok();
    renumbered(model, set)
}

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
