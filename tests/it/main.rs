//! Tests of the public API, with a module for each layer. They are linked as one binary, because linking
//! Bevy is slow.

mod avian;
mod format;
mod geometry;
mod manual;
mod plugin;
mod render;
mod support;
mod tessellation;
