//! The routes by which vertices reach the GPU.

pub mod routes;
