//! Which control points belong together: twins, rows across seams, and smooth handles.

use std::collections::{BTreeMap, BTreeSet};

use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;

use crate::geometry::{BorderKey, SeamFinder, point_key};
use crate::{BezierPatchSet, Border, PatchAxis, PatchBorder};

/// The chosen points, and all others in the same places. Moving them together keeps seams closed
/// even in a file that does not pool its points.
pub(super) fn with_twins(points: &[Vec3], chosen: &BTreeSet<usize>) -> BTreeSet<usize> {
    let places: HashSet<_> = chosen
        .iter()
        .filter_map(|&at| points.get(at))
        .map(|&point| point_key(point))
        .collect();
    (0..points.len())
        .filter(|&at| places.contains(&point_key(points[at])))
        .collect()
}

/// A patch that uses a point, `preferred` if it does, and the point's place in its net.
pub(super) fn locate(
    set: &BezierPatchSet,
    point: usize,
    preferred: usize,
) -> Option<(usize, usize)> {
    let place = |patch| {
        Some((
            patch,
            set.point_indices(patch)?
                .iter()
                .position(|&at| at as usize == point)?,
        ))
    };
    place(preferred).or_else(|| (0..set.len()).find_map(place))
}

/// The row (along u) or column (along v) through a place of a patch, followed across seams.
pub(super) fn line_through(
    set: &BezierPatchSet,
    patch: usize,
    place: usize,
    axis: PatchAxis,
) -> BTreeSet<usize> {
    let mut across = HashMap::new();
    for seam in SeamFinder::default().find(set.into()) {
        if let &[a, b] = seam {
            across.extend([(a.place(), (a, b)), (b.place(), (b, a))]);
        }
    }
    let (mut points, mut seen, mut pending) =
        (BTreeSet::new(), HashSet::new(), vec![(patch, place, axis)]);
    while let Some((patch, place, axis)) = pending.pop() {
        let (net, columns) = (set.net(patch), set.net(patch).size()[0]);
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

/// A point on a seam, and the two points in line with it on either side.
struct Hinge {
    anchor: usize,
    handles: [usize; 2],
    /// The second arm's length over the first's.
    ratio: f32,
}

/// The hinges of every seam along which all handles are in line.
fn hinges(set: &BezierPatchSet) -> Vec<Hinge> {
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
    for seam in SeamFinder::default().find(set.into()) {
        let &[a, b] = seam else { continue };
        let hinge = |((anchor, first), (_, second)): ((usize, usize), (usize, usize))| {
            let [out, back] =
                [first, second].map(|handle| set.points()[handle] - set.points()[anchor]);
            let in_line = out.try_normalize()?.dot(back.try_normalize()?) < -0.9999;
            let (handles, ratio) = ([first, second], back.length() / out.length());
            Some(in_line.then_some(Hinge {
                anchor,
                handles,
                ratio,
            }))
        };
        let smooth: Option<Vec<Hinge>> = lines(a)
            .into_iter()
            .zip(lines(b))
            .filter_map(hinge)
            .collect();
        all.extend(smooth.into_iter().flatten());
    }
    all
}

/// Adds the points that must move for smooth seams to stay smooth. Each point's number is its
/// share of the drag: handles follow their anchor, and mirror each other about it.
pub(super) fn keep_smooth(set: &BezierPatchSet, shares: &mut BTreeMap<usize, f32>) {
    let hinges = hinges(set);
    loop {
        let known = shares.len();
        for &Hinge {
            anchor, handles, ..
        } in &hinges
        {
            if let (Some(&share), false) = (
                shares.get(&anchor),
                handles.iter().any(|at| shares.contains_key(at)),
            ) {
                shares.extend(handles.map(|handle| (handle, share)));
            }
        }
        if shares.len() > known {
            continue;
        }
        for &Hinge {
            anchor,
            handles,
            ratio,
        } in &hinges
        {
            let centre = shares.get(&anchor).copied().unwrap_or(0.0);
            match handles.map(|handle| shares.get(&handle).copied()) {
                [Some(first), None] => shares.insert(handles[1], centre + (centre - first) * ratio),
                [None, Some(second)] => {
                    shares.insert(handles[0], centre + (centre - second) / ratio)
                }
                _ => None,
            };
        }
        if shares.len() == known {
            return;
        }
    }
}
