//! Lends the edited surface drawing aids, a checker and the editor's shading.
//!
//! What a scene could store is lent only while a frame is drawn, and given back before the game's
//! next systems run.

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

/// Past this many patches, the costlier drawing aids wait for a drag to end.
const HEAVY_SET: usize = 256;

/// What entities have been lent.
#[derive(Default, Resource)]
struct Lent {
    /// The surface that has the editor's drawing aids.
    aided: Option<Entity>,
    /// The entities that wear the checker, and their own materials.
    materials: Vec<(Entity, Material)>,
    /// Made when it is first needed.
    checker: Option<Material>,
    /// Back faces, colours and hiding.
    shading: Shading,
}

/// Adds the systems that lend and give back.
pub fn plugin(app: &mut App) {
    let lend = lend
        .after(BezierSurfaceSystems::Rebuild)
        .after(VisibilitySystems::VisibilityPropagate)
        .before(GizmoSystems)
        .before(AssetEventSystems);
    app.init_resource::<Lent>()
        .add_observer(note_density)
        .add_systems(First, give_back)
        .add_systems(PostUpdate, lend);
}

fn lend(world: &mut World) {
    world.resource_scope(|world, mut lent: Mut<Lent>| {
        world.resource_scope(|world, workspace: Mut<Workspace>| {
            let surface = workspace.subject.as_ref().map(|subject| subject.entity);
            lent.lend_checker(surface.filter(|_| workspace.tools.shows_checker), world);
            lent.shading.apply(&workspace, world);
            lent.lend_aids(&workspace, world);
        });
    });
}

fn give_back(world: &mut World) {
    world.resource_scope(|world, mut lent: Mut<Lent>| {
        lent.take_checker_back(world);
        lent.shading.restore(world);
    });
}

impl Lent {
    fn lend_aids(&mut self, workspace: &Workspace, world: &mut World) {
        let surface = workspace.current().map(|(subject, _)| subject.entity);
        if let Some(last) = std::mem::replace(&mut self.aided, surface)
            && Some(last) != surface
        {
            GizmoOverride::set(world, last, None);
        }
        if let Some((subject, open)) = workspace.current() {
            let wanted = wanted_aids(workspace).map(|aids| GizmoOverride {
                aids,
                hidden: open.hidden.patch_mask(&open.document.model.set),
                mesh: self.shading.proxy_mesh(),
                is_x_ray: workspace.tools.is_x_ray,
            });
            GizmoOverride::set(world, subject.entity, wanted);
        }
    }

    fn take_checker_back(&mut self, world: &mut World) {
        for (entity, own) in self.materials.drain(..) {
            if let Some(mut worn) = world
                .get_mut::<Material>(entity)
                .filter(|worn| Some(&**worn) == self.checker.as_ref())
            {
                *worn = own;
            }
        }
    }

    fn lend_checker(&mut self, surface: Option<Entity>, world: &mut World) {
        let can_draw = world.contains_resource::<Assets<StandardMaterial>>();
        let Some(surface) = surface.filter(|_| can_draw) else {
            return;
        };
        let checker = self.checker.get_or_insert_with(|| checker(world));
        for entity in with_parts(world, surface) {
            if let Some(mut worn) = world.get_mut::<Material>(entity) {
                let own = std::mem::replace(&mut *worn, checker.clone());
                self.materials.push((entity, own));
            }
        }
    }
}

fn wanted_aids(workspace: &Workspace) -> Option<BezierGizmos> {
    let (model, tools) = (workspace.model()?, &workspace.tools);
    let mut aids = if model.set.is_empty() {
        BezierGizmos::NONE
    } else {
        tools.aids
    };
    if workspace.gesture.is_some() && model.set.len() > HEAVY_SET {
        (aids.seams, aids.isocurves) = (false, false);
    }
    let patch = model.selection.patches().first();
    aids.construction = tools
        .construction
        .zip(patch)
        .map(|(first, &patch)| ConstructionGizmo {
            patch,
            uv: tools.spot,
            first,
        });
    Some(aids)
}

/// Eight by eight squares, which grow red with s and green with t.
fn checker(world: &mut World) -> Material {
    let texel = |at: u8| {
        let (column, row) = (at % 8, at / 8);
        let dark = (column + row) % 2;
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
