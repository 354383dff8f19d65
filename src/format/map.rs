//! The patches of Quake 3 and Doom 3 `.map` files.
//!
//! A map is a list of entities in braces. Each holds keys with values, and brushes and patches in
//! braces of their own.

mod block;
mod patch_def;
mod tokens;

use bevy::log::warn;

use super::{FormatError, MAX_FILE_BYTES, MAX_PATCHES, text};
use crate::geometry::{BezierPatchSet, SetBuilder};
use block::Block;
use patch_def::PatchDef;
use tokens::{Ending, Tokens};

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
    let (mut kept, mut from) = (String::with_capacity(file.len()), 0);
    for_each_patch(&file, |_, block| {
        block.close(1)?;
        kept += &file[from..block.start];
        from = block.tokens.offset();
        kept.extend(file[block.start..from].matches('\n'));
        Ok(())
    })?;
    Ok(kept + &file[from..])
}

/// Whether the text starts as a map does. Other formats start with a brace or `Version` too.
pub(super) fn is_map(text: &str) -> bool {
    let mut tokens = Tokens::new(text);
    let [first, second] = [(); 2].map(|()| tokens.next(Ending::AtBracket));
    let opens_entity = |next: Token| next.is_quoted || next.is("{") || next.is("}");
    let is_number = |next: Token| next.text.parse::<f32>().is_ok();
    first.is_some_and(|first| {
        (first.is("{") && second.is_none_or(opens_entity))
            || (first.is("Version") && second.is_none_or(is_number))
    })
}

/// In the file's own axes.
pub(super) fn read(file: &str) -> Result<BezierPatchSet, FormatError> {
    let (mut builder, mut count, mut unknown) = (SetBuilder::default(), 0, None);
    for_each_patch(file, |keyword, block| {
        if !["patchDef2", "patchDef3"]
            .iter()
            .any(|known| keyword.eq_ignore_ascii_case(known))
        {
            unknown.get_or_insert((keyword, block.start));
            return block.close(1);
        }
        let patch_def = PatchDef::read(block, MAX_PATCHES - count)?;
        for piece in patch_def.pieces() {
            builder.push(
                piece.map_err(FormatError::in_patch(count))?.net(),
                Some(patch_def.material),
            );
            count += 1;
        }
        Ok(())
    })?;
    let tokens = Tokens::new(file);
    match (count, unknown) {
        (0, None) => return Err(tokens.error_at_end("the map has no patches: it ends with no `patchDef2` or `patchDef3`, and brushes are not read")),
        (0, Some((keyword, at))) => return Err(tokens.error_at(at, format!("the map has no patches but `{keyword}`: expected `patchDef2` or `patchDef3`"))),
        (_, Some((keyword, at))) => warn!("skipped the `{keyword}` on line {} of a map, and any like it: only `patchDef2` and `patchDef3` are read", tokens.line_at(at)),
        (_, None) => {}
    }
    Ok(builder.finish())
}

/// Calls `visit` after the keyword of each kind of patch. It must read to the end of the block.
fn for_each_patch<'a>(
    file: &'a str,
    mut visit: impl FnMut(&'a str, &mut Block<'a, '_>) -> Result<(), FormatError>,
) -> Result<(), FormatError> {
    let tokens = &mut Tokens::new(file);
    while let Some(first) = tokens.next(Ending::AtBracket) {
        let mut entity = Block {
            tokens,
            kind: "entity",
            start: first.offset,
        };
        match first {
            _ if first.is("Version") => _ = entity.next(Ending::AtBracket)?,
            _ if first.is("{") => read_entity(&mut entity, &mut visit)?,
            _ => return Err(entity.unexpected(first, "`{` to start an entity")),
        }
    }
    Ok(())
}

fn read_entity<'a>(
    entity: &mut Block<'a, '_>,
    visit: &mut impl FnMut(&'a str, &mut Block<'a, '_>) -> Result<(), FormatError>,
) -> Result<(), FormatError> {
    loop {
        let token = entity.next(Ending::AtBracket)?;
        if token.is("}") {
            return Ok(());
        } else if token.is("{") {
            let is_patch = |word: &str| {
                word.get(..5)
                    .is_some_and(|start| start.eq_ignore_ascii_case("patch"))
            };
            let keyword = { *entity.tokens }
                .next(Ending::AtBracket)
                .filter(|first| is_patch(first.text));
            let mut block = Block {
                tokens: entity.tokens,
                kind: keyword.map_or("brush", |_| "patch"),
                start: token.offset,
            };
            match keyword {
                Some(_) => visit(block.next(Ending::AtBracket)?.text, &mut block)?,
                None => block.close(1)?,
            }
        } else if token.is("(") || token.is(")") || token.is("patchDef2") || token.is("patchDef3") {
            return Err(
                entity.unexpected(token, "a key in quotes, or `{` to start a brush or a patch")
            );
        } else if token.is_quoted
            && !{ *entity.tokens }
                .next(Ending::AtBracket)
                .is_some_and(|next| next.is_quoted)
        {
            entity.tokens.skip_rest_of_value();
        }
    }
}
