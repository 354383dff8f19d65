//! The plan of a mesh: segments for each patch and border. It alone decides indices and UVs.

use bevy::math::Vec2;
use smallvec::SmallVec;

use crate::geometry::{BezierShape, Border, BorderKey, Net, PatchBorder, SeamFinder};

/// A border's weights, scaled so that the greatest is 1, in the border's own direction.
pub(crate) type BorderWeights = SmallVec<[f32; 4]>;

/// What patches outside the shape need of one of its borders.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BorderDemand {
    pub place: PatchBorder,
    /// The least number of segments.
    pub segments: u16,
    /// The weights to use, if the seam's differ from the patch's own by rounding.
    pub weights: Option<BorderWeights>,
}

/// One patch's vertices: a grid of inner ones, row after row, then a ring along the borders.
///
/// Each border holds the corner at its end but not the one at its start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PatchPlan {
    /// The grid's segments along u and v. Zero for a patch that has no area.
    pub inner: [u16; 2],
    pub borders: [u16; 4],
    /// Borders whose edges have no length, and so get no triangles.
    pub collapsed: [bool; 4],
    pub uv: [Vec2; 2],
}

impl PatchPlan {
    /// An even grid, before any seam is considered.
    #[inline(always)]
    pub fn new(net: Net, rates: [u16; 2]) -> Self {
        let [columns, rows] = net.size();
        let (first, last) = (net.point(0), net.point(columns * rows - 1));
        let (right, left) = (net.point(columns - 1), net.point(columns * (rows - 1)));
        let [u, v] = rates;
        let plain = Self {
            inner: rates,
            borders: [u, v, u, v],
            collapsed: [false; 4],
            uv: net.layout.uv,
        };
        // This runs for every patch of every rebuild, and few have two corners in one place.
        match first != right && right != last && last != left && left != first {
            true => plain,
            false => plain.with_poles(net),
        }
    }

    fn with_poles(self, net: Net) -> Self {
        let collapsed = Border::ALL.map(|border| net.is_collapsed(border, 0));
        let is_curve = |border: Border| {
            let lines = net.size()[border.axis().other() as usize];
            collapsed[border as usize]
                && (1..lines)
                    .rev()
                    .all(|depth| net.is_collapsed(border, depth))
        };
        let empty = is_curve(Border::MinV) || is_curve(Border::MaxU);
        let [u, v] = if empty { [0, 0] } else { self.inner };
        Self {
            inner: [u, v],
            borders: [u, v, u, v],
            collapsed,
            uv: net.layout.uv,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.inner[0] == 0
    }

    /// Whether a border has another rate than the grid beside it.
    pub fn is_stitched(&self) -> bool {
        let [u, v] = self.inner;
        self.borders != [u, v, u, v]
    }

    #[inline]
    pub fn inner_vertices(&self) -> usize {
        let [u, v] = self.inner.map(|rate| usize::from(rate.saturating_sub(1)));
        u * v
    }

    #[inline]
    pub fn vertices(&self) -> usize {
        self.inner_vertices() + self.borders.iter().map(|&n| usize::from(n)).sum::<usize>()
    }

    /// The (u, v) of every vertex, in order.
    pub fn parameters(&self) -> impl Iterator<Item = Vec2> + use<> {
        let ([u, v], borders) = (self.inner, self.borders);
        let row = move |j| (1..u).map(move |i| Vec2::new(fraction(i, u), fraction(j, v)));
        let side = move |border: Border| {
            let segments = borders[border as usize];
            (1..=segments).map(move |step| border_parameter(border, step, segments))
        };
        (1..v)
            .flat_map(row)
            .chain(Border::ALL.into_iter().flat_map(side))
    }

    pub fn demand(&mut self, border: Border, segments: u16) {
        if !self.is_empty() {
            let rate = &mut self.borders[border as usize];
            *rate = segments.max(*rate);
        }
    }

    /// Makes the plan one that can be triangulated, once its borders are final.
    #[inline]
    pub fn settle(&mut self, net: Net) {
        if !self.inner.contains(&1) {
            return;
        }
        for border in Border::ALL {
            let mut points = border.places(net.size(), 0).map(|at| net.point(at));
            let is_loop = points.next() == points.next_back();
            self.collapsed[border as usize] |= is_loop && self.borders[border as usize] == 1;
        }
        let [bottom, right, top, left] = self.borders;
        let is_strip = (self.inner[0] == 1 && bottom == 1 && top == 1)
            || (self.inner[1] == 1 && left == 1 && right == 1);
        // Without an inner vertex, an uneven strip would fan out along a border from a pole.
        if !is_strip || (self.collapsed.contains(&true) && self.is_stitched()) {
            self.inner = self.inner.map(|rate| rate.max(2));
        }
    }
}

#[inline]
pub(super) fn fraction(step: u16, segments: u16) -> f32 {
    f32::from(step) / f32::from(segments)
}

/// Like [`Border::uv`], but rounded as the grid's own parameters are.
pub(super) fn border_parameter(border: Border, step: u16, segments: u16) -> Vec2 {
    let mut uv = border.uv(0.0);
    let step = if border.runs_backward() {
        segments - step
    } else {
        step
    };
    uv[border.axis() as usize] = fraction(step, segments);
    uv
}

/// Gives each seam the finest rate of its sides, and lists the borders that must borrow their
/// seam's weights to land on the same bits.
pub(super) fn agree_on_seams(
    shape: BezierShape,
    finder: &mut SeamFinder,
    plans: &mut [PatchPlan],
    borrowed: &mut Vec<(PatchBorder, BorderWeights)>,
) {
    for seam in finder.find(shape).filter(|seam| seam.len() > 1) {
        let rate = |key: &BorderKey| plans[key.patch as usize].borders[key.border as usize];
        let finest = seam.iter().map(rate).max().unwrap_or(0);
        let first = shape.net(seam[0].patch as usize);
        for key in seam {
            plans[key.patch as usize].demand(key.border, finest);
            let net = shape.net(key.patch as usize);
            let rational = net.layout.weights.is_some() || first.layout.weights.is_some();
            if rational && !key.weights(net).eq(seam[0].weights(first)) {
                let mut weights: BorderWeights = seam[0].weights(first).collect();
                if key.reversed {
                    weights.reverse();
                }
                borrowed.push((key.place(), weights));
            }
        }
    }
}
