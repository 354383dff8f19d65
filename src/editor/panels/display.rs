//! The "Show" and "Mesh" sections: drawing aids, tessellation and level of detail.

use bevy::prelude::*;
use bevy_egui::egui::{self, Slider, Ui};

use super::form::Form;
use crate::editor::command::Command;
use crate::{BezierLod, PatchAxis, Tessellation};

pub fn aids(ui: &mut Ui, form: &mut Form) {
    let aids = &mut form.tools.aids;
    let construction = &mut form.tools.construction;
    egui::Grid::new("aids").show(ui, |ui| {
        ui.checkbox(&mut aids.control_net, "Net");
        ui.checkbox(&mut aids.wireframe, "Wireframe");
        ui.checkbox(&mut aids.normals, "Normals");
        ui.end_row();
        ui.checkbox(&mut aids.seams, "Seams")
            .on_hover_text("Red: open. Orange: creased. Green: smooth.");
        ui.checkbox(&mut aids.curvature, "Curvature")
            .on_hover_text("Red: bulging. Blue: hollow.");
        ui.checkbox(&mut aids.isocurves, "Isocurves");
        ui.end_row();
        ui.checkbox(&mut form.tools.is_x_ray, "X-ray")
            .on_hover_text("Show and pick handles through surfaces (Alt+Z)");
        ui.checkbox(&mut form.tools.tints_back_faces, "Back faces")
            .on_hover_text("Red: the side that a one-sided material leaves out");
    });
    ui.label("De Casteljau's construction")
        .on_hover_text("On the first selected patch");
    ui.horizontal(|ui| {
        ui.selectable_value(construction, None, "Off");
        ui.selectable_value(construction, Some(PatchAxis::U), "Rows first");
        ui.selectable_value(construction, Some(PatchAxis::V), "Columns first");
    });
    for (axis, name) in ["u", "v"].into_iter().enumerate() {
        ui.add(
            Slider::new(&mut form.tools.uv[axis], 0.0..=1.0)
                .clamping(egui::SliderClamping::Edits)
                .text(name),
        );
    }
}

/// Draws the choice of tessellation, and the mesh's statistics.
pub fn density(ui: &mut Ui, form: &mut Form) {
    let world = form.world;
    let Some((edited, open)) = form.workspace.current() else {
        return;
    };
    let Ok(entity) = world.get_entity(edited.entity) else {
        return;
    };
    let before = (
        entity.get::<Tessellation>().copied().unwrap_or_default(),
        entity.get::<BezierLod>().copied(),
    );
    let (mut fixed, mut lod) = before;
    ui.horizontal_wrapped(|ui| {
        let kinds = [
            ("Depth", Tessellation::default()),
            ("Segments", Tessellation::Segments(8, 8)),
            ("Tolerance", Tessellation::Tolerance(0.01)),
        ];
        for (name, kind) in kinds {
            let is_on = lod.is_none() && same_kind(&fixed, &kind);
            if ui.selectable_label(is_on, name).clicked() {
                fixed = kind;
                lod = None;
            }
        }
        ui.end_row();
        for (name, kind) in [
            ("LOD by pixels", BezierLod::default()),
            ("LOD by distance", BezierLod::Distance(default())),
        ] {
            let is_on = lod.is_some_and(|lod| same_kind(&lod, &kind));
            if ui.selectable_label(is_on, name).clicked() {
                lod = Some(kind);
            }
        }
    });
    numbers(ui, &mut fixed, &mut lod);
    if (fixed, lod) != before {
        form.commands.push(Command::SetTessellation(fixed, lod));
    }
    let mesh = world
        .get::<Mesh3d>(edited.entity)
        .and_then(|mesh| world.resource::<Assets<Mesh>>().get(mesh));
    let set = &open.document.model.set;
    // An empty set keeps its last mesh, hidden.
    let (vertices, indices) = mesh
        .filter(|_| !set.is_empty())
        .and_then(|mesh| {
            let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok()?;
            Some((positions.len(), mesh.try_indices().ok()?.len()))
        })
        .unwrap_or_default();

    let points = set.points().len();
    let triangles = indices / 3;
    ui.label(format!("Patches: {}    Points: {points}", set.len()));
    ui.label(format!("Triangles: {triangles}    Vertices: {vertices}"));
}

fn same_kind<T>(a: &T, b: &T) -> bool {
    std::mem::discriminant(a) == std::mem::discriminant(b)
}

/// Draws the sliders of the level of detail, or else those of the fixed tessellation.
fn numbers(ui: &mut Ui, fixed: &mut Tessellation, lod: &mut Option<BezierLod>) {
    // The game's own value stays as it is, even outside a slider's range.
    let mut slide = |slider: Slider, name: &str| {
        _ = ui.add(slider.clamping(egui::SliderClamping::Edits).text(name))
    };
    // The ranges are empirical: they cover the usual values, and keep a slip of the pointer from
    // asking for a huge mesh. The factors 0.9 and 1.2 keep `near` below `far`.
    match (lod, fixed) {
        (Some(BezierLod::Pixels(error)), _) => {
            slide(Slider::new(error, 0.1..=16.0).logarithmic(true), "pixels")
        }
        (Some(BezierLod::Distance(lod)), _) => {
            let near = Slider::new(&mut lod.near, 0.1..=lod.far * 0.9);
            slide(near.logarithmic(true), "near");
            let far = Slider::new(&mut lod.far, lod.near * 1.2..=5000.0);
            slide(far.logarithmic(true), "far");
            slide(
                Slider::new(&mut lod.min_depth, 0..=lod.max_depth),
                "least depth",
            );
            slide(
                Slider::new(&mut lod.max_depth, lod.min_depth..=7),
                "greatest",
            );
        }
        (None, Tessellation::Depth(depth)) => slide(Slider::new(depth, 0..=7), "depth"),
        (None, Tessellation::Segments(u, v)) => {
            slide(Slider::new(u, 1..=64), "along u");
            slide(Slider::new(v, 1..=64), "along v");
        }
        (None, Tessellation::Tolerance(distance)) => slide(
            Slider::new(distance, 1e-4..=1.0).logarithmic(true),
            "distance",
        ),
    }
}
