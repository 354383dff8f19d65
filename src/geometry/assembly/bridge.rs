//! Bridges the gap between pairs of free borders with new patches.
//!
//! A straight bridge is the ruled surface between two borders. A smooth one is a cubic Hermite
//! blend, whose two inner lines of points carry on each side's direction across its border.
//! Neighbouring bridges share their points and have proportional weights, so that they meet in a
//! seam.

use std::ops::Range;

use bevy::math::Vec3;
use bevy::platform::collections::HashMap;

use crate::geometry::error::{check_weights, require};
use crate::geometry::{BezierPatchSet, Layout, PatchAxis, PatchBorder, ShapeError, check_points};

/// How a [bridge](BezierPatchSet::bridge) leaves the patches on either side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BridgeShape {
    /// Straight toward the other side.
    Straight,
    /// In their own directions, with no crease.
    Smooth,
}

/// The border at one end of a bridge, point by point.
struct BridgeEnd {
    /// The pool's indices along the border.
    edge: Vec<u32>,
    /// The pool's indices along the next line of the border's patch.
    inner: Vec<u32>,
    /// The weights along the border.
    weights: Vec<f32>,
}

impl BezierPatchSet {
    /// Adds a patch between each pair of free borders, in the part of the first and facing as it
    /// does. Those between neighbouring pairs are joined. Returns the new patches.
    ///
    /// A piece that faces the other way than the one it is joined to is flipped as a whole, so that
    /// the result has one front. The piece of the very first border keeps its side. A patch is
    /// [reversed](crate::BezierPatch::reversed) along the axis of most of its free borders, which
    /// therefore keep their [`Border`](crate::Border).
    ///
    /// # Errors If a border is not free, the two of a pair differ in degree, or a point would not
    /// be finite. The set is then left as it was.
    pub fn bridge(
        &mut self,
        pairs: &[[PatchBorder; 2]],
        shape: BridgeShape,
    ) -> Result<Range<usize>, ShapeError> {
        let added = self.add_bridges(pairs, shape)?;
        let seeds = pairs.iter().map(|[first, _]| first.patch);
        let against = self.patches_against(seeds, |at| added.contains(&at.patch));
        if against.is_empty() {
            return Ok(added);
        }
        // A caller may hold the other free borders, to bridge them next. Those just bridged count
        // twice, to settle a tie for the opposite ones.
        let bridged = pairs.iter().flatten().flat_map(|&at| [at; 2]);
        let mut counts = vec![[0; 2]; self.len()];
        for at in self.loose_borders().into_iter().chain(bridged) {
            counts[at.patch][at.border.axis() as usize] += 1;
        }
        *self = self.with_layouts(|patch, layout, indices| {
            if against.binary_search(&patch).is_ok() {
                let [along_u, along_v] = counts[patch];
                let axis = if along_v > along_u {
                    PatchAxis::V
                } else {
                    PatchAxis::U
                };
                layout.reverse(axis, indices);
            }
        });
        Ok(added)
    }

    /// Like [`bridge`](Self::bridge), but flips nothing.
    pub(crate) fn add_bridges(
        &mut self,
        pairs: &[[PatchBorder; 2]],
        shape: BridgeShape,
    ) -> Result<Range<usize>, ShapeError> {
        self.check_loose(pairs.iter().flatten().copied())?;
        let ends = pairs.iter().map(|&pair| self.bridge_ends(pair));
        let mut bridges = ends.collect::<Result<Vec<_>, _>>()?;
        match_weights(&mut bridges);
        let factors = [0, 1].map(|side| self.handle_factor(&bridges, side));
        let mut grown = self.clone();
        // Neighbouring bridges ask for the same handles along their common side, which joins them.
        let mut made = HashMap::new();
        for (pair, ends) in pairs.iter().zip(&bridges) {
            let mut handles = |side: usize| {
                let BridgeEnd { edge, inner, .. } = &ends[side];
                let across = &ends[1 - side].edge;
                let handle = |k: usize| {
                    // Where the two borders share a point, the bridge has no length.
                    if edge[k] == across[k] {
                        return edge[k];
                    }
                    let [from, before] = [edge[k], inner[k]].map(|index| self.pooled(index));
                    let new = || grown.push_point(from + (from - before) * factors[side]);
                    let key = [edge[k], inner[k], across[k]];
                    *made.entry(key).or_insert_with(new)
                };
                Vec::from_iter((0..edge.len()).map(handle))
            };
            let [first, last] = ends.each_ref().map(|end| end.edge.clone());
            let rows = match shape {
                BridgeShape::Straight => vec![first, last],
                BridgeShape::Smooth => vec![first, handles(0), handles(1), last],
            };
            let repeated = |end: &BridgeEnd| end.weights.repeat(rows.len() / 2);
            let weights: Vec<f32> = ends.iter().flat_map(repeated).collect();
            check_weights(&weights)?;
            let mut layout = Layout::unchecked([rows[0].len(), rows.len()]);
            let is_rational = weights.iter().any(|&weight| weight != weights[0]);
            layout.weights = is_rational.then_some(weights);
            grown.push_patch(layout, rows.concat(), self.part_of(pair[0].patch));
        }
        check_points(grown.points())?;
        let added = self.len()..grown.len();
        grown.fit_texture(&Vec::from_iter(added.clone()))?;
        *self = grown;
        Ok(added)
    }

    fn pooled(&self, index: u32) -> Vec3 {
        self.points()[index as usize]
    }

    /// The two ends of a bridge. The first runs against its border, so that the bridge is wound
    /// like that patch. The second runs the way that makes the bridge shorter.
    fn bridge_ends(&self, pair: [PatchBorder; 2]) -> Result<[BridgeEnd; 2], ShapeError> {
        let [mut near, mut far] = pair.map(|at| {
            let net = self.net(at.patch);
            let places = at.border.places(net.size(), 0);
            BridgeEnd {
                edge: self.line(at, 0),
                inner: self.line(at, 1),
                weights: places.map(|place| net.weight(place)).collect(),
            }
        });
        let is_match = near.edge.len() == far.edge.len();
        require(is_match, "pairs", "of borders with equal degrees")?;
        near.reverse();
        let forward = self.span(&near.edge, &far.edge);
        far.reverse();
        if forward <= self.span(&near.edge, &far.edge) {
            far.reverse();
        }
        Ok([near, far])
    }

    /// The sum of the distances between two lines of points.
    fn span(&self, a: &[u32], b: &[u32]) -> f64 {
        let point = |index: u32| self.pooled(index).as_dvec3();
        let distances = a.iter().zip(b).map(|(&a, &b)| point(a).distance(point(b)));
        distances.sum()
    }

    /// The factor on the last step of each net that makes the handles, in the mean, a third as long
    /// as the gap. All bridges use one factor on a side, because only that keeps them smooth.
    fn handle_factor(&self, bridges: &[[BridgeEnd; 2]], side: usize) -> f32 {
        let gap = |[near, far]: &[BridgeEnd; 2]| self.span(&near.edge, &far.edge);
        let step = |ends: &[BridgeEnd; 2]| self.span(&ends[side].edge, &ends[side].inner);
        let gap: f64 = bridges.iter().map(gap).sum();
        let steps: f64 = bridges.iter().map(step).sum();
        if steps > 0.0 {
            (gap / steps / 3.0) as f32
        } else {
            0.0
        }
    }
}

/// Scales the weights of each bridge's far end to fit a bridge beside it, in depth-first order.
///
/// Neighbouring bridges meet only if the weights of their two ends have one ratio along their
/// common side. Scaling all the weights of a border does not change its curve.
fn match_weights(bridges: &mut [[BridgeEnd; 2]]) {
    // The two sides of a bridge, each as the indices of its ends and the ratio of their weights.
    let sides = |[near, far]: &[BridgeEnd; 2]| {
        let ratio = |k: usize| far.weights[k] / near.weights[k];
        [0, near.edge.len() - 1].map(|k| ([near.edge[k], far.edge[k]], ratio(k)))
    };
    let mut beside = HashMap::<[u32; 2], Vec<usize>>::new();
    for (at, ends) in bridges.iter().enumerate() {
        for (side, _) in sides(ends) {
            beside.entry(side).or_default().push(at);
        }
    }
    let mut is_done = vec![false; bridges.len()];
    for first in 0..bridges.len() {
        let mut pending = vec![(first, sides(&bridges[first])[0].0, 1.0)];
        while let Some((at, shared, ratio)) = pending.pop() {
            if std::mem::replace(&mut is_done[at], true) {
                continue;
            }
            let own = sides(&bridges[at]);
            let factor = ratio / own[usize::from(own[0].0 != shared)].1;
            for weight in &mut bridges[at][1].weights {
                *weight *= factor;
            }
            for (side, own_ratio) in own {
                let neighbours = beside[&side].iter();
                pending.extend(neighbours.map(|&next| (next, side, own_ratio * factor)));
            }
        }
    }
}

impl BridgeEnd {
    fn reverse(&mut self) {
        self.edge.reverse();
        self.inner.reverse();
        self.weights.reverse();
    }
}
