//! The directions and borders of a patch. Their type paths are as first released.

use bevy::math::Vec2;
use bevy::reflect::Reflect;

/// One of the two parameter directions of a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
#[type_path = "bevy_bezier_surface::geometry::net"]
pub enum PatchAxis {
    /// Along a row of control points.
    U,
    /// From row to row.
    V,
}

impl PatchAxis {
    /// The other axis.
    pub const fn other(self) -> Self {
        match self {
            Self::U => Self::V,
            Self::V => Self::U,
        }
    }
}

/// One of the four borders of a patch.
///
/// Borders run counter-clockwise round the patch, seen from the front: `MinV` and `MaxU` with
/// their parameter, `MaxV` and `MinU` against it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Reflect)]
#[type_path = "bevy_bezier_surface::geometry::net"]
pub enum Border {
    /// v = 0: the first row.
    MinV,
    /// u = 1: the last column.
    MaxU,
    /// v = 1: the last row.
    MaxV,
    /// u = 0: the first column.
    MinU,
}

impl Border {
    /// The four borders, counter-clockwise from (0, 0).
    pub const ALL: [Self; 4] = [Self::MinV, Self::MaxU, Self::MaxV, Self::MinU];

    /// The axis that the border runs along.
    pub const fn axis(self) -> PatchAxis {
        match self {
            Self::MinV | Self::MaxV => PatchAxis::U,
            Self::MaxU | Self::MinU => PatchAxis::V,
        }
    }

    /// The (u, v) that lies a fraction `t` of the way along the border.
    pub const fn uv(self, t: f32) -> Vec2 {
        match self {
            Self::MinV => Vec2::new(t, 0.0),
            Self::MaxU => Vec2::new(1.0, t),
            Self::MaxV => Vec2::new(1.0 - t, 1.0),
            Self::MinU => Vec2::new(0.0, 1.0 - t),
        }
    }

    /// Whether the patch's parameter falls along the border.
    pub(crate) const fn runs_backward(self) -> bool {
        matches!(self, Self::MaxV | Self::MinU)
    }

    /// The line `depth` steps in from this border, in a grid stored row after row.
    #[inline(always)]
    pub(crate) fn line(self, [columns, rows]: [usize; 2], depth: usize) -> GridLine {
        let last = columns * rows - 1;
        let down = columns as isize;
        let (start, step) = match self {
            Self::MinV => (depth * columns, 1),
            Self::MaxU => (columns - 1 - depth, down),
            Self::MaxV => (last - depth * columns, -1),
            Self::MinU => (last + 1 - columns + depth, -down),
        };
        GridLine { start, step }
    }

    /// The offsets in the grid of the entries on [`line`](Self::line).
    #[inline(always)]
    pub(crate) fn places(
        self,
        size: [usize; 2],
        depth: usize,
    ) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Clone {
        let line = self.line(size, depth);
        (0..size[self.axis() as usize]).map(move |k| line.place(k))
    }
}

/// A row or column of a grid, in either direction.
#[derive(Clone, Copy)]
pub(crate) struct GridLine {
    start: usize,
    step: isize,
}

impl GridLine {
    /// The offset in the grid of the k-th entry of the line.
    #[inline(always)]
    pub fn place(self, k: usize) -> usize {
        self.start.wrapping_add_signed(k as isize * self.step)
    }
}
