//! The triangles of a plan: a grid inside, zipped to each border whatever its spacing.

use bevy::math::Vec2;
use bevy::mesh::Indices;

use super::plan::{PatchPlan, PlanLine};
use crate::geometry::{Border, PatchAxis};

/// A vertex of a patch.
#[derive(Clone, Copy)]
pub(crate) struct PlanVertex {
    /// Its index, counted from the patch's first vertex.
    pub index: u32,
    pub uv: Vec2,
}

impl PatchPlan {
    /// Visits every triangle, counter-clockwise from the front.
    #[inline]
    pub fn triangles(&self, mut visit: impl FnMut([PlanVertex; 3])) {
        self.grid_triangles(&mut visit);
        self.ring_triangles(visit);
    }

    /// Visits the triangles between inner vertices. Each starts at its cell's least corner.
    #[inline]
    pub fn grid_triangles(&self, mut visit: impl FnMut([PlanVertex; 3])) {
        let [u, v] = self.inner;
        for j in (2..v).filter(|_| u > 2) {
            let (mut a, mut d) = (self.grid_vertex(1, j - 1), self.grid_vertex(1, j));
            for i in 2..u {
                let along = self.fraction(PlanLine::Grid(PatchAxis::U), i);
                let [b, c] = [a, d].map(|left| PlanVertex {
                    index: left.index + 1,
                    uv: left.uv.with_x(along),
                });
                visit([a, b, c]);
                visit([a, c, d]);
                (a, d) = (b, c);
            }
        }
    }

    /// Visits the triangles that touch a border.
    #[inline]
    pub fn ring_triangles(&self, mut visit: impl FnMut([PlanVertex; 3])) {
        let has_pole = self.collapsed.contains(&true);
        self.ring_cells(|triangle| {
            if !(has_pole && self.has_collapsed_edge(triangle)) {
                visit(triangle);
            }
        });
    }

    /// The same, with those that a pole leaves without area.
    #[inline]
    pub fn ring_cells(&self, mut visit: impl FnMut([PlanVertex; 3])) {
        let [u, v] = self.inner;
        if self.is_empty() {
            return;
        }
        if u == 1 || v == 1 {
            let along_u = v == 1 && self.borders[1] == 1 && self.borders[3] == 1;
            let (near, far) = match along_u {
                true => (Border::MinV, Border::MaxV),
                false => (Border::MaxU, Border::MinU),
            };
            let segments = self.borders[far as usize];
            let opposite = |step| self.border_vertex(far, segments - step);
            return self.zip(near, segments, [0, segments], opposite, visit);
        }
        for border in Border::ALL {
            let segments = self.inner[border.axis() as usize];
            let beside = |step: u16| match border {
                Border::MinV => self.grid_vertex(step, 1),
                Border::MaxU => self.grid_vertex(u - 1, step),
                Border::MaxV => self.grid_vertex(u - step, v - 1),
                Border::MinU => self.grid_vertex(1, v - step),
            };
            self.zip(border, segments, [1, segments - 1], beside, &mut visit);
        }
    }

    /// Joins a border to the line on its left, whose vertices `first..=last` of `segments` are
    /// `beside`, always advancing on the side whose next edge has the earlier middle.
    #[inline]
    fn zip(
        &self,
        border: Border,
        segments: u16,
        [first, last]: [u16; 2],
        beside: impl Fn(u16) -> PlanVertex,
        mut visit: impl FnMut([PlanVertex; 3]),
    ) {
        let edges = self.borders[border as usize];
        // Ties are broken so that the diagonals lie as they do in the grid.
        let bias = u32::from(border.axis() == PatchAxis::V);
        let middle = |step: u16, scale: u16| (2 * u32::from(step) + 1) * u32::from(scale);
        let (mut outer, mut inner) = (0, first);
        let (mut on_border, mut on_line) = (self.border_vertex(border, 0), beside(first));
        let after_on_border = |step: u16| self.border_vertex(border, edges.min(step + 1));
        let after_on_line = |step: u16| beside(last.min(step + 1));
        let (mut next_on_border, mut next_on_line) = (after_on_border(0), after_on_line(first));
        while outer < edges || inner < last {
            let border_first = match self.is_uneven {
                false => middle(outer, segments) < middle(inner, edges) + bias,
                true => is_earlier(
                    border,
                    [[on_border, next_on_border], [on_line, next_on_line]],
                ),
            };
            if inner == last || (outer < edges && border_first) {
                visit([on_border, next_on_border, on_line]);
                outer += 1;
                (on_border, next_on_border) = (next_on_border, after_on_border(outer));
            } else {
                visit([on_border, next_on_line, on_line]);
                inner += 1;
                (on_line, next_on_line) = (next_on_line, after_on_line(inner));
            }
        }
    }

    #[inline]
    fn grid_vertex(&self, i: u16, j: u16) -> PlanVertex {
        let [u, _] = self.inner;
        PlanVertex {
            index: u32::from(j - 1) * u32::from(u - 1) + u32::from(i - 1),
            uv: self.grid_parameter(i, j),
        }
    }

    #[inline]
    fn border_vertex(&self, border: Border, step: u16) -> PlanVertex {
        let along = self.borders[..border as usize].iter().sum::<u16>() + step;
        let index = match along {
            0 => self.vertices() - 1,
            _ => self.inner_vertices() + usize::from(along) - 1,
        };
        PlanVertex {
            index: index as u32,
            uv: self.border_parameter(border, step),
        }
    }

    pub fn has_collapsed_edge(&self, triangle: [PlanVertex; 3]) -> bool {
        Border::ALL.into_iter().any(|border| {
            let across = border.axis().other() as usize;
            let on_border = |vertex: &&PlanVertex| vertex.uv[across] == border.uv(0.0)[across];
            self.collapsed[border as usize] && triangle.iter().filter(on_border).count() > 1
        })
    }

    #[inline]
    pub fn has_triangles(&self) -> bool {
        let mut found = self.inner.iter().all(|&rate| rate > 2);
        if !found {
            self.ring_triangles(|_| found = true);
        }
        found
    }
}

/// Whether the first of two edges along a border has the earlier middle. Near ties go as exact ones
/// do, since a neighbour's breakpoints often differ from a patch's own by rounding alone.
#[inline]
fn is_earlier(border: Border, edges: [[PlanVertex; 2]; 2]) -> bool {
    let way = if border.runs_backward() { -1.0 } else { 1.0 };
    let [[a, b], [c, d]] =
        edges.map(|ends| ends.map(|end| way * f64::from(end.uv[border.axis() as usize])));
    let lean = if border.axis() == PatchAxis::V {
        0.5
    } else {
        -0.5
    };
    a + b < c + d + lean * (b - a).min(d - c)
}

/// The indices of a whole mesh, in 16 bits if they fit.
pub(crate) fn mesh_indices(plans: &[PatchPlan], vertices: usize) -> Indices {
    fn collect<T>(plans: &[PatchPlan], narrow: impl Fn(u32) -> T) -> Vec<T> {
        // Euler's formula for a disc.
        let most = |plan: &PatchPlan| (plan.vertices() + plan.inner_vertices()).saturating_sub(2);
        let mut indices = Vec::with_capacity(3 * plans.iter().map(most).sum::<usize>());
        let mut first = 0;
        for plan in plans {
            plan.triangles(|[a, b, c]| {
                indices.extend([
                    narrow(first + a.index),
                    narrow(first + b.index),
                    narrow(first + c.index),
                ]);
            });
            first += plan.vertices() as u32;
        }
        indices
    }
    match vertices <= usize::from(u16::MAX) {
        true => Indices::U16(collect(plans, |index| index as u16)),
        false => Indices::U32(collect(plans, |index| index)),
    }
}
