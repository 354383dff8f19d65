//! Turns bytes, however they were saved, into plain text with `\n` line ends.

use std::borrow::Cow;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

pub(super) struct Text<'a> {
    pub content: Cow<'a, str>,
    /// Whether some bytes were in no Unicode encoding, which is harmless in a comment.
    pub lossy: bool,
}

pub(super) fn decode(bytes: &[u8]) -> Text<'_> {
    // Every format starts with ASCII, which gives UTF-16 away. A byte-order mark overrules this.
    let encoding = match bytes {
        [0, 1..=255, ..] => UTF_16BE,
        [1..=255, 0, ..] => UTF_16LE,
        _ => UTF_8,
    };
    let (mut content, _, lossy) = encoding.decode(bytes);
    if content.contains('\r') {
        content = content.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    // DOS editors end a file with Ctrl-Z.
    if content.ends_with('\x1a') {
        content.to_mut().pop();
    }
    Text { content, lossy }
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
        text = text
            .split_once(end)
            .map_or(&text[text.len()..], |(_, rest)| rest);
    }
}
