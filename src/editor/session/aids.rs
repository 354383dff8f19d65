//! Lends the edited surface drawing aids and a checker, and gives it its own back afterwards.

use bevy::asset::RenderAssetUsages;
use bevy::image::{ImageAddressMode, ImageSampler, ImageSamplerDescriptor};
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};

use super::workspace::Workspace;
use crate::BezierPart;
use crate::gizmos::{BezierGizmos, ConstructionGizmo};

/// Past this many patches, the costlier drawing aids wait for a drag to end.
const HEAVY_SET: usize = 256;

type Material = MeshMaterial3d<StandardMaterial>;

/// What entities had before.
#[derive(Default, Resource)]
pub struct Lent {
    aids: Option<(Entity, Option<BezierGizmos>)>,
    materials: Vec<(Entity, Material)>,
    checker: Option<Material>,
}

impl Lent {
    pub fn update(&mut self, workspace: &Workspace, world: &mut World) {
        let entity = workspace.subject.as_ref().map(|subject| subject.entity);
        self.lend_aids(entity.zip(wanted_aids(workspace)), world);
        self.lend_checker(entity.filter(|_| workspace.tools.shows_checker), world);
    }

    fn lend_aids(&mut self, wanted: Option<(Entity, BezierGizmos)>, world: &mut World) {
        if let Some((entity, own)) = self
            .aids
            .take_if(|(entity, _)| wanted.is_none_or(|(now, _)| now != *entity))
            && let Ok(mut entity) = world.get_entity_mut(entity)
        {
            entity.remove::<BezierGizmos>();
            own.map(|aids| entity.insert(aids));
        }
        if let Some((entity, aids)) = wanted
            && let Ok(mut entity) = world.get_entity_mut(entity)
        {
            self.aids
                .get_or_insert((entity.id(), entity.get().copied()));
            if entity.get::<BezierGizmos>() != Some(&aids) {
                entity.insert(aids);
            }
        }
    }

    fn lend_checker(&mut self, surface: Option<Entity>, world: &mut World) {
        let children = surface
            .and_then(|surface| world.get::<Children>(surface))
            .into_iter()
            .flatten()
            .copied();
        let wearers = Vec::from_iter(
            children
                .filter(|&child| world.get::<BezierPart>(child).is_some())
                .chain(surface),
        );
        for (entity, own) in self
            .materials
            .extract_if(.., |(entity, _)| !wearers.contains(entity))
        {
            if let Some(mut worn) = world
                .get_mut::<Material>(entity)
                .filter(|worn| Some(&**worn) == self.checker.as_ref())
            {
                *worn = own;
            }
        }
        if wearers.is_empty() || !world.contains_resource::<Assets<StandardMaterial>>() {
            return;
        }
        let checker = self.checker.get_or_insert_with(|| checker(world));
        for entity in wearers {
            if let Some(mut worn) = world
                .get_mut::<Material>(entity)
                .filter(|worn| **worn != *checker)
            {
                self.materials.retain(|(other, _)| *other != entity);
                self.materials
                    .push((entity, std::mem::replace(&mut *worn, checker.clone())));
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
