//! How to do each task, one page a task. The [guarantees and limits](self::reference) have pages of
//! their own.
//!
//! These are the pages of the package's `docs` folder. That folder also covers the editor, in
//! `editor.md`, and the Blender add-on, in `blender.md`.

/// Makes each page of the manual the documentation of an empty module, and so a doctest too.
///
/// A page defines its links as paths of files. In Markdown the first definition of a link wins, so
/// those of `links.md` replace them here with paths of modules.
macro_rules! pages {
    ($($module:ident: $file:literal,)*) => {$(
        #[doc = include_str!("guide/links.md")]
        #[doc = include_str!(concat!("../docs/", $file))]
        pub mod $module {}
    )*};
}

pages! {
    deform: "guide/deform.md",
    files: "guide/files.md",
    gizmos: "guide/gizmos.md",
    lod: "guide/lod.md",
    maps: "guide/maps.md",
    parts: "guide/parts.md",
    physics: "guide/physics.md",
    queries: "guide/queries.md",
    scenes: "guide/scenes.md",
    shapes: "guide/shapes.md",
    speed: "guide/speed.md",
    sweeps: "guide/sweeps.md",
    terrain: "guide/terrain.md",
    textures: "guide/textures.md",
    troubleshooting: "guide/troubleshooting.md",
    weld: "guide/weld.md",
}

/// What the crate guarantees, where its limits are, and what its words mean.
pub mod reference {
    pages! {
        costs: "reference/costs.md",
        deformation: "reference/deformation.md",
        formats: "reference/formats.md",
        glossary: "reference/glossary.md",
        lod: "reference/lod.md",
        physics: "reference/physics.md",
        seams: "reference/seams.md",
        shapes: "reference/shapes.md",
        welding: "reference/welding.md",
    }
}
