//! The words of a `.map` file.

use crate::format::error::FormatError;

/// The kinds of patch that are read. Those of the WorldSpawn editor, `WS`, add a colour to a point.
const PATCH_KEYWORDS: [&str; 4] = ["patchDef2", "patchDef3", "patchDef2WS", "patchDef3WS"];

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    /// Without any quotes.
    pub text: &'a str,
    pub is_quoted: bool,
    /// Where it starts in the file.
    pub offset: usize,
}

impl Token<'_> {
    pub fn is(self, symbol: &str) -> bool {
        !self.is_quoted && self.text == symbol
    }

    /// Whether it starts a kind of patch that is read.
    pub fn is_patch_keyword(self) -> bool {
        let is_it = |keyword: &&str| keyword.eq_ignore_ascii_case(self.text);
        !self.is_quoted && PATCH_KEYWORDS.iter().any(is_it)
    }
}

/// Where a word without quotes ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Until {
    /// Names such as `{fence` and `a(b)` hold brackets.
    Blank,
    Bracket,
}

#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    file: &'a str,
    rest: &'a str,
}

impl<'a> Lexer<'a> {
    pub fn new(file: &'a str) -> Self {
        Self { file, rest: file }
    }

    pub fn offset(self) -> usize {
        self.file.len() - self.rest.len()
    }

    pub fn next(&mut self, until: Until) -> Option<Token<'a>> {
        self.skip_blanks(until);
        let offset = self.offset();
        if let Some(inside) = self.rest.strip_prefix('"') {
            let (text, rest) = inside.split_at(quoted_length(inside));
            self.rest = rest.get(1..).unwrap_or(rest);
            return Some(Token {
                text,
                is_quoted: true,
                offset,
            });
        }
        let length = match (self.rest.as_bytes(), until) {
            ([], _) => return None,
            ([b'(' | b')' | b'{' | b'}', ..], Until::Bracket)
            | (
                [
                    b'{' | b'}',
                    b'{' | b'}' | b'"' | b'(' | b'/' | b';' | b'#',
                    ..,
                ],
                _,
            ) => 1,
            _ => {
                let ends = |&byte: &u8| {
                    byte <= b' ' || (until == Until::Bracket && b"(){}/;\"".contains(&byte))
                };
                1 + self.rest.as_bytes()[1..]
                    .iter()
                    .take_while(|byte| !ends(byte))
                    .count()
            }
        };
        let text;
        (text, self.rest) = self.rest.split_at(length);
        Some(Token {
            text,
            is_quoted: false,
            offset,
        })
    }

    /// Skips the `(ind)` of `-nan(ind)`, which is no bracket of the map's.
    pub fn skip_nan_payload(&mut self) {
        let after = self.rest.strip_prefix('(').and_then(|inside| {
            inside
                .trim_start_matches(char::is_alphanumeric)
                .strip_prefix(')')
        });
        self.rest = after.unwrap_or(self.rest);
    }

    /// Editors do not escape quotes in a value, so a word may follow one at once.
    pub fn skip_rest_of_value(&mut self) {
        if self
            .rest
            .starts_with(|c: char| !(c.is_whitespace() || "{}/;".contains(c)))
        {
            self.skip_past("\n");
        }
    }

    fn skip_blanks(&mut self, until: Until) {
        loop {
            self.rest = self
                .rest
                .trim_start_matches(|c: char| c <= ' ' || c.is_whitespace() || c == '\u{feff}');
            match self.rest.as_bytes() {
                [b'/', b'/', ..] | [b';', ..] => self.skip_past("\n"),
                [b'#', ..] if until == Until::Blank && self.is_at_material() => return,
                [b'#', ..] => self.skip_past("\n"),
                [b'/', b'*', ..] => self.skip_past("*/"),
                _ => return,
            }
        }
    }

    /// Whether the `#` here starts a name such as `#water`, and no comment. A patch's material comes
    /// before its size, and a face's comes between its plane and its alignment.
    fn is_at_material(self) -> bool {
        let next = self.rest.split_whitespace().nth(1).unwrap_or_default();
        let before = self.file[..self.offset()].trim_end_matches([' ', '\t']);
        let is_alignment = next.starts_with('[') || next.parse::<f32>().is_ok();
        self.rest[1..].starts_with(char::is_alphanumeric)
            && (next.starts_with('(') || (before.ends_with(')') && is_alignment))
    }

    fn skip_past(&mut self, end: &str) {
        self.rest = self.rest.split_once(end).map_or("", |(_, rest)| rest);
    }

    /// Whether two tokens start on one line. `first` is the earlier.
    pub fn share_a_line(self, first: Token, second: Token) -> bool {
        !self.file[first.offset..second.offset].contains('\n')
    }

    pub fn line_at(self, offset: usize) -> u32 {
        1 + self.file[..offset].matches('\n').count() as u32
    }

    pub fn error_at(self, offset: usize, message: impl Into<String>) -> FormatError {
        FormatError::at_line(self.line_at(offset), message)
    }

    pub fn error_at_end(self, message: impl Into<String>) -> FormatError {
        self.error_at(self.file.trim_end().len(), message)
    }
}

/// A quote after a backslash closes the text only if it is the last on its line, as after a Windows path.
fn quoted_length(inside: &str) -> usize {
    let closes = |&at: &usize| {
        !inside[..at].ends_with('\\')
            || inside[at + 1..].chars().find(|c| matches!(c, '"' | '\n')) != Some('"')
    };
    inside
        .match_indices('"')
        .map(|(at, _)| at)
        .find(closes)
        .unwrap_or(inside.len())
}
