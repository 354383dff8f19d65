//! The components that a model hands down to its parts.

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use crate::plugin::bevy_compat::change_ticks::Changes;
use crate::plugin::components::{BezierLod, BezierRoute, RebuildWhenSeen, SpawnParts};
use crate::tessellation::{BezierMeshOptions, BezierVertexAttributes, Tessellation};

/// Defines `PartSettings` and `SettingEdits` from one list of components.
macro_rules! handed_down {
    ($($field:ident: $component:ty),*) => {
        /// A copy of the components that a model hands down.
        #[derive(Clone, PartialEq)]
        pub(super) struct PartSettings {
            $($field: Option<$component>),*
        }

        impl PartSettings {
            pub fn of(model: EntityRef) -> Self {
                Self { $($field: model.get().cloned()),* }
            }

            /// Gives a new part the settings that it lacks, and leaves those that a scene gave it.
            pub fn fill_in(&self, part: &mut EntityWorldMut) {
                $(if let Some(value) = &self.$field {
                    part.insert_if_new(value.to_owned());
                })*
            }

            /// Gives a part the settings that differ from `last`, and leaves the others as a game set them.
            pub fn hand_down_changes(&self, last: &Self, mut part: EntityWorldMut) {
                $(if self.$field != last.$field {
                    match &self.$field {
                        Some(value) => part.insert(value.to_owned()),
                        None => part.remove::<$component>(),
                    };
                })*
            }
        }

        /// The models on which one of those components has changed.
        #[derive(SystemParam)]
        pub(in crate::plugin::bind) struct SettingEdits<'w, 's> {
            $($field: Changes<'w, 's, $component, With<SpawnParts>>),*
        }

        impl SettingEdits<'_, '_> {
            pub fn list_in(&self, models: &mut Vec<Entity>) {
                $(self.$field.list_in(models);)*
            }
        }
    };
}

handed_down!(
    tessellation: Tessellation,
    lod: BezierLod,
    options: BezierMeshOptions,
    attributes: BezierVertexAttributes,
    route: BezierRoute,
    wait: RebuildWhenSeen,
    layers: RenderLayers
);
