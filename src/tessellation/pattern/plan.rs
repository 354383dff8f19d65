//! The plan of a mesh: segments for each patch and border. It alone decides indices and UVs.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;

use bevy::math::Vec2;
use bevy::platform::hash::FixedHasher;

use super::spacing::{Breakpoints, FIXED_ONE, Spacing};
use crate::geometry::{Border, Net, PatchAxis, Texture};

/// One patch's vertices: a grid of inner ones, row after row, then a ring along the borders.
///
/// Each border holds the corner at its end but not the one at its start.
#[derive(Clone, Debug, PartialEq)]
#[repr(C)]
pub(crate) struct PatchPlan {
    /// The grid's segments along u and v. Zero for a patch that has no area.
    pub inner: [u16; 2],
    pub borders: [u16; 4],
    /// Borders whose edges have no length, and so get no triangles.
    pub collapsed: [bool; 4],
    pub texture: PlannedTexture,
    /// Whether any [`PlanLine`] has breakpoints. An even plan is done with before they are in the cache.
    pub is_uneven: bool,
    pub breakpoints: [Option<Breakpoints>; 6],
}

/// Neighbouring patches of a mesh, and their vertices.
#[derive(Clone, Debug)]
pub(crate) struct PatchRun {
    pub patches: Range<usize>,
    pub vertices: Range<usize>,
}

/// What tells whether a patch's UVs are still those in the mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PlannedTexture {
    Rectangle([Vec2; 2]),
    /// A hash of the coordinates and weights. A plan is made in every frame, and must not allocate.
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
        let mut hasher = FixedHasher.build_hasher();
        net.size().hash(&mut hasher);
        hasher.write(bytemuck::cast_slice(uvs));
        hasher.write(bytemuck::cast_slice(
            net.layout.weights.as_deref().unwrap_or_default(),
        ));
        Self::PerPoint(hasher.finish())
    }

    /// The tangent's direction relative to Su, and its w. Bevy's bitangent points against the
    /// texture's t, so w is −1 for an unmirrored (u, v). With coordinates for each point, this is only
    /// for where they give no direction.
    #[inline(always)]
    pub fn tangent_signs(self) -> [f32; 2] {
        let sign = match self {
            Self::Rectangle([start, end]) => (end - start).signum(),
            Self::PerPoint(_) => Vec2::ONE,
        };
        [sign.x, -sign.x * sign.y]
    }
}

/// What has a spacing of its own. A border's is in its own direction.
#[derive(Clone, Copy)]
pub(crate) enum PlanLine {
    Grid(PatchAxis),
    Border(Border),
}

impl PlanLine {
    pub const ALL: [Self; 6] = {
        let [bottom, right, top, left] = Border::ALL;
        [
            Self::Grid(PatchAxis::U),
            Self::Grid(PatchAxis::V),
            Self::Border(bottom),
            Self::Border(right),
            Self::Border(top),
            Self::Border(left),
        ]
    };

    #[inline(always)]
    pub fn index(self) -> usize {
        match self {
            Self::Grid(axis) => axis as usize,
            Self::Border(border) => 2 + border as usize,
        }
    }

    #[inline(always)]
    pub fn axis(self) -> PatchAxis {
        match self {
            Self::Grid(axis) => axis,
            Self::Border(border) => border.axis(),
        }
    }
}

impl PatchPlan {
    /// An even grid, before any seam is considered.
    #[inline(always)]
    pub fn new(net: Net, rates: [u16; 2]) -> Self {
        let [u, v] = rates;
        let plain = Self {
            inner: rates,
            borders: [u, v, u, v],
            collapsed: [false; 4],
            texture: PlannedTexture::of(net),
            is_uneven: false,
            breakpoints: [const { None }; 6],
        };
        match may_have_poles(net) {
            false => plain,
            true => plain.with_poles(net),
        }
    }

    /// An even grid that can be triangulated.
    pub fn even(net: Net, rates: [u16; 2]) -> Self {
        let mut plan = Self::new(net, rates);
        plan.make_triangulable(net);
        plan
    }

    /// Whether an even plan is still the one that [`even`](Self::even) gives. This runs for every
    /// patch of every rebuild, so it makes none where it can tell without.
    #[inline(always)]
    pub fn stands_for(&self, net: Net, rates @ [u, v]: [u16; 2]) -> bool {
        if u == 1 || v == 1 || may_have_poles(net) {
            return self.has_grid_of(&Self::even(net, rates));
        }
        (self.inner, self.borders, self.collapsed) == (rates, [u, v, u, v], [false; 4])
            && self.texture == PlannedTexture::of(net)
    }

    /// A grid with any spacings, before any seam is considered.
    pub fn spaced(net: Net, spacings: &[Spacing; 2]) -> Self {
        let mut plan = Self::new(net, spacings.each_ref().map(Spacing::segments));
        if spacings
            .iter()
            .any(|spacing| matches!(spacing, Spacing::Uneven(_)))
        {
            for line in PlanLine::ALL {
                let is_backward =
                    matches!(line, PlanLine::Border(border) if border.runs_backward());
                plan.set(
                    line,
                    spacings[line.axis() as usize].reversed_if(is_backward),
                );
            }
        }
        plan
    }

    #[inline(always)]
    pub fn segments(&self, line: PlanLine) -> u16 {
        match line {
            PlanLine::Grid(axis) => self.inner[axis as usize],
            PlanLine::Border(border) => self.borders[border as usize],
        }
    }

    #[inline(always)]
    pub fn breakpoints(&self, line: PlanLine) -> Option<&Breakpoints> {
        self.is_uneven
            .then(|| self.breakpoints[line.index()].as_ref())?
    }

    pub fn spacing(&self, line: PlanLine) -> Spacing {
        self.breakpoints(line)
            .cloned()
            .map_or(Spacing::Even(self.segments(line)), Spacing::Uneven)
    }

    /// A patch that has no area keeps no segments.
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

    /// For two even plans, `==`.
    fn has_grid_of(&self, other: &Self) -> bool {
        (self.inner, self.borders, self.collapsed, self.texture)
            == (other.inner, other.borders, other.collapsed, other.texture)
    }

    /// How far along a line this many of its segments reach.
    #[inline]
    pub fn fraction(&self, line: PlanLine, step: u16) -> f32 {
        match self.breakpoints(line) {
            Some(breakpoints) => breakpoints.get(step.into()) as f32 / FIXED_ONE as f32,
            None => f32::from(step) / f32::from(self.segments(line)),
        }
    }

    #[inline]
    pub fn grid_parameter(&self, i: u16, j: u16) -> Vec2 {
        Vec2::new(
            self.fraction(PlanLine::Grid(PatchAxis::U), i),
            self.fraction(PlanLine::Grid(PatchAxis::V), j),
        )
    }

    /// Like [`Border::uv`], but rounded as the grid's own parameters are.
    #[inline]
    pub fn border_parameter(&self, border: Border, step: u16) -> Vec2 {
        let (mut uv, line) = (border.uv(0.0), PlanLine::Border(border));
        uv[border.axis() as usize] = match (border.runs_backward(), self.breakpoints(line)) {
            (false, _) => self.fraction(line, step),
            (true, Some(_)) => 1.0 - self.fraction(line, step),
            (true, None) => self.fraction(line, self.segments(line) - step),
        };
        uv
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
            ..self
        }
    }

    pub fn is_empty(&self) -> bool {
        self.inner[0] == 0
    }

    /// Whether a border has another spacing than the grid beside it.
    pub fn is_stitched(&self) -> bool {
        Border::ALL
            .into_iter()
            .any(|border| self.is_stitched_at(border))
    }

    pub fn is_stitched_at(&self, border: Border) -> bool {
        let beside = self.spacing(PlanLine::Grid(border.axis()));
        self.spacing(PlanLine::Border(border)) != beside.reversed_if(border.runs_backward())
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
        let [u, v] = self.inner;
        let row = move |j| {
            let down = self.fraction(PlanLine::Grid(PatchAxis::V), j);
            (1..u).map(move |i| Vec2::new(self.fraction(PlanLine::Grid(PatchAxis::U), i), down))
        };
        let side = move |border: Border| {
            (1..=self.borders[border as usize]).map(move |step| self.border_parameter(border, step))
        };
        (1..v)
            .flat_map(row)
            .chain(Border::ALL.into_iter().flat_map(side))
    }

    /// Makes the plan one that can be triangulated, once its borders are final.
    #[inline]
    pub fn make_triangulable(&mut self, net: Net) {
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

/// Few patches have two neighbouring corners in one place.
#[inline(always)]
fn may_have_poles(net: Net) -> bool {
    let [columns, rows] = net.size();
    let (first, last) = (net.point(0), net.point(columns * rows - 1));
    let (right, left) = (net.point(columns - 1), net.point(columns * (rows - 1)));
    first == right || right == last || last == left || left == first
}
