//! Finds the control points that are related to others: rows across seams, points within a soft
//! selection's radius, and the handles that keep a seam G1 continuous.
//!
//! A point's "place" is its row-major index in one patch's control net.

use std::collections::{BTreeMap, BTreeSet};

use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;

use crate::geometry::BorderKey;
use crate::{BezierPatchSet, Border, PatchAxis, PatchBorder};

/// Two handles count as collinear if the cosine of their bend is above this, which allows about 0.8°.
const COLLINEAR_COSINE: f32 = 0.9999;

/// The first patch that uses a point, and the point's place in its net.
pub fn locate(set: &BezierPatchSet, point: usize) -> Option<(usize, usize)> {
    (0..set.len()).find_map(|patch| {
        let mut indices = set.indices(patch).iter();
        Some((patch, indices.position(|&at| at as usize == point)?))
    })
}

/// The patches that use a point for which `is_included` holds, in ascending order.
pub fn patches_using(set: &BezierPatchSet, is_included: impl Fn(usize) -> bool) -> Vec<usize> {
    let uses_one = |&patch: &usize| {
        set.indices(patch)
            .iter()
            .any(|&at| is_included(at as usize))
    };
    (0..set.len()).filter(uses_one).collect()
}

/// The patches of a set that are not among `patches`. Both lists are in ascending order.
pub fn other_patches(set: &BezierPatchSet, patches: &[usize]) -> Vec<usize> {
    Vec::from_iter((0..set.len()).filter(|patch| patches.binary_search(patch).is_err()))
}

/// Adds to `strengths` the points within `radius` of those already in it, with a smoothstep
/// falloff. Pieces that are not connected to them are left out.
pub fn add_soft_falloff(
    set: &BezierPatchSet,
    positions: &[Vec3],
    radius: f32,
    strengths: &mut BTreeMap<usize, f32>,
) {
    let pieces = set.connected_to(&patches_using(set, |at| strengths.contains_key(&at)));
    let mut sources = Vec::from_iter(strengths.keys().map(|&at| positions[at]));
    // Sorted by x, the sources near a point are found by a binary search.
    sources.sort_by(|a, b| a.x.total_cmp(&b.x));
    let points: BTreeSet<usize> = pieces
        .iter()
        .flat_map(|&patch| set.indices(patch))
        .map(|&at| at as usize)
        .collect();
    for at in Vec::from_iter(points.into_iter().filter(|at| !strengths.contains_key(at))) {
        let from =
            &sources[sources.partition_point(|source| source.x < positions[at].x - radius)..];
        let near = from
            .iter()
            .take_while(|source| source.x <= positions[at].x + radius);
        let nearness = 1.0
            - near.fold(radius, |least, source| {
                source.distance(positions[at]).min(least)
            }) / radius;
        if nearness > 0.0 {
            strengths.insert(at, nearness * nearness * (3.0 - 2.0 * nearness));
        }
    }
}

/// The points of the row (along u) or column (along v) through a place in a patch, followed across
/// seams.
pub fn line_through(
    set: &BezierPatchSet,
    patch: usize,
    place: usize,
    axis: PatchAxis,
) -> BTreeSet<usize> {
    let mut across = HashMap::new();
    for seam in set.joints() {
        if let [a, b] = seam[..] {
            across.extend([(a.place(), (a, b)), (b.place(), (b, a))]);
        }
    }
    let mut points = BTreeSet::new();
    let mut seen = HashSet::new();
    let mut pending = vec![(patch, place, axis)];
    while let Some((patch, place, axis)) = pending.pop() {
        let net = set.net(patch);
        let columns = net.size()[0];
        let (side, depth, ends) = match axis {
            PatchAxis::U => (Border::MinV, place / columns, [Border::MinU, Border::MaxU]),
            PatchAxis::V => (Border::MinU, place % columns, [Border::MinV, Border::MaxV]),
        };
        if !seen.insert((patch, side, depth)) {
            continue;
        }
        let line: Vec<usize> = side.places(net.size(), depth).collect();
        points.extend(line.iter().map(|&at| net.pool_index(at)));
        for (own, other) in ends
            .iter()
            .filter_map(|&border| across.get(&PatchBorder { patch, border }))
        {
            let next = other.patch as usize;
            let meeting = own
                .places(net)
                .zip(other.places(set.net(next)))
                .find(|(at, _)| line.contains(at));
            pending.extend(meeting.map(|(_, place)| (next, place, other.border.axis().other())));
        }
    }
    points
}

/// A point on a seam, and its two neighbours on either side, which are collinear with it.
struct CollinearHandles {
    anchor: usize,
    handles: [usize; 2],
    /// The second handle's distance from the anchor, divided by the first's.
    ratio: f32,
}

/// The handles of every smooth seam, which here means one whose pairs of handles are all collinear.
fn collinear_handles(set: &BezierPatchSet) -> Vec<CollinearHandles> {
    let lines = |key: BorderKey| {
        let net = set.net(key.patch as usize);
        let places = key
            .border
            .places(net.size(), 0)
            .zip(key.border.places(net.size(), 1));
        let mut pairs: Vec<_> = places
            .map(|(edge, inner)| (net.pool_index(edge), net.pool_index(inner)))
            .collect();
        if key.reversed {
            pairs.reverse();
        }
        pairs
    };
    let mut all = Vec::new();
    for seam in set.joints() {
        let [a, b] = seam[..] else { continue };
        let triple = |((anchor, first), (_, second)): ((usize, usize), (usize, usize))| {
            let [out, back] =
                [first, second].map(|handle| set.points()[handle] - set.points()[anchor]);
            let in_line = out.try_normalize()?.dot(back.try_normalize()?) < -COLLINEAR_COSINE;
            let handles = [first, second];
            let ratio = back.length() / out.length();
            Some(in_line.then_some(CollinearHandles {
                anchor,
                handles,
                ratio,
            }))
        };
        let smooth: Option<Vec<CollinearHandles>> = lines(a)
            .into_iter()
            .zip(lines(b))
            .filter_map(triple)
            .collect();
        all.extend(smooth.into_iter().flatten());
    }
    all
}

/// How a handle must move for its seam to stay tangent-continuous (G1).
#[derive(Clone, Copy)]
pub struct G1Constraint {
    pub handle: usize,
    anchor: usize,
    /// The handle across the seam, and this handle's length divided by that one's. With `None`,
    /// this handle moves as the anchor does.
    opposite: Option<(usize, f32)>,
}

impl G1Constraint {
    /// The handle's displacement, given those of the points that it depends on.
    pub fn shift(self, shift_of: impl Fn(usize) -> Vec3) -> Vec3 {
        let anchor = shift_of(self.anchor);
        self.opposite.map_or(anchor, |(other, ratio)| {
            anchor + (anchor - shift_of(other)) * ratio
        })
    }
}

/// The constraints that keep smooth seams smooth when the `moving` points move. They are propagated
/// until none is added, so each comes after those that it depends on.
pub fn g1_constraints(set: &BezierPatchSet, mut moving: BTreeSet<usize>) -> Vec<G1Constraint> {
    let triples = collinear_handles(set);
    let mut constraints = Vec::new();
    loop {
        let known = moving.len();
        // Handles follow a moving anchor first, and only then mirror each other.
        for &CollinearHandles {
            anchor, handles, ..
        } in &triples
        {
            if moving.contains(&anchor) && !handles.iter().any(|at| moving.contains(at)) {
                moving.extend(handles);
                constraints.extend(handles.map(|handle| G1Constraint {
                    handle,
                    anchor,
                    opposite: None,
                }));
            }
        }
        if moving.len() > known {
            continue;
        }
        for triple in &triples {
            let [first, second] = triple.handles;
            let (handle, opposite) = match [first, second].map(|handle| moving.contains(&handle)) {
                [true, false] => (second, (first, triple.ratio)),
                [false, true] => (first, (second, 1.0 / triple.ratio)),
                _ => continue,
            };
            moving.insert(handle);
            constraints.push(G1Constraint {
                handle,
                anchor: triple.anchor,
                opposite: Some(opposite),
            });
        }
        if moving.len() == known {
            return constraints;
        }
    }
}
