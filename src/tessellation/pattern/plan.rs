//! The plan of a patch: the spacings of its grid and of its borders, and the order of its vertices.
//!
//! The inner vertices come first, row after row. Then come the borders, counter-clockwise from
//! (0, 0), each with the corner at its end but not the one at its start. The kernel, the triangles
//! and the compute shader all rely on this order.

use std::hash::BuildHasher;
use std::ops::Range;

use bevy::math::Vec2;
use bevy::platform::hash::FixedHasher;

use super::spacing::{Breakpoints, Spacing};
use crate::geometry::{Border, Net, PatchAxis, Texture};

/// All that decides the indices and UVs of one patch.
// `repr(C)` keeps the breakpoints last, so that reading an even plan touches only its first bytes.
#[derive(Clone, Debug, PartialEq)]
#[repr(C)]
pub(crate) struct PatchPlan {
    /// The segments of the inner grid along u and v. They are 0 for a patch that has no area.
    pub inner: [u16; 2],
    /// The segments of each border, in the order of [`Border::ALL`].
    pub borders: [u16; 4],
    /// Which borders have edges of no length, as at a pole. No triangle is drawn on such an edge.
    pub collapsed: [bool; 4],
    pub texture: PlannedTexture,
    /// Whether any line has breakpoints.
    pub is_uneven: bool,
    /// The breakpoints of each uneven line, in the order of [`PlanLine::all`].
    pub breakpoints: [Option<Breakpoints>; 6],
}

/// Consecutive patches of a mesh, and their vertices.
#[derive(Clone, Debug)]
pub(crate) struct PatchRun {
    pub patches: Range<usize>,
    pub vertices: Range<usize>,
}

/// Enough of a patch's texture coordinates to tell whether the UVs in the mesh are out of date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PlannedTexture {
    Rectangle([Vec2; 2]),
    /// A hash of the coordinates and weights. A copy would allocate, and plans are made every
    /// frame.
    PerPoint(u64),
}

impl PlannedTexture {
    #[inline(always)]
    fn of(net: Net) -> Self {
        match &net.layout.texture {
            Texture::Rectangle(corners) => Self::Rectangle(*corners),
            Texture::PerPoint(uvs) => Self::per_point(net, uvs),
        }
    }

    #[inline(never)]
    fn per_point(net: Net, uvs: &[Vec2]) -> Self {
        let weights = net.layout.weights.as_deref().unwrap_or_default();
        let bits: [&[u32]; 2] = [bytemuck::cast_slice(uvs), bytemuck::cast_slice(weights)];
        Self::PerPoint(FixedHasher.hash_one((net.size(), bits)))
    }

    /// The sign of the tangent relative to Su, and the tangent's w. Bevy's bitangent points against
    /// the texture's t, so w is −1 for an unmirrored (u, v). A patch with coordinates for each
    /// point uses these signs only where its coordinates give no direction.
    #[inline(always)]
    pub fn tangent_signs(self) -> [f32; 2] {
        let sign = match self {
            Self::Rectangle([start, end]) => (end - start).signum(),
            Self::PerPoint(_) => Vec2::ONE,
        };
        [sign.x, -sign.x * sign.y]
    }
}

/// One of the six lines of a plan that have a spacing.
#[derive(Clone, Copy)]
pub(crate) enum PlanLine {
    /// All rows or all columns of the inner grid. The spacing runs as the parameter does.
    Grid(PatchAxis),
    /// The spacing of a border runs in the border's own direction, which is counter-clockwise.
    Border(Border),
}

impl PlanLine {
    pub const GRID: [Self; 2] = [Self::Grid(PatchAxis::U), Self::Grid(PatchAxis::V)];

    pub fn all() -> impl Iterator<Item = Self> {
        Self::GRID.into_iter().chain(Border::ALL.map(Self::Border))
    }

    #[inline(always)]
    fn index(self) -> usize {
        match self {
            Self::Grid(axis) => axis as usize,
            Self::Border(border) => 2 + border as usize,
        }
    }
}

impl PatchPlan {
    /// An even grid with these segments along u and v, and borders to match.
    pub fn new(net: Net, rates: [u16; 2]) -> Self {
        let collapsed = Border::ALL.map(|border| net.is_collapsed(border, 0));
        // If every row or every column of the net is a single point, the patch is only a curve.
        let is_curve = |border: Border| {
            let mut depths = (1..net.size()[border.axis().other() as usize]).rev();
            collapsed[border as usize] && depths.all(|depth| net.is_collapsed(border, depth))
        };
        let is_empty = is_curve(Border::MinV) || is_curve(Border::MaxU);
        let [u, v] = if is_empty { [0, 0] } else { rates };
        Self {
            inner: [u, v],
            borders: [u, v, u, v],
            collapsed,
            texture: PlannedTexture::of(net),
            is_uneven: false,
            breakpoints: [const { None }; 6],
        }
    }

    /// A grid with these spacings along u and v, and borders to match.
    pub fn spaced(net: Net, spacings: &[Spacing; 2]) -> Self {
        let mut plan = Self::new(net, spacings.each_ref().map(Spacing::segments));
        if !matches!(spacings, [Spacing::Even(_), Spacing::Even(_)]) {
            plan.set_grid(spacings);
            for border in Border::ALL {
                let spacing = spacings[border.axis() as usize].reversed_if(border.runs_backward());
                plan.set(PlanLine::Border(border), spacing);
            }
        }
        plan
    }

    /// The finished plan of a patch that has no neighbours to agree with.
    pub fn unstitched(net: Net, spacings: &[Spacing; 2]) -> Self {
        let mut plan = Self::spaced(net, spacings);
        plan.make_triangulable(net);
        plan
    }

    /// Whether this even plan is still the [unstitched](Self::unstitched) one of `net` at `rates`.
    #[inline(always)]
    pub fn is_current(&self, net: Net, rates @ [u, v]: [u16; 2]) -> bool {
        if u == 1 || v == 1 || may_have_poles(net) {
            return *self == Self::unstitched(net, &rates.map(Spacing::Even));
        }
        // This runs for every moved patch in every frame, so the usual case makes no plan.
        (self.inner, self.borders, self.collapsed) == (rates, [u, v, u, v], [false; 4])
            && self.texture == PlannedTexture::of(net)
    }

    #[inline(always)]
    pub fn segments(&self, line: PlanLine) -> u16 {
        match line {
            PlanLine::Grid(axis) => self.inner[axis as usize],
            PlanLine::Border(border) => self.borders[border as usize],
        }
    }

    /// The breakpoints of a line, or `None` if it is even.
    #[inline(always)]
    pub fn breakpoints(&self, line: PlanLine) -> Option<&Breakpoints> {
        let slot = &self.breakpoints[line.index()];
        if self.is_uneven { slot.as_ref() } else { None }
    }

    pub fn spacing(&self, line: PlanLine) -> Spacing {
        let breakpoints = self.breakpoints(line).cloned();
        breakpoints.map_or(Spacing::Even(self.segments(line)), Spacing::Uneven)
    }

    /// The spacing of a border in the direction in which its parameter grows, as the grid's is.
    pub fn spacing_along_axis(&self, border: Border) -> Spacing {
        let spacing = self.spacing(PlanLine::Border(border));
        spacing.reversed_if(border.runs_backward())
    }

    /// Sets the spacing of a line. A patch that has no area stays without segments.
    pub fn set(&mut self, line: PlanLine, spacing: Spacing) {
        if self.is_empty() {
            return;
        }
        match line {
            PlanLine::Grid(axis) => self.inner[axis as usize] = spacing.segments(),
            PlanLine::Border(border) => self.borders[border as usize] = spacing.segments(),
        }
        self.breakpoints[line.index()] = match spacing {
            Spacing::Uneven(breakpoints) => Some(breakpoints),
            Spacing::Even(_) => None,
        };
        self.is_uneven = self.breakpoints.iter().any(Option::is_some);
    }

    /// Sets the spacings of the inner grid along u and v, and leaves the borders as they are.
    pub fn set_grid(&mut self, [along_u, along_v]: &[Spacing; 2]) {
        self.set(PlanLine::Grid(PatchAxis::U), along_u.clone());
        self.set(PlanLine::Grid(PatchAxis::V), along_v.clone());
    }

    /// The fraction of a line that its first `step` segments cover.
    #[inline]
    pub fn fraction(&self, line: PlanLine, step: u16) -> f32 {
        match self.breakpoints(line) {
            Some(breakpoints) => breakpoints.at(step.into()),
            None => f32::from(step) / f32::from(self.segments(line)),
        }
    }

    /// The (u, v) of the vertex `step` segments along a border.
    #[inline]
    pub fn border_parameter(&self, border: Border, step: u16) -> Vec2 {
        let line = PlanLine::Border(border);
        let mut uv = border.uv(0.0);
        uv[border.axis() as usize] = match self.breakpoints(line) {
            _ if !border.runs_backward() => self.fraction(line, step),
            Some(_) => 1.0 - self.fraction(line, step),
            // 1 − k/n may round differently from the grid's (n − k)/n.
            None => self.fraction(line, self.segments(line) - step),
        };
        uv
    }

    /// Whether the patch has no area, and so no vertices.
    pub fn is_empty(&self) -> bool {
        self.inner[0] == 0
    }

    /// The borders that have another spacing than the grid beside them.
    pub fn stitched_borders(&self) -> impl Iterator<Item = Border> {
        Border::ALL.into_iter().filter(|&border| {
            self.spacing_along_axis(border) != self.spacing(PlanLine::Grid(border.axis()))
        })
    }

    pub fn is_stitched(&self) -> bool {
        self.stitched_borders().next().is_some()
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
    pub fn parameters(&self) -> impl Iterator<Item = Vec2> {
        let [along_u, along_v] = PlanLine::GRID;
        let row = move |j| {
            let v = self.fraction(along_v, j);
            (1..self.inner[0]).map(move |i| Vec2::new(self.fraction(along_u, i), v))
        };
        let side = move |border: Border| {
            (1..=self.borders[border as usize]).map(move |step| self.border_parameter(border, step))
        };
        let ring = Border::ALL.into_iter().flat_map(side);
        (1..self.inner[1]).flat_map(row).chain(ring)
    }

    /// Finishes a plan whose borders are final. A grid of one segment has no inner vertices to join
    /// the borders to, so it gets a second unless the patch is a strip between two opposite
    /// borders.
    #[inline]
    pub fn make_triangulable(&mut self, net: Net) {
        if !self.inner.contains(&1) {
            return;
        }
        // A closed border with a single segment is an edge of no length.
        for border in Border::ALL {
            let mut points = border.places(net.size(), 0).map(|at| net.point(at));
            let is_loop = points.next() == points.next_back();
            self.collapsed[border as usize] |= is_loop && self.borders[border as usize] == 1;
        }
        let [bottom, right, top, left] = self.borders;
        let is_strip = (self.inner[0] == 1 && bottom == 1 && top == 1)
            || (self.inner[1] == 1 && left == 1 && right == 1);
        // Without an inner vertex, a stitched strip would fan out along a border from a pole.
        if !is_strip || (self.collapsed.contains(&true) && self.is_stitched()) {
            self.inner = self.inner.map(|rate| rate.max(2));
        }
    }
}

/// Whether two neighbouring corners coincide, as they do at the ends of any collapsed border.
#[inline(always)]
fn may_have_poles(net: Net) -> bool {
    let [columns, rows] = net.size();
    let first = net.point(0);
    let right = net.point(columns - 1);
    let last = net.point(columns * rows - 1);
    let left = net.point(columns * (rows - 1));
    first == right || right == last || last == left || left == first
}
