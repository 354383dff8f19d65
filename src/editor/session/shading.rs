//! Draws the edited surface with tinted back faces, coloured parts, and without its hidden parts.
//!
//! The game's materials may be of any type, so they are left alone. Back faces are a second entity
//! with the same mesh and front faces culled. For colours and hiding, a proxy mesh is drawn in place of
//! the game's. These entities exist only from the end of `PostUpdate` until the next `First`, which is
//! when the renderer looks, so the game's queries and saved scenes don't find them.

use bevy::camera::visibility::{NoFrustumCulling, RenderLayers};
use bevy::light::NotShadowCaster;
use bevy::prelude::*;
use bevy::render::render_resource::Face;

use super::parts::{part_colours, part_name};
use super::target::{Material, drawn_points, with_parts};
use super::workspace::Workspace;
use crate::{
    BezierLod, BezierMeshOptions, BezierPart, BezierPatchSet, BezierSurfaceRebuilt,
    BezierVertexAttributes, Tessellation, Tessellator,
};

/// The bias that decides between two draws of one triangle, in the depth buffer's smallest steps.
const DEPTH_BIAS: f32 = 16.0;

/// What the editor has changed for the frame that is being drawn, and what it keeps for the next.
#[derive(Default)]
pub struct Shading {
    /// The entities that draw back faces and the proxy mesh.
    spawned: Vec<Entity>,
    /// The game's entities that are kept from being drawn.
    concealed: Vec<Entity>,
    /// What the proxy mesh was made from, and the mesh unless it has no triangles.
    proxy: Option<(ProxySource, Option<Handle<Mesh>>)>,
    /// The editor's materials, which are made when they are first needed.
    materials: Option<Materials>,
}

/// All that decides a proxy mesh.
#[derive(PartialEq)]
struct ProxySource {
    /// The whole set, with its points as they are drawn.
    set: BezierPatchSet,
    /// For each patch, whether it is left out.
    hidden: Vec<bool>,
    /// Whether the vertices have their parts' colours.
    is_coloured: bool,
    /// The density of the surface's own mesh.
    tessellation: Tessellation,
    /// The options of the surface's own mesh.
    options: BezierMeshOptions,
    /// The game's vertex data, which its material may need.
    attributes: BezierVertexAttributes,
}

/// The editor's own materials.
#[derive(Clone)]
struct Materials {
    /// A white, one-sided material for vertex colours.
    plain: Material,
    /// The tint for back faces that the game's material may draw too. It wins the depth test.
    back_over: Material,
    /// The tint for back faces that the game's material culls. It loses the depth test, so that two
    /// patches back to back show their fronts.
    back_under: Material,
}

/// The density that a surface's level of detail last chose.
#[derive(Component, PartialEq)]
pub struct LodDensity(Tessellation);

/// Keeps [`LodDensity`] current, since only this event tells it.
pub fn note_density(
    rebuilt: On<BezierSurfaceRebuilt>,
    surfaces: Query<Option<&LodDensity>, With<BezierLod>>,
    mut commands: Commands,
) {
    let density = LodDensity(rebuilt.tessellation);
    if let Ok(last) = surfaces.get(rebuilt.entity)
        && last != Some(&density)
    {
        commands.entity(rebuilt.entity).try_insert(density);
    }
}

/// Whether a set is drawn in its parts' colours.
fn is_coloured(workspace: &Workspace, set: &BezierPatchSet) -> bool {
    workspace.colours_parts() && !workspace.tools.shows_checker && set.part_names().next().is_some()
}

/// Whether the edited surface is known to be invisible from behind.
pub fn culls_back_faces(workspace: &Workspace, world: &World) -> bool {
    let Some((edited, open)) = workspace.current() else {
        return false;
    };
    let own_cull_mode = || {
        let materials = world.get_resource::<Assets<StandardMaterial>>()?;
        let material = world.get::<Material>(edited.entity)?;
        materials.get(material)?.cull_mode
    };
    let tools = &workspace.tools;
    !tools.tints_back_faces
        && !tools.shows_checker
        && (is_coloured(workspace, &open.document.model.set) || own_cull_mode() == Some(Face::Back))
}

impl Shading {
    /// The mesh that is drawn in place of the surface's own, if there is one.
    pub fn proxy_mesh(&self) -> Option<Handle<Mesh>> {
        self.proxy.as_ref()?.1.clone()
    }

    /// Despawns the editor's entities, and shows the game's again.
    pub fn restore(&mut self, world: &mut World) {
        for entity in self.spawned.drain(..) {
            world.try_despawn(entity).ok();
        }
        for entity in self.concealed.drain(..) {
            if let Some(mut visibility) = world.get_mut(entity) {
                *visibility = InheritedVisibility::VISIBLE;
            }
        }
    }

    /// Sets up the frame. Visibility and transforms must have been propagated.
    pub fn apply(&mut self, workspace: &Workspace, world: &mut World) {
        let last_proxy = self.proxy.take();
        let can_draw = world.contains_resource::<Assets<StandardMaterial>>();
        let Some((edited, open)) = workspace.current().filter(|_| can_draw) else {
            return;
        };
        let surface = edited.entity;
        if world.get(surface) != Some(&InheritedVisibility::VISIBLE) {
            return;
        }
        let materials = self.materials.get_or_insert_with(|| Materials::new(world));
        let materials = materials.clone();
        let set = &open.document.model.set;
        let is_coloured = is_coloured(workspace, set);
        // A model that is spawned in parts has no mesh of its own. Its parts can be hidden one by
        // one, so hiding needs no proxy.
        let needs_proxy =
            is_coloured || (!open.hidden.is_empty() && world.get::<Mesh3d>(surface).is_some());

        let mut drawn = Vec::new();
        for entity in with_parts(world, surface) {
            let (Some(mesh), Some(&InheritedVisibility::VISIBLE)) =
                (world.get::<Mesh3d>(entity), world.get(entity))
            else {
                continue;
            };
            let is_hidden = world.get::<BezierPart>(entity).is_some_and(|part| {
                open.hidden
                    .contains(part.name.as_deref().unwrap_or_default())
            });
            if needs_proxy || is_hidden {
                world.entity_mut(entity).insert(InheritedVisibility::HIDDEN);
                self.concealed.push(entity);
            } else {
                drawn.push((entity, mesh.clone(), world.get::<Material>(entity).cloned()));
            }
        }
        if needs_proxy {
            let hidden = open.hidden.patch_mask(set);
            let source = ProxySource::new(world, surface, set, hidden, is_coloured);
            let kept = last_proxy.filter(|(last, _)| *last == source);
            let build = || source.mesh().map(|mesh| world.add_asset(mesh));
            let mesh = kept.map_or_else(build, |(_, mesh)| mesh);
            self.proxy = Some((source, mesh));
        }
        if let Some(mesh) = self.proxy_mesh().map(Mesh3d) {
            let own = world.get::<Material>(surface).filter(|_| !is_coloured);
            let material = own.unwrap_or(&materials.plain).clone();
            self.spawn_on(world, surface, (mesh.clone(), material.clone()));
            drawn.push((surface, mesh, Some(material)));
        }
        if workspace.tools.tints_back_faces {
            for (entity, mesh, front) in drawn {
                let back = materials.back_for(front, world.resource());
                self.spawn_on(world, entity, (mesh, back, NotShadowCaster));
            }
        }
    }

    /// Spawns `look` for one frame, with the transform and render layers of `original`.
    fn spawn_on(&mut self, world: &mut World, original: Entity, look: impl Bundle) {
        let placement = (
            cloned_or_default::<GlobalTransform>(world, original),
            cloned_or_default::<RenderLayers>(world, original),
            InheritedVisibility::VISIBLE,
            NoFrustumCulling,
        );
        self.spawned.push(world.spawn((look, placement)).id());
    }
}

impl ProxySource {
    fn new(
        world: &mut World,
        surface: Entity,
        set: &BezierPatchSet,
        hidden: Vec<bool>,
        is_coloured: bool,
    ) -> Self {
        let mut set = set.clone();
        let positions = drawn_points(world, surface, &set);
        set.points_mut().copy_from_slice(&positions);
        let tessellation = match (world.get::<BezierLod>(surface), world.get(surface)) {
            (Some(_), Some(&LodDensity(chosen))) => chosen,
            _ => cloned_or_default(world, surface),
        };
        Self {
            set,
            hidden,
            is_coloured,
            tessellation,
            options: cloned_or_default(world, surface),
            attributes: cloned_or_default(world, surface),
        }
    }

    fn mesh(&self) -> Option<Mesh> {
        let shown = (0..self.set.len()).filter(|&patch| !self.hidden[patch]);
        let (shown, _) = self.set.subset(shown);
        let attributes = if self.is_coloured {
            let palette = part_colours(&self.set);
            let colour = |patch| palette[part_name(&shown, patch)].to_linear().to_vec4();
            let colours = Vec::from_iter((0..shown.len()).map(colour));
            BezierVertexAttributes::default()
                .with(Mesh::ATTRIBUTE_COLOR, move |vertex| colours[vertex.patch])
        } else {
            self.attributes.clone()
        };
        let tessellator = Tessellator::new(self.tessellation).with_options(self.options);
        tessellator.with_attributes(attributes).build(&shown).ok()
    }
}

impl Materials {
    fn new(world: &mut World) -> Self {
        let back = |depth_bias| StandardMaterial {
            base_color: Color::srgb(0.75, 0.1, 0.16),
            // The tint must show in an unlit scene, and under any vertex colours.
            emissive: LinearRgba::rgb(0.12, 0.0, 0.005),
            perceptual_roughness: 1.0,
            double_sided: true,
            cull_mode: Some(Face::Front),
            depth_bias,
            ..default()
        };
        let mut add = |material: StandardMaterial| MeshMaterial3d(world.add_asset(material));
        Self {
            plain: add(default()),
            back_over: add(back(DEPTH_BIAS)),
            back_under: add(back(-DEPTH_BIAS)),
        }
    }

    /// The material for the back of a mesh whose own is `front`. `None` stands for a material of
    /// another type.
    fn back_for(&self, front: Option<Material>, all: &Assets<StandardMaterial>) -> Material {
        match front.and_then(|front| all.get(&front)?.cull_mode) {
            Some(Face::Back) => self.back_under.clone(),
            _ => self.back_over.clone(),
        }
    }
}

fn cloned_or_default<C: Component + Clone + Default>(world: &World, entity: Entity) -> C {
    world.get(entity).cloned().unwrap_or_default()
}
