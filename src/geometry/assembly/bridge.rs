//! Spanning the gap between free borders.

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

/// One side of a bridge, point by point.
struct Bank {
    edge: Vec<u32>,
    inner: Vec<u32>,
    weights: Vec<f32>,
}

impl BezierPatchSet {
    /// Adds a patch between each pair of free borders, in the part of the first and facing as it does.
    /// Those between neighbouring pairs are joined. Returns the new patches.
    ///
    /// A piece that faces the other way than the one it is joined to is flipped as a whole, so that
    /// the result has one front. The piece of the very first border keeps its side. A patch is
    /// [reversed](crate::BezierPatch::reversed) along the axis of most of its free borders, which
    /// therefore keep their [`Border`](crate::Border).
    ///
    /// # Errors
    /// If a border is not free, the two of a pair differ in degree, or a point would not be finite. The
    /// set is then left as it was.
    pub fn bridge(
        &mut self,
        pairs: &[[PatchBorder; 2]],
        shape: BridgeShape,
    ) -> Result<Range<usize>, ShapeError> {
        let added = self.add_bridges(pairs, shape)?;
        let leaders = pairs.iter().map(|[first, _]| first.patch);
        let against = self.patches_against(leaders, |at| added.contains(&at.patch));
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
        let mut banks = pairs
            .iter()
            .map(|&pair| self.banks(pair))
            .collect::<Result<Vec<_>, _>>()?;
        match_weights(&mut banks);
        let reaches = [0, 1].map(|side| self.handle_factor(&banks, side));
        let (mut grown, mut made) = (self.clone(), HashMap::new());
        for (pair, banks) in pairs.iter().zip(&banks) {
            let mut handles = |side: usize| {
                let (Bank { edge, inner, .. }, across) = (&banks[side], &banks[1 - side].edge);
                let handle = |k: usize| {
                    let new = || {
                        grown.push_point(
                            self.at(edge[k])
                                + (self.at(edge[k]) - self.at(inner[k])) * reaches[side],
                        )
                    };
                    if edge[k] == across[k] {
                        edge[k]
                    } else {
                        *made
                            .entry([edge[k], inner[k], across[k]])
                            .or_insert_with(new)
                    }
                };
                Vec::from_iter((0..edge.len()).map(handle))
            };
            let [first, last] = banks.each_ref().map(|bank| bank.edge.clone());
            let rows = match shape {
                BridgeShape::Straight => vec![first, last],
                BridgeShape::Smooth => vec![first, handles(0), handles(1), last],
            };
            let weights: Vec<f32> = banks
                .iter()
                .flat_map(|bank| bank.weights.repeat(rows.len() / 2))
                .collect();
            check_weights(&weights)?;
            let mut layout = Layout::unchecked([rows[0].len(), rows.len()]);
            layout.weights = weights
                .iter()
                .any(|&weight| weight != weights[0])
                .then_some(weights);
            grown.push_patch(layout, rows.concat(), self.part_of(pair[0].patch));
        }
        check_points(grown.points())?;
        let added = self.len()..grown.len();
        grown.fit_texture(&Vec::from_iter(added.clone()))?;
        *self = grown;
        Ok(added)
    }

    fn at(&self, index: u32) -> Vec3 {
        self.points()[index as usize]
    }

    /// The first runs against its border, so that the bridge is wound like its patch. The second runs the
    /// way that makes the bridge shorter.
    fn banks(&self, pair: [PatchBorder; 2]) -> Result<[Bank; 2], ShapeError> {
        let [mut near, mut far] = pair.map(|at| {
            let net = self.net(at.patch);
            let weights = at
                .border
                .places(net.size(), 0)
                .map(|place| net.weight(place))
                .collect();
            Bank {
                edge: self.line(at, 0),
                inner: self.line(at, 1),
                weights,
            }
        });
        require(
            near.edge.len() == far.edge.len(),
            "pairs",
            "of borders with equal degrees",
        )?;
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
        a.iter()
            .zip(b)
            .map(|(&a, &b)| self.at(a).as_dvec3().distance(self.at(b).as_dvec3()))
            .sum()
    }

    /// Makes handles a third as long as the gap. Only one factor for a whole side keeps it smooth.
    fn handle_factor(&self, banks: &[[Bank; 2]], side: usize) -> f32 {
        let gap: f64 = banks
            .iter()
            .map(|[near, far]| self.span(&near.edge, &far.edge))
            .sum();
        let steps: f64 = banks
            .iter()
            .map(|pair| self.span(&pair[side].edge, &pair[side].inner))
            .sum();
        if steps > 0.0 {
            (gap / steps / 3.0) as f32
        } else {
            0.0
        }
    }
}

/// Neighbouring bridges meet only if the weights of their two banks have one ratio there. Any patch's
/// weights may all be scaled, so each far bank is scaled to fit a bridge beside it.
fn match_weights(bridges: &mut [[Bank; 2]]) {
    let sides = |[near, far]: &[Bank; 2]| {
        [0, near.edge.len() - 1].map(|k| {
            (
                [near.edge[k], far.edge[k]],
                far.weights[k] / near.weights[k],
            )
        })
    };
    let mut beside = HashMap::<[u32; 2], Vec<usize>>::new();
    for (at, banks) in bridges.iter().enumerate() {
        sides(banks)
            .iter()
            .for_each(|(side, _)| beside.entry(*side).or_default().push(at));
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
            bridges[at][1]
                .weights
                .iter_mut()
                .for_each(|weight| *weight *= factor);
            pending.extend(own.iter().flat_map(|&(side, ratio)| {
                beside[&side]
                    .iter()
                    .map(move |&next| (next, side, ratio * factor))
            }));
        }
    }
}

impl Bank {
    fn reverse(&mut self) {
        self.edge.reverse();
        self.inner.reverse();
        self.weights.reverse();
    }
}
