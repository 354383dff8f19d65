//! Reads the patches of Quake 3 and Doom 3 `.map` files, by recursive descent.
//!
//! A map is a list of entities in braces. Each holds keys with values, and brushes and patches in
//! braces of their own. Brushes are skipped by counting braces, so their dialect does not matter.

mod block;
mod entity;
mod lexer;
mod non_finite;
mod patch_def;

use bevy::log::{info, warn};

use super::limits::{MAX_FILE_BYTES, MAX_PATCHES};
use super::{error::FormatError, text};
use crate::geometry::{BezierPatchSet, SetBuilder};
use block::Block;
use entity::{MapEntity, is_unused_material, unused_entities};
use lexer::{Lexer, Token, Until};
use patch_def::PatchDef;

/// The text of a `.map` file without its patches, for readers of brushes that refuse them. Every
/// other line keeps its number.
///
/// ```
/// let map = "{\n\"classname\" \"func_group\"\n{ patchDef2 { stone ( 3 3 0 0 0 ) ( … ) } }\n}";
/// let brushes = bevy_bezier_surface::map_without_patches(map.as_bytes())?;
/// assert_eq!(brushes, "{\n\"classname\" \"func_group\"\n\n}");
/// # Ok::<(), bevy_bezier_surface::FormatError>(())
/// ```
///
/// # Errors
/// If it is no map, is cut off, or is past 256 MiB.
pub fn map_without_patches(bytes: &[u8]) -> Result<String, FormatError> {
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(FormatError::TooLarge);
    }
    let file = text::decode_with_legacy(bytes);
    let mut kept = String::with_capacity(file.len());
    let mut from = 0;
    for_each_patch(&file, |_, _, block| {
        block.close(1)?;
        kept += &file[from..block.start];
        from = block.lexer.offset();
        kept.extend(file[block.start..from].matches('\n'));
        Ok(())
    })?;
    Ok(kept + &file[from..])
}

/// Whether the text starts as a map does. Other formats start with a brace or `Version` too.
pub(super) fn is_map(text: &str) -> bool {
    let mut lexer = Lexer::new(text);
    let first = lexer.next(Until::Bracket);
    let second = lexer.next(Until::Bracket);
    let opens_entity = |next: Token| next.is_quoted || next.is("{") || next.is("}");
    let is_number = |next: Token| next.text.parse::<f32>().is_ok();
    first.is_some_and(|first| {
        (first.is("{") && second.is_none_or(opens_entity))
            || (first.is("Version") && second.is_none_or(is_number))
    })
}

/// Reads a map's patches, in the file's own axes. `keep_undrawn` also keeps those that its game
/// leaves out.
pub(super) fn read(file: &str, keep_undrawn: bool) -> Result<BezierPatchSet, FormatError> {
    let mut patch_defs = Vec::new();
    let mut max_pieces = MAX_PATCHES;
    // The keyword and the offset of the first patch of a kind that is not read.
    let mut unknown = None;
    let entities = for_each_patch(file, |entity, keyword, block| {
        if !keyword.is_patch_keyword() {
            unknown.get_or_insert((keyword.text, block.start));
            return block.close(1);
        }
        let patch_def = PatchDef::read(keyword.text, block, max_pieces)?;
        max_pieces -= patch_def.piece_count();
        patch_defs.push((entity, patch_def));
        Ok(())
    })?;
    let lexer = Lexer::new(file);
    match (patch_defs.len(), unknown) {
        (0, None) => return Err(lexer.error_at_end("the map has no patches: it ends with no `patchDef2` or `patchDef3`, and brushes are not read")),
        (0, Some((keyword, at))) => return Err(lexer.error_at(at, format!("the map has no patches but `{keyword}`: expected `patchDef2` or `patchDef3`"))),
        (_, Some((keyword, at))) => warn!("skipped the `{keyword}` on line {} of a map, and any like it: only `patchDef2`, `patchDef3` and their `WS` forms are read", lexer.line_at(at)),
        (_, None) => {}
    }
    if !keep_undrawn {
        leave_out_undrawn(&mut patch_defs, &entities, lexer)?;
    }
    warn_of_repairs(&patch_defs, lexer);

    let mut builder = SetBuilder::default();
    let mut count = 0;
    for (_, patch_def) in &patch_defs {
        for piece in patch_def.pieces() {
            let piece = piece.map_err(FormatError::in_patch(count))?;
            builder.push(piece.net(), Some(patch_def.material));
            count += 1;
        }
    }
    Ok(builder.finish())
}

/// Removes the patches that the game neither draws nor collides with, and logs how many. Each
/// patch comes with the index of its entity.
fn leave_out_undrawn(
    patch_defs: &mut Vec<(usize, PatchDef)>,
    entities: &[MapEntity],
    lexer: Lexer,
) -> Result<(), FormatError> {
    let unused = unused_entities(entities);
    let left_out = Vec::from_iter(patch_defs.extract_if(.., |(entity, patch_def)| {
        unused[*entity] || is_unused_material(patch_def.material)
    }));
    let Some((_, first)) = left_out.first() else {
        return Ok(());
    };
    let cause =
        "decals, triggers, hints and omitted layers are left out, unless `keep_undrawn` is set";
    if patch_defs.is_empty() {
        let message = format!("the map has no patches that its game draws: {cause}");
        return Err(lexer.error_at(first.start, message));
    }
    info!(
        "left out {} of a map's patches, the first on line {}: {cause}",
        left_out.len(),
        lexer.line_at(first.start)
    );
    Ok(())
}

/// Gives one warning for all the patches whose texture coordinates were repaired.
fn warn_of_repairs(patch_defs: &[(usize, PatchDef)], lexer: Lexer) {
    let mut mended = patch_defs.iter().filter(|(_, one)| one.has_repaired_uvs);
    if let Some((_, first)) = mended.next() {
        warn!(
            "mended texture coordinates that are not numbers in {} of a map's patches. The first is the `{}` on line {}",
            1 + mended.count(),
            first.material,
            lexer.line_at(first.start),
        );
    }
}

/// Walks a map and returns its entities. For each patch of any kind, it calls `visit` with the
/// entity's index and the patch's keyword. `visit` must read to the end of the block.
fn for_each_patch<'a>(
    file: &'a str,
    mut visit: impl FnMut(usize, Token<'a>, &mut Block<'a, '_>) -> Result<(), FormatError>,
) -> Result<Vec<MapEntity<'a>>, FormatError> {
    let lexer = &mut Lexer::new(file);
    let mut entities = Vec::new();
    while let Some(first) = lexer.next(Until::Bracket) {
        let mut block = Block {
            lexer,
            kind: "entity",
            start: first.offset,
        };
        if first.is("Version") {
            block.next(Until::Bracket)?;
        } else if first.is("{") {
            let index = entities.len();
            entities.push(read_entity(&mut block, |keyword, patch| {
                visit(index, keyword, patch)
            })?);
        } else {
            return Err(block.unexpected(first, "`{` to start an entity"));
        }
    }
    Ok(entities)
}

/// Reads an entity from after its opening brace, and calls `visit` for each of its patches.
fn read_entity<'a>(
    entity: &mut Block<'a, '_>,
    mut visit: impl FnMut(Token<'a>, &mut Block<'a, '_>) -> Result<(), FormatError>,
) -> Result<MapEntity<'a>, FormatError> {
    let mut keys = MapEntity::default();
    let mut key: Option<Token> = None;
    loop {
        let token = entity.next(Until::Bracket)?;
        if token.is("}") {
            return Ok(keys);
        } else if token.is("{") {
            let next = entity.lexer.peek(Until::Bracket);
            let start = next.and_then(|next| next.text.get(.."patch".len()));
            let is_patch = start.is_some_and(|start| start.eq_ignore_ascii_case("patch"));
            let mut block = Block {
                lexer: entity.lexer,
                kind: if is_patch { "patch" } else { "brush" },
                start: token.offset,
            };
            if is_patch {
                visit(block.next(Until::Bracket)?, &mut block)?;
            } else {
                block.close(1)?;
            }
        } else if token.is("(") || token.is(")") || token.is_patch_keyword() {
            let expected = "a key in quotes, or `{` to start a brush or a patch";
            return Err(entity.unexpected(token, expected));
        } else {
            // A value is on its key's line, so a stray quote upsets no later pair.
            match key.take() {
                Some(key) if entity.lexer.share_a_line(key, token) => {
                    keys.set(key.text, token.text)
                }
                _ => key = Some(token),
            }
            let next = entity.lexer.peek(Until::Bracket);
            if token.is_quoted && !next.is_some_and(|next| next.is_quoted) {
                entity.lexer.skip_rest_of_value();
            }
        }
    }
}
