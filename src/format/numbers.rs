//! The stream of numbers that every imported format consists of.

use bevy::math::Vec3;

use super::{error::FormatError, limits::MAX_PATCHES, text};

/// Whole numbers up to here are exact in `f32`.
const MAX_WHOLE: usize = 1 << 24;

/// The unread text of a file.
#[derive(Clone, Copy)]
pub(super) struct NumberText<'a> {
    text: &'a str,
    line: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Number {
    pub value: f32,
    pub line: u32,
}

impl Number {
    pub fn whole(self) -> Option<usize> {
        let whole = self.value as usize;
        (whole as f32 == self.value && whole <= MAX_WHOLE).then_some(whole)
    }
}

impl<'a> NumberText<'a> {
    /// `rest` is the end of `whole`.
    pub fn new(whole: &str, rest: &'a str) -> Self {
        let skipped = &whole[..whole.len() - rest.len()];
        Self {
            text: rest,
            line: 1 + skipped.matches('\n').count() as u32,
        }
    }

    /// What follows a keyword, if the text starts with it in any case.
    pub fn after(self, keyword: &str) -> Option<Self> {
        let word = text::first_word(self.text);
        word.eq_ignore_ascii_case(keyword).then(|| Self {
            text: &self.text[word.len()..],
            ..self
        })
    }

    /// Without the braces that close at the end, and any comments among them.
    pub fn without_closing_braces(self) -> Self {
        let mut text = self.text;
        loop {
            let (earlier, line) = text.rsplit_once('\n').unwrap_or(("", text));
            let kept =
                without_comment(line).trim_end_matches(|c: char| c == '}' || c.is_whitespace());
            if !kept.is_empty() || text.is_empty() {
                return Self {
                    text: &text[..text.len() - line.len() + kept.len()],
                    ..self
                };
            }
            text = earlier;
        }
    }

    pub fn has_commas(self) -> bool {
        self.lines().any(|(text, _)| text.contains(','))
    }

    fn lines(self) -> impl Iterator<Item = (&'a str, u32)> {
        self.text.split('\n').map(without_comment).zip(self.line..)
    }

    pub fn numbers(self) -> impl Iterator<Item = Result<Number, FormatError>> {
        self.lines().flat_map(|(text, line)| {
            let words = text.split(|c: char| c.is_whitespace() || c == ',');
            words
                .filter(|word| !word.is_empty())
                .map(move |word| match word.parse::<f32>() {
                    Ok(value) if value.is_finite() => Ok(Number { value, line }),
                    _ => {
                        let word: String =
                            word.chars().take(40).flat_map(char::escape_debug).collect();
                        Err(FormatError::at_line(
                            line,
                            format!("found `{word}`, expected a finite number"),
                        ))
                    }
                })
        })
    }

    /// Refuses a header's count of patches, the `nth` number, before the rest is read.
    pub fn check_patch_count(self, nth: usize) -> Result<(), FormatError> {
        match self.numbers().nth(nth) {
            Some(Ok(count)) if count.value > MAX_PATCHES as f32 => Err(FormatError::at_line(
                count.line,
                format!(
                    "found a count of {} patches, expected at most {MAX_PATCHES}",
                    count.value
                ),
            )),
            _ => Ok(()),
        }
    }

    /// The error for a file that has commas between digits but no decimal point. Where commas
    /// separate numbers, as in Newell's layout, the line must also not hold a whole row or point.
    pub fn decimal_comma(self, commas_separate: bool) -> Option<FormatError> {
        if !self.text.contains(',') || self.lines().any(|(text, _)| text.contains('.')) {
            return None;
        }
        let is_glued = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
        let (_, line) = self.lines().find(|(text, _)| {
            let is_plain = !text.contains(';') && matches!(text.matches(',').count(), 2 | 15);
            text.as_bytes().windows(3).any(is_glued) && !(commas_separate && is_plain)
        })?;
        let message = "found a decimal comma, expected a decimal point: write 1.5, not 1,5";
        Some(FormatError::at_line(line, message))
    }

    /// All the numbers of a layout that has no use for commas between digits.
    pub fn collect(self) -> Result<Vec<Number>, FormatError> {
        self.decimal_comma(false)
            .map_or_else(|| self.numbers().collect(), Err)
    }
}

fn without_comment(line: &str) -> &str {
    ["#", "//"].iter().fold(line, |line, mark| {
        line.split_once(mark).map_or(line, |(code, _)| code)
    })
}

/// Reads numbers in order. Nothing is reserved on the word of a count.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    rest: &'a [Number],
    last_line: u32,
}

impl<'a> Reader<'a> {
    pub fn new(numbers: &'a [Number]) -> Self {
        Self {
            rest: numbers,
            last_line: numbers.last().map_or(1, |number| number.line),
        }
    }

    /// The next `count` numbers. `what` names them in an error.
    pub fn take(
        &mut self,
        count: usize,
        what: impl Fn() -> String,
    ) -> Result<&'a [Number], FormatError> {
        let found = self.rest.len();
        self.rest.split_off(..count).ok_or_else(|| {
            let message = format!(
                "the file ends in {}: found {found} numbers, expected {count}",
                what()
            );
            FormatError::at_line(self.last_line, message)
        })
    }

    pub fn whole(&mut self, what: impl Fn() -> String) -> Result<usize, FormatError> {
        let number = self.take(1, &what)?[0];
        number.whole().ok_or_else(|| {
            let message = format!(
                "found {}, expected {} as a whole number from 0 to {MAX_WHOLE}",
                number.value,
                what()
            );
            FormatError::at_line(number.line, message)
        })
    }

    pub fn points(
        &mut self,
        count: usize,
        what: impl Fn() -> String,
    ) -> Result<Vec<Vec3>, FormatError> {
        let coordinates = self.take(3 * count, what)?.as_chunks::<3>().0;
        Ok(coordinates
            .iter()
            .map(|xyz| Vec3::from(xyz.map(|number| number.value)))
            .collect())
    }

    /// Checks that nothing follows what the counts announced.
    pub fn finish(self, patches: usize) -> Result<(), FormatError> {
        let Some(extra) = self.rest.first() else {
            return Ok(());
        };
        let found = self.rest.len();
        let message = format!(
            "found {found} more numbers, expected the end of the file for a count of {patches} patches"
        );
        Err(FormatError::at_line(extra.line, message))
    }
}
