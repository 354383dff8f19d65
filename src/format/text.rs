//! Turns bytes, however they were saved, into plain text with `\n` line ends, and finds where its
//! content starts.
//!
//! A byte-order mark decides the encoding. Without one, a zero in the first two bytes means UTF-16,
//! and anything else is read as UTF-8.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How many characters of a file an error quotes, so that the message stays readable.
pub(super) const MAX_QUOTED: usize = 40;

/// A decoded file.
pub(super) struct Text<'a> {
    pub content: Cow<'a, str>,
    /// Whether some bytes were in no Unicode encoding, which is harmless in a comment.
    pub lossy: bool,
}

/// Decodes a file whose names may be in a Windows code page. Bytes that are not UTF-8 are read as
/// Windows-1252.
pub(super) fn decode_with_legacy(bytes: &[u8]) -> Cow<'_, str> {
    let text = decode(bytes);
    if !text.lossy || encoding_of(bytes) != UTF_8 {
        return text.content;
    }
    let mut mixed = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        mixed += chunk.valid();
        mixed += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    // Decoding again normalises the line ends.
    decode(mixed.as_bytes()).content.into_owned().into()
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    // Every format starts with ASCII, so a zero in the first two bytes shows UTF-16 and its order.
    match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (_, [0, 1..=255, ..]) => UTF_16BE,
        (_, [1..=255, 0, ..]) => UTF_16LE,
        _ => UTF_8,
    }
}

/// Decodes a file. Invalid bytes become replacement characters.
pub(super) fn decode(bytes: &[u8]) -> Text<'_> {
    let (mut content, _, lossy) = encoding_of(bytes).decode(bytes);
    if content.contains('\r') {
        content = content.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    // DOS editors end a file with Ctrl-Z.
    if content.ends_with('\x1a') {
        content.to_mut().pop();
    }
    Text { content, lossy }
}

/// Whether the start of a file has more control characters than a typing mistake would leave.
pub(super) fn is_binary(text: &str) -> bool {
    // A crash can leave zeros after any length of good text.
    let written = text.trim_end_matches('\0');
    if written.is_empty() {
        return !text.is_empty();
    }
    let is_unprintable = |c: &char| c.is_ascii_control() && !c.is_whitespace();
    written.chars().take(256).filter(is_unprintable).count() > 2
}

/// The text from its first character that is neither blank nor in a comment.
pub(super) fn skip_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let end = match text.as_bytes() {
            [b'#', ..] | [b'/', b'/', ..] => "\n",
            [b'/', b'*', ..] => "*/",
            _ => return text,
        };
        text = text.split_once(end).map_or("", |(_, rest)| rest);
    }
}

/// Whether the text starts as RON does: with an attribute, or with a bracket after any name.
pub(super) fn is_ron(text: &str) -> bool {
    let after = |text, symbol: char| skip_ron_blanks(text).strip_prefix(symbol);
    let attribute = after(text, '#').and_then(|rest| after(after(rest, '!')?, '['));
    let opens = |start: &str| {
        let name = start.strip_prefix("r#").unwrap_or(start);
        skip_ron_blanks(&name[first_word(name).len()..]).starts_with('(')
    };
    attribute.is_some() || opens(skip_ron_blanks(text)) || opens(skip_comments(text))
}

/// The number, from 1, of the line that holds the byte at `offset`.
pub(super) fn line_at(text: &str, offset: usize) -> u32 {
    1 + text[..offset].matches('\n').count() as u32
}

/// The start of a word, escaped, for an error message.
pub(super) fn quote(word: &str) -> String {
    String::from_iter(word.chars().take(MAX_QUOTED).flat_map(char::escape_debug))
}

/// The letters, digits and underscores that the text starts with.
pub(super) fn first_word(text: &str) -> &str {
    let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    &text[..text.len() - rest.len()]
}

/// Skips blanks and comments by RON's rules: comments nest, and the marks of writing direction are
/// blanks.
fn skip_ron_blanks(mut text: &str) -> &str {
    let mut depth = 0usize;
    loop {
        let mut rest = text.chars();
        text = match (rest.next(), depth) {
            (None, _) => return text,
            _ if text.starts_with("/*") => {
                depth += 1;
                &text[2..]
            }
            (_, 1..) if text.starts_with("*/") => {
                depth -= 1;
                &text[2..]
            }
            (_, 0) if text.starts_with("//") => text.trim_start_matches(|c| c != '\n'),
            (Some(c), 0) if !(c.is_whitespace() || matches!(c, '\u{200e}' | '\u{200f}')) => {
                return text;
            }
            _ => rest.as_str(),
        };
    }
}
