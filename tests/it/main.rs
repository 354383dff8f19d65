//! Tests of the public API, linked as one binary because linking Bevy is slow.

mod anywhere;
mod assets;
mod change;
mod control_points;
mod costs;
mod evaluate;
mod exact;
mod game;
mod import;
mod lod;
mod make;
mod meshes;
mod parts;
mod placed;
mod plugin;
mod promise;
mod queries;
mod ron_format;
mod routes;
mod scenes;
mod sheets;
mod support;
mod sweep;
mod terrain;
mod tolerance;
mod weld;
