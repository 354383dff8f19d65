//! Welds and bridges the selection.
//!
//! Patches that a join leaves facing opposite ways are flipped, so that each piece keeps one
//! winding.

use bevy::prelude::*;

use super::neighbours::other_patches;
use super::selection::{Element, Pick, Selection};
use super::winding::{border_after, unify_winding};
use crate::geometry::StripChange;
use crate::{BezierPatchSet, BridgeShape, PatchBorder, ShapeError};

/// The sentence that tells of patches that a join has flipped, or nothing if there are none.
fn flip_notice(flipped: &[usize]) -> &'static str {
    if flipped.is_empty() {
        ""
    } else {
        " What faced the other way was flipped."
    }
}

/// Welds the selection, and returns what to select next and a message.
///
/// Two free borders meet halfway. Whole pieces get the library's weld, which also splits at
/// T-junctions. Otherwise, points within `distance` of each other are merged.
pub fn weld(
    set: &mut BezierPatchSet,
    selection: &Selection,
    distance: f32,
) -> Result<(Vec<Pick>, String), ShapeError> {
    let loose = set.loose_borders();
    if let (Element::Border, &[a, b]) = (selection.element(), selection.free_borders()) {
        weld_borders(set, [a, b])?;
        let flipped = unify_winding(set, |at| loose.contains(&at));
        let seam = Pick::Border(border_after(&flipped, a));
        return Ok((vec![seam], format!("Welded.{}", flip_notice(&flipped))));
    }
    if selection.is_whole_pieces(set) {
        return weld_pieces(set, selection, distance);
    }
    let positions = set.points();
    let mut points = Vec::from_iter(selection.points().iter().copied());
    // Sweep along x, so that each point is compared only with those in a slab behind it.
    points.sort_by(|&a, &b| positions[a].x.total_cmp(&positions[b].x));
    let mut targets = Vec::from_iter(0..positions.len());
    let mut kept = Vec::<usize>::new();
    for at in points {
        let mut near = kept
            .iter()
            .rev()
            .take_while(|&&other| positions[at].x - positions[other].x <= distance);
        match near.find(|&&other| positions[at].distance(positions[other]) <= distance) {
            Some(&other) => targets[at] = other,
            None => kept.push(at),
        }
    }
    let count = selection.points().len() - kept.len();
    if count == 0 {
        let message = format!("No two selected points are within {distance}.");
        return Ok((selection.picks(), message));
    }
    let used = merge(set, &targets);
    let notice = flip_notice(&unify_winding(set, |at| loose.contains(&at)));
    let message = format!("Points joined to others: {count}.{notice}");
    let renumbered = |&at: &usize| used.binary_search(&(at as u32)).ok();
    let picks = kept.iter().filter_map(renumbered).map(Pick::Point);
    Ok((picks.collect(), message))
}

/// Welds whole pieces. It selects them afterwards, or else the borders that could not be joined.
fn weld_pieces(
    set: &mut BezierPatchSet,
    selection: &Selection,
    distance: f32,
) -> Result<(Vec<Pick>, String), ShapeError> {
    let patches = selection.patches();
    let (apart, _) = set.subset(patches.iter().copied());
    let loose = apart.loose_borders();
    // Pooling joins the borders that coincide already, which the weld does not report.
    let mut pieces = BezierPatchSet::default();
    pieces.join(&apart);
    let flipped_first = unify_winding(&mut pieces, |at| loose.contains(&at));
    let report = pieces.weld(distance)?;
    if report.joined.is_empty()
        && report.unjoined.is_empty()
        && report.moved == 0.0
        && pieces.points().len() == selection.points().len()
    {
        let message = format!("Nothing more meets within {distance}.");
        return Ok((selection.picks(), message));
    }
    let flipped = unify_winding(&mut pieces, |at| report.joined.binary_search(&at).is_ok());
    (*set, _) = set.subset(other_patches(set, patches).into_iter());
    let added = set.append(&pieces);
    let in_set = |at: PatchBorder| PatchBorder {
        patch: added.start + at.patch,
        ..border_after(&flipped, at)
    };
    let notice = flip_notice(&[&flipped_first[..], &flipped].concat());
    let message = format!("Welded: {report}.{notice}");
    let Some(mut first) = report.unjoined.first().copied() else {
        return Ok((added.map(Pick::Patch).collect(), message));
    };
    first.borders = first.borders.map(in_set);
    let unjoined = report.unjoined.iter().flat_map(|pair| pair.borders);
    Ok((
        unjoined.map(in_set).map(Pick::Border).collect(),
        format!("{message} {first}. What stays apart is now selected."),
    ))
}

/// Merges two borders point by point at their midpoints, in the direction that moves them least.
fn weld_borders(set: &mut BezierPatchSet, pair: [PatchBorder; 2]) -> Result<(), ShapeError> {
    match_degrees(set, &[pair])?;
    let [own, mut other] = pair.map(|border| set.line(border, 0));
    let span = |other: &mut dyn Iterator<Item = &u32>| -> f32 {
        own.iter()
            .zip(other)
            .map(|(&a, &b)| set.points()[a as usize].distance(set.points()[b as usize]))
            .sum()
    };
    let [own_weights, mut weights] = pair.map(|at| {
        let net = set.net(at.patch);
        Vec::from_iter(
            at.border
                .places(net.size(), 0)
                .map(|place| net.weight(place)),
        )
    });
    if span(&mut other.iter().rev()) < span(&mut other.iter()) {
        other.reverse();
        weights.reverse();
    }
    let mut targets = Vec::from_iter(0..set.points().len());
    let pairs = own
        .into_iter()
        .zip(other)
        .map(|(a, b)| (a as usize, b as usize));
    for (k, (a, b)) in pairs.enumerate().filter(|(_, (a, b))| a != b) {
        if own_weights[k] != weights[k] && targets[b] == b {
            set.scale_weight(b, own_weights[k] / weights[k])?;
        }
        let a = targets[a];
        let b = targets[b];
        let middle = set.points()[a].midpoint(set.points()[b]);
        set.points_mut()[a] = middle;
        targets
            .iter_mut()
            .filter(|target| **target == b)
            .for_each(|target| *target = a);
    }
    merge(set, &targets);
    Ok(())
}

/// Replaces each point index by its target, and drops unused points. Returns the old indices of
/// those that remain.
pub fn merge(set: &mut BezierPatchSet, targets: &[usize]) -> Vec<u32> {
    for patch in 0..set.len() {
        set.indices_mut(patch)
            .iter_mut()
            .for_each(|index| *index = targets[*index as usize] as u32);
    }
    let used;
    (*set, used) = set.subset(0..set.len());
    used
}

/// Adds patches between two borders or two runs of borders. Returns them, to be selected, and a
/// message.
pub fn bridge(
    set: &mut BezierPatchSet,
    borders: &[PatchBorder],
    shape: BridgeShape,
) -> Result<(Vec<Pick>, String), ShapeError> {
    let expected = "two borders, or two runs of equally many";
    let pairs = pairs(set, borders).ok_or(ShapeError::InvalidArgument {
        name: "selection",
        expected,
    })?;
    match_degrees(set, &pairs)?;
    let added = set.add_bridges(&pairs, shape)?;
    let flipped = unify_winding(set, |at| added.contains(&at.patch));
    let message = format!("Bridged.{}", flip_notice(&flipped));
    Ok((added.map(Pick::Patch).collect(), message))
}

/// Divides the borders into two connected runs, and pairs each border with the nearest of the other
/// run once their centres are aligned.
fn pairs(set: &BezierPatchSet, borders: &[PatchBorder]) -> Option<Vec<[PatchBorder; 2]>> {
    if let &[a, b] = borders {
        return Some(vec![[a, b]]);
    }
    let ends = |border: PatchBorder| {
        let line = set.line(border, 0);
        [line[0], line[line.len() - 1]]
    };
    let mut near = vec![*borders.first()?];
    let mut far = borders[1..].to_vec();
    let mut next = 0;
    while let Some(own) = near.get(next).map(|&border| ends(border)) {
        near.extend(far.extract_if(.., |other| ends(*other).iter().any(|end| own.contains(end))));
        next += 1;
    }
    let middle = |border: PatchBorder| {
        let line = set.line(border, 0);
        let sum: Vec3 = line.iter().map(|&at| set.points()[at as usize]).sum();
        sum / line.len() as f32
    };
    let centre = |run: &[PatchBorder]| {
        run.iter().map(|&border| middle(border)).sum::<Vec3>() / run.len() as f32
    };
    let shift = (near.len() == far.len()).then(|| centre(&far) - centre(&near))?;
    let pair = |own: PatchBorder| {
        let gap = |at: usize| middle(far[at]).distance(middle(own) + shift);
        let nearest = (0..far.len()).min_by(|&a, &b| gap(a).total_cmp(&gap(b)))?;
        Some([own, far.swap_remove(nearest)])
    };
    near.into_iter().map(pair).collect()
}

/// Raises the lower degree of each pair until they match. Patch indices do not change.
fn match_degrees(set: &mut BezierPatchSet, pairs: &[[PatchBorder; 2]]) -> Result<(), ShapeError> {
    let order =
        |set: &BezierPatchSet, at: PatchBorder| set.net(at.patch).size()[at.border.axis() as usize];
    while let Some(&[a, b]) = pairs.iter().find(|&&[a, b]| order(set, a) != order(set, b)) {
        let lower = if order(set, a) < order(set, b) { a } else { b };
        (*set, _) =
            set.with_strips_changed(&[lower.patch], lower.border.axis(), StripChange::Raise)?;
    }
    Ok(())
}
