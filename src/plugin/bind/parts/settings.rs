//! The components that a model hands down to its parts.

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use crate::plugin::bevy_compat::change_ticks::Changes;
use crate::plugin::components::lod::BezierLod;
use crate::plugin::components::parts::SpawnParts;
use crate::plugin::components::route::{BezierRoute, RebuildWhenSeen};
use crate::tessellation::{BezierMeshOptions, BezierVertexAttributes, Tessellation};

/// Names each of them once, for all that is done with it.
macro_rules! handed_down {
    ($($field:ident: $component:ty),*) => {
        #[derive(Clone, PartialEq)]
        pub(super) struct Settings {
            $($field: Option<$component>),*
        }

        impl Settings {
            pub fn of(model: EntityRef) -> Self {
                Self { $($field: model.get().cloned()),* }
            }

            /// Leaves a part what a scene gave it.
            pub fn fill_in(&self, part: &mut EntityWorldMut) {
                $(if let Some(value) = &self.$field {
                    part.insert_if_new(value.to_owned());
                })*
            }

            /// Leaves a part what a game gave it, unless the model's own has changed since.
            pub fn hand_down_changes(&self, last: &Self, mut part: EntityWorldMut) {
                $(if self.$field != last.$field {
                    match &self.$field {
                        Some(value) => part.insert(value.to_owned()),
                        None => part.remove::<$component>(),
                    };
                })*
            }
        }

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
