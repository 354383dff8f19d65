//! Reads tokens within a pair of braces, so that an error can say which block it is in.

use super::lexer::{Lexer, Token, Until};
use crate::format::{error::FormatError, text};

/// An entity, a brush or a patch that is being read.
pub(super) struct Block<'a, 'b> {
    pub lexer: &'b mut Lexer<'a>,
    /// What an error calls the block.
    pub kind: &'static str,
    /// The offset of its opening brace.
    pub start: usize,
}

impl<'a> Block<'a, '_> {
    /// Reads the next token. The end of the file is an error here.
    pub fn next(&mut self, until: Until) -> Result<Token<'a>, FormatError> {
        self.lexer.next(until).ok_or_else(|| {
            let line = self.lexer.line_at(self.start);
            self.lexer.error_at_end(format!("the file ends in the {} that starts on line {line}: it is cut off, or lacks a `}}`", self.kind))
        })
    }

    /// The error for a token that has just been read and does not belong there.
    pub fn unexpected(&self, found: Token, expected: &str) -> FormatError {
        let word = text::quote(found.text);
        let mut message = format!("found `{word}`, expected {expected}");
        if self.lexer.peek(Until::Blank).is_none() {
            message += ". The file ends there, and may be cut off";
        }
        self.lexer.error_at(found.offset, message)
    }

    /// Reads a bracket. `purpose` says in an error what it is for.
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

    /// Skips tokens until `depth` braces have closed. Meeting a patch first means that one is
    /// missing.
    pub fn close(&mut self, mut depth: usize) -> Result<(), FormatError> {
        while depth > 0 {
            match self.next(Until::Blank)? {
                token if token.is("{") => depth += 1,
                token if token.is("}") => depth -= 1,
                token if token.is_patch_keyword() => {
                    let line = self.lexer.line_at(self.start);
                    let expected =
                        format!("`}}` to close the {} that starts on line {line}", self.kind);
                    return Err(self.unexpected(token, &expected));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
