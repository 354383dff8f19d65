//! Reading within a pair of braces, with errors that say which.

use super::lexer::{Lexer, Token, Until};
use crate::format::error::FormatError;

pub(super) struct Block<'a, 'b> {
    pub lexer: &'b mut Lexer<'a>,
    /// What it is, for an error.
    pub kind: &'static str,
    /// The offset of its opening brace.
    pub start: usize,
}

impl<'a> Block<'a, '_> {
    pub fn next(&mut self, until: Until) -> Result<Token<'a>, FormatError> {
        self.lexer.next(until).ok_or_else(|| {
            let line = self.lexer.line_at(self.start);
            self.lexer.error_at_end(format!("the file ends in the {} that starts on line {line}: it is cut off, or lacks a `}}`", self.kind))
        })
    }

    pub fn unexpected(&self, found: Token, expected: &str) -> FormatError {
        let word: String = found
            .text
            .chars()
            .take(40)
            .flat_map(char::escape_debug)
            .collect();
        let is_last = { *self.lexer }.next(Until::Blank).is_none();
        let cause = if is_last {
            ". The file ends there, and may be cut off"
        } else {
            ""
        };
        self.lexer.error_at(
            found.offset,
            format!("found `{word}`, expected {expected}{cause}"),
        )
    }

    pub fn expect(
        &mut self,
        symbol: &str,
        purpose: impl Fn() -> String,
    ) -> Result<(), FormatError> {
        match self.next(Until::Bracket)? {
            found if found.is(symbol) => Ok(()),
            found => Err(self.unexpected(found, &format!("`{symbol}` {}", purpose()))),
        }
    }

    /// Goes on until this many braces have closed.  A patch within means that one is missing.
    pub fn close(&mut self, mut depth: usize) -> Result<(), FormatError> {
        while depth > 0 {
            match self.next(Until::Blank)? {
                token if token.is("{") => depth += 1,
                token if token.is("}") => depth -= 1,
                token if token.is_patch_keyword() => {
                    let line = self.lexer.line_at(self.start);
                    return Err(self.unexpected(
                        token,
                        &format!("`}}` to close the {} that starts on line {line}", self.kind),
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
