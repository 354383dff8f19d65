//! Temporarily overrides how the edited surface is drawn: drawing aids, the checker and the
//! editor's shading.
//!
//! Components that a scene could store are overridden in `PostUpdate` and restored in the next
//! `First`, so the renderer sees the overrides and the game's `Update` systems do not.

use bevy::asset::{AssetEventSystems, RenderAssetUsages};
use bevy::camera::visibility::VisibilitySystems;
use bevy::image::{ImageAddressMode, ImageSampler, ImageSamplerDescriptor};
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};

use super::shading::{Shading, note_density};
use super::target::{Material, with_parts};
use super::workspace::Workspace;
use crate::BezierSurfaceSystems;
use crate::gizmos::{BezierGizmos, ConstructionGizmo, GizmoOverride, GizmoSystems};

/// Past this many patches, seams and isocurves are not drawn during a drag, to keep it responsive.
const LARGE_SET: usize = 256;

/// The overrides in effect, with what is needed to restore the game's own values.
#[derive(Default, Resource)]
struct Overrides {
    /// The surface that has the editor's drawing aids.
    gizmo_surface: Option<Entity>,
    /// The entities that have the checker, with their own materials.
    materials: Vec<(Entity, Material)>,
    /// The checker material, which is made when it is first needed.
    checker: Option<Material>,
    /// The overrides for back faces, part colours and hidden parts.
    shading: Shading,
}

/// Adds the systems that apply and restore the overrides.
pub fn plugin(app: &mut App) {
    let apply_overrides = apply_overrides
        .after(BezierSurfaceSystems::Rebuild)
        .after(VisibilitySystems::VisibilityPropagate)
        .before(GizmoSystems)
        .before(AssetEventSystems);
    app.init_resource::<Overrides>()
        .add_observer(note_density)
        .add_systems(First, restore_overrides)
        .add_systems(PostUpdate, apply_overrides);
}

fn apply_overrides(world: &mut World) {
    world.resource_scope(|world, mut overrides: Mut<Overrides>| {
        world.resource_scope(|world, workspace: Mut<Workspace>| {
            let surface = workspace.edited_entity();
            overrides.apply_checker(surface.filter(|_| workspace.tools.shows_checker), world);
            overrides.shading.apply(&workspace, world);
            overrides.apply_aids(&workspace, world);
        });
    });
}

fn restore_overrides(world: &mut World) {
    world.resource_scope(|world, mut overrides: Mut<Overrides>| {
        overrides.restore_materials(world);
        overrides.shading.restore(world);
    });
}

impl Overrides {
    /// Gives the edited surface the editor's drawing aids, and takes them from the one edited
    /// before.
    fn apply_aids(&mut self, workspace: &Workspace, world: &mut World) {
        let surface = workspace.current().map(|(edited, _)| edited.entity);
        if let Some(last) = std::mem::replace(&mut self.gizmo_surface, surface)
            && Some(last) != surface
        {
            GizmoOverride::set(world, last, None);
        }
        if let Some((edited, open)) = workspace.current() {
            let wanted = wanted_aids(workspace).map(|aids| GizmoOverride {
                aids,
                hidden: open.hidden.patch_mask(&open.document.model.set),
                mesh: self.shading.proxy_mesh(),
                is_x_ray: workspace.tools.is_x_ray,
            });
            GizmoOverride::set(world, edited.entity, wanted);
        }
    }

    /// Gives entities their own materials back, unless the game has replaced the checker meanwhile.
    fn restore_materials(&mut self, world: &mut World) {
        for (entity, own) in self.materials.drain(..) {
            if let Some(mut current) = world
                .get_mut::<Material>(entity)
                .filter(|current| Some(&**current) == self.checker.as_ref())
            {
                *current = own;
            }
        }
    }

    fn apply_checker(&mut self, surface: Option<Entity>, world: &mut World) {
        let can_draw = world.contains_resource::<Assets<StandardMaterial>>();
        let Some(surface) = surface.filter(|_| can_draw) else {
            return;
        };
        let checker = self.checker.get_or_insert_with(|| checker(world));
        for entity in with_parts(world, surface) {
            if let Some(mut current) = world.get_mut::<Material>(entity) {
                let own = std::mem::replace(&mut *current, checker.clone());
                self.materials.push((entity, own));
            }
        }
    }
}

/// The drawing aids that the edited surface should have in this frame.
fn wanted_aids(workspace: &Workspace) -> Option<BezierGizmos> {
    let model = workspace.model()?;
    let tools = &workspace.tools;
    let mut aids = if model.set.is_empty() {
        BezierGizmos::NONE
    } else {
        tools.aids
    };
    if workspace.gesture.is_some() && model.set.len() > LARGE_SET {
        aids.seams = false;
        aids.isocurves = false;
    }
    let patch = model.selection.patches().first();
    aids.construction = tools
        .construction
        .zip(patch)
        .map(|(first, &patch)| ConstructionGizmo {
            patch,
            uv: tools.uv,
            first,
        });
    Some(aids)
}

/// Makes a material of eight by eight squares, which grow redder with s and greener with t.
fn checker(world: &mut World) -> Material {
    let texel = |at: u8| {
        let column = at % 8;
        let row = at / 8;
        let dark = (column + row) % 2;
        // Red and green run from 90 to 244, so that they fit in a byte and still show on the dark
        // squares, where they are halved.
        [90 + 22 * column, 90 + 22 * row, 170]
            .map(|channel| channel >> dark)
            .into_iter()
            .chain([255])
    };
    let size = Extent3d {
        width: 8,
        height: 8,
        depth_or_array_layers: 1,
    };
    let mut image = Image::new(
        size,
        TextureDimension::D2,
        (0..64).flat_map(texel).collect(),
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::RENDER_WORLD,
    );
    let mut sampler = ImageSamplerDescriptor::nearest();
    sampler.set_address_mode(ImageAddressMode::Repeat);
    image.sampler = ImageSampler::Descriptor(sampler);
    let base_color_texture = Some(world.add_asset(image));
    MeshMaterial3d(world.add_asset(StandardMaterial {
        base_color_texture,
        double_sided: true,
        cull_mode: None,
        ..default()
    }))
}
