//! Splits a `.map` file into tokens: words, quoted strings and brackets.
//!
//! The name of a material may hold brackets, so the parser says for each token where a word ends.

use crate::format::{error::FormatError, text};

/// The kinds of patch that are read. Those of the WorldSpawn editor, `WS`, add a colour to a point.
const PATCH_KEYWORDS: [&str; 4] = ["patchDef2", "patchDef3", "patchDef2WS", "patchDef3WS"];

/// A word, a quoted string or a bracket.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    /// The text, without any quotes.
    pub text: &'a str,
    pub is_quoted: bool,
    /// Where it starts in the file.
    pub offset: usize,
}

impl Token<'_> {
    /// Whether this is the given word or bracket, and not a quoted string that spells it.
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
    /// Only a blank ends it, because names such as `{fence` and `a(b)` hold brackets.
    Blank,
    /// A bracket, a quote or the start of a comment ends it too.
    Bracket,
}

/// A position in a file. It is cheap to copy, which is how the parser looks ahead.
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

    /// Reads the next token. `None` at the end of the file.
    pub fn next(&mut self, until: Until) -> Option<Token<'a>> {
        self.skip_blanks(until);
        let offset = self.offset();
        let is_quoted = self.rest.starts_with('"');
        let text;
        if is_quoted {
            let inside = &self.rest[1..];
            text = &inside[..quoted_length(inside)];
            // The closing quote is missing if the file is cut off.
            self.rest = inside.get(text.len() + 1..).unwrap_or_default();
        } else {
            (text, self.rest) = self
                .rest
                .split_at(word_length(self.rest.as_bytes(), until)?);
        }
        Some(Token {
            text,
            is_quoted,
            offset,
        })
    }

    /// The next token, which stays unread.
    pub fn peek(mut self, until: Until) -> Option<Token<'a>> {
        self.next(until)
    }

    /// Skips the `(ind)` of `-nan(ind)`, so that its brackets are not taken for the map's.
    pub fn skip_nan_payload(&mut self) {
        let inside = self.rest.strip_prefix('(').unwrap_or_default();
        let after = inside
            .trim_start_matches(char::is_alphanumeric)
            .strip_prefix(')');
        self.rest = after.unwrap_or(self.rest);
    }

    /// Skips the line if a word directly follows a closing quote. Editors do not escape the quotes
    /// in a value, so that word is still a part of it.
    pub fn skip_rest_of_value(&mut self) {
        let is_word = |c: char| !(c.is_whitespace() || "{}/;".contains(c));
        if self.rest.starts_with(is_word) {
            self.skip_past("\n");
        }
    }

    /// Skips blanks and comments.
    fn skip_blanks(&mut self, until: Until) {
        loop {
            let is_blank = |c: char| c <= ' ' || c.is_whitespace() || c == '\u{feff}';
            self.rest = self.rest.trim_start_matches(is_blank);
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
        text::line_at(self.file, offset)
    }

    pub fn error_at(self, offset: usize, message: impl Into<String>) -> FormatError {
        FormatError::at_line(self.line_at(offset), message)
    }

    /// An error on the last line that is not blank.
    pub fn error_at_end(self, message: impl Into<String>) -> FormatError {
        self.error_at(self.file.trim_end().len(), message)
    }
}

/// The length of the token without quotes that `rest` starts with. `None` at the end of the file.
fn word_length(rest: &[u8], until: Until) -> Option<usize> {
    let ends_word =
        |byte: u8| byte <= b' ' || (until == Until::Bracket && b"(){}/;\"".contains(&byte));
    Some(match rest {
        [] => return None,
        [b'(' | b')' | b'{' | b'}', ..] if until == Until::Bracket => 1,
        // No name starts like this, so the brace is a token even where names may hold braces.
        [b'{' | b'}', next, ..] if b"{}\"(/;#".contains(next) => 1,
        [_, tail @ ..] => 1 + tail.iter().take_while(|&&byte| !ends_word(byte)).count(),
    })
}

/// The length of a string, from after its opening quote. A quote after a backslash closes it only
/// if it is the last on its line, as after a Windows path.
fn quoted_length(inside: &str) -> usize {
    let closes = |&at: &usize| {
        !inside[..at].ends_with('\\')
            || inside[at + 1..].chars().find(|c| matches!(c, '"' | '\n')) != Some('"')
    };
    let mut quotes = inside.match_indices('"').map(|(at, _)| at);
    quotes.find(closes).unwrap_or(inside.len())
}
