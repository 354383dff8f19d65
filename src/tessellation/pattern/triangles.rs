//! The triangles of a plan, all counter-clockwise from the front.
//!
//! Each cell of the inner grid is two triangles. The ring between the grid and the borders is four
//! strips, each made by zipper triangulation: it walks along a border and the row beside it, and
//! makes a triangle of whichever next edge has the earlier middle. That works for any two spacings.

use bevy::math::Vec2;
use bevy::mesh::Indices;

use super::plan::{PatchPlan, PlanLine};
use crate::geometry::{Border, PatchAxis};

/// A vertex of a patch's plan.
#[derive(Clone, Copy)]
pub(crate) struct PlanVertex {
    /// The vertex's index, counted from the patch's first vertex.
    pub index: u32,
    pub uv: Vec2,
}

impl PatchPlan {
    /// Visits the triangles between inner vertices. Each starts at its cell's least corner.
    #[inline]
    pub fn grid_triangles(&self, mut visit: impl FnMut([PlanVertex; 3])) {
        let [u, v] = self.inner;
        for j in (2..v).filter(|_| u > 2) {
            let mut left = [self.grid_vertex(1, j - 1), self.grid_vertex(1, j)];
            for i in 2..u {
                let along = self.fraction(PlanLine::Grid(PatchAxis::U), i);
                let right = left.map(|vertex| PlanVertex {
                    index: vertex.index + 1,
                    uv: vertex.uv.with_x(along),
                });
                visit([left[0], right[0], right[1]]);
                visit([left[0], right[1], left[1]]);
                left = right;
            }
        }
    }

    /// Visits the triangles that touch a border, whether or not they are [drawn](Self::is_drawn).
    #[inline]
    pub fn ring_triangles(&self, mut visit: impl FnMut([PlanVertex; 3])) {
        let [u, v] = self.inner;
        if self.is_empty() {
            return;
        }
        if u == 1 || v == 1 {
            // There are no inner vertices, so two opposite borders are zipped to each other.
            let along_u = v == 1 && self.borders[1] == 1 && self.borders[3] == 1;
            let near = if along_u { Border::MinV } else { Border::MaxU };
            let far = Border::ALL[near as usize + 2];
            let segments = self.borders[far as usize];
            let opposite = |step| self.border_vertex(far, segments - step);
            return self.zip(near, segments, 0, opposite, visit);
        }
        for border in Border::ALL {
            let segments = self.inner[border.axis() as usize];
            let beside = |step: u16| match border {
                Border::MinV => self.grid_vertex(step, 1),
                Border::MaxU => self.grid_vertex(u - 1, step),
                Border::MaxV => self.grid_vertex(u - step, v - 1),
                Border::MinU => self.grid_vertex(1, v - step),
            };
            self.zip(border, segments, 1, beside, &mut visit);
        }
    }

    /// Joins a border to the row on its left. The row has `segments`, less `inset` at each end, and
    /// `beside` gives its vertices in the border's direction.
    #[inline]
    fn zip(
        &self,
        border: Border,
        segments: u16,
        inset: u16,
        beside: impl Fn(u16) -> PlanVertex,
        mut visit: impl FnMut([PlanVertex; 3]),
    ) {
        let edges = self.borders[border as usize];
        let last = segments - inset;
        // Ties are broken so that the diagonals lie as they do in the grid.
        let bias = u32::from(border.axis() == PatchAxis::V);
        // Over a common denominator, the middles of even segments compare exactly.
        let middle = |step: u16, scale: u16| (2 * u32::from(step) + 1) * u32::from(scale);
        let on_border = |step: u16| self.border_vertex(border, edges.min(step));
        let on_row = |step: u16| beside(last.min(step));
        let mut border_step = 0;
        let mut row_step = inset;
        let mut border_edge = [on_border(0), on_border(1)];
        let mut row_edge = [on_row(inset), on_row(inset + 1)];
        while border_step < edges || row_step < last {
            let border_is_earlier = if self.is_uneven {
                is_earlier(border, [border_edge, row_edge])
            } else {
                middle(border_step, segments) < middle(row_step, edges) + bias
            };
            if row_step == last || (border_step < edges && border_is_earlier) {
                visit([border_edge[0], border_edge[1], row_edge[0]]);
                border_step += 1;
                border_edge = [border_edge[1], on_border(border_step + 1)];
            } else {
                visit([border_edge[0], row_edge[1], row_edge[0]]);
                row_step += 1;
                row_edge = [row_edge[1], on_row(row_step + 1)];
            }
        }
    }

    /// The inner vertex `i` segments along u and `j` along v. Both count from 1.
    #[inline]
    fn grid_vertex(&self, i: u16, j: u16) -> PlanVertex {
        let [along_u, along_v] = PlanLine::GRID;
        PlanVertex {
            index: u32::from(j - 1) * u32::from(self.inner[0] - 1) + u32::from(i - 1),
            uv: Vec2::new(self.fraction(along_u, i), self.fraction(along_v, j)),
        }
    }

    #[inline]
    fn border_vertex(&self, border: Border, step: u16) -> PlanVertex {
        let index = match self.borders[..border as usize].iter().sum::<u16>() + step {
            // The corner at (0, 0) is stored as the end of the last border.
            0 => self.vertices() - 1,
            along_ring => self.inner_vertices() + usize::from(along_ring) - 1,
        };
        PlanVertex {
            index: index as u32,
            uv: self.border_parameter(border, step),
        }
    }

    /// Whether a triangle is in the mesh. One with an edge on a collapsed border has no area.
    #[inline(always)]
    pub fn is_drawn(&self, triangle: [PlanVertex; 3]) -> bool {
        self.collapsed == [false; 4] || !self.has_collapsed_edge(triangle)
    }

    fn has_collapsed_edge(&self, triangle: [PlanVertex; 3]) -> bool {
        Border::ALL.into_iter().any(|border| {
            let across = border.axis().other() as usize;
            let on_border = |vertex: &&PlanVertex| vertex.uv[across] == border.uv(0.0)[across];
            self.collapsed[border as usize] && triangle.iter().filter(on_border).count() > 1
        })
    }

    /// Whether any triangle is drawn.
    #[inline]
    pub fn has_triangles(&self) -> bool {
        let mut found = self.inner.iter().all(|&rate| rate > 2);
        if !found {
            self.ring_triangles(|triangle| found |= self.is_drawn(triangle));
        }
        found
    }
}

/// Whether the first of two edges along a border has the earlier middle.
#[inline]
fn is_earlier(border: Border, edges: [[PlanVertex; 2]; 2]) -> bool {
    let axis = border.axis();
    let way = if border.runs_backward() { -1.0 } else { 1.0 };
    let [[a, b], [c, d]] = edges.map(|ends| ends.map(|end| way * f64::from(end.uv[axis as usize])));
    // Middles within a quarter of the shorter edge count as a tie, and go as the grid's diagonals
    // do. A neighbour's breakpoints often differ from a patch's own by rounding alone.
    let bias = if axis == PatchAxis::V { 0.5 } else { -0.5 };
    a + b < c + d + bias * (b - a).min(d - c)
}

/// The indices of a whole mesh with this many `vertices`, in 16 bits if they fit.
pub(crate) fn mesh_indices(plans: &[PatchPlan], vertices: usize) -> Indices {
    if vertices <= usize::from(u16::MAX) {
        return Indices::U16(collect_indices(plans, |index| index as u16));
    }
    Indices::U32(collect_indices(plans, |index| index))
}

fn collect_indices<T>(plans: &[PatchPlan], narrow: impl Fn(u32) -> T) -> Vec<T> {
    // By Euler's formula, a disc has 2 triangles for each inner vertex, 1 for each other, less 2.
    let most = |plan: &PatchPlan| (plan.vertices() + plan.inner_vertices()).saturating_sub(2);
    let mut indices = Vec::with_capacity(3 * plans.iter().map(most).sum::<usize>());
    let mut first = 0;
    for plan in plans {
        let index = |vertex: PlanVertex| narrow(first + vertex.index);
        plan.grid_triangles(|[a, b, c]| indices.extend([index(a), index(b), index(c)]));
        plan.ring_triangles(|[a, b, c]| {
            if plan.is_drawn([a, b, c]) {
                indices.extend([index(a), index(b), index(c)]);
            }
        });
        first += plan.vertices() as u32;
    }
    indices
}
