//! Splits the text of an imported format into numbers, and reads them in order.
//!
//! Blanks and commas separate numbers, and `#` and `//` start comments. Each number keeps its line,
//! for errors and for telling layouts apart.

use bevy::math::Vec3;

use super::{error::FormatError, limits::MAX_PATCHES, text};

/// Whole numbers up to here are exact in `f32`.
const MAX_WHOLE: usize = 1 << 24;

/// The part of a file that has not been split into numbers yet.
#[derive(Clone, Copy)]
pub(super) struct NumberText<'a> {
    text: &'a str,
    /// The line on which `text` starts.
    line: u32,
}

/// A finite number, and the line of the file that it is on.
#[derive(Clone, Copy)]
pub(super) struct Number {
    pub value: f32,
    pub line: u32,
}

impl Number {
    fn parse(word: &str, line: u32) -> Result<Self, FormatError> {
        if let Ok(value) = word.parse::<f32>()
            && value.is_finite()
        {
            return Ok(Self { value, line });
        }
        let message = format!("found `{}`, expected a finite number", text::quote(word));
        Err(FormatError::at_line(line, message))
    }

    /// The number as a count or an index, if it is one.
    pub fn whole(self) -> Option<usize> {
        let whole = self.value as usize;
        (whole as f32 == self.value && whole <= MAX_WHOLE).then_some(whole)
    }
}

impl<'a> NumberText<'a> {
    /// The text `rest`, which must be the end of `whole`.
    pub fn new(whole: &str, rest: &'a str) -> Self {
        let line = text::line_at(whole, whole.len() - rest.len());
        Self { text: rest, line }
    }

    /// What follows a keyword, if the text starts with it in any case.
    pub fn after(self, keyword: &str) -> Option<Self> {
        let (word, text) = self.text.split_at(text::first_word(self.text).len());
        word.eq_ignore_ascii_case(keyword)
            .then_some(Self { text, ..self })
    }

    /// The text without the closing braces at its end, and without any comments among those.
    pub fn without_closing_braces(self) -> Self {
        let mut text = self.text;
        loop {
            let (earlier, line) = text.rsplit_once('\n').unwrap_or(("", text));
            let kept =
                without_comment(line).trim_end_matches(|c: char| c == '}' || c.is_whitespace());
            if !kept.is_empty() || text.is_empty() {
                let text = &text[..text.len() - line.len() + kept.len()];
                return Self { text, ..self };
            }
            text = earlier;
        }
    }

    pub fn has_commas(self) -> bool {
        self.lines().any(|(text, _)| text.contains(','))
    }

    /// Each line without its comment, and with its number.
    fn lines(self) -> impl Iterator<Item = (&'a str, u32)> {
        self.text.split('\n').map(without_comment).zip(self.line..)
    }

    pub fn numbers(self) -> impl Iterator<Item = Result<Number, FormatError>> {
        self.lines().flat_map(|(text, line)| {
            let words = text.split(|c: char| c.is_whitespace() || c == ',');
            let words = words.filter(|word| !word.is_empty());
            words.map(move |word| Number::parse(word, line))
        })
    }

    /// Refuses a header's count of patches, the `nth` number, before the rest is read.
    pub fn check_patch_count(self, nth: usize) -> Result<(), FormatError> {
        match self.numbers().nth(nth) {
            Some(Ok(Number { value, line })) if value > MAX_PATCHES as f32 => {
                let message =
                    format!("found a count of {value} patches, expected at most {MAX_PATCHES}");
                Err(FormatError::at_line(line, message))
            }
            _ => Ok(()),
        }
    }

    /// The error for a file that seems to use decimal commas: it has commas between digits, and no
    /// decimal point. With `commas_separate`, as in Newell's layout, a line of 3 or 16 numbers is
    /// innocent.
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

/// A cursor over numbers. It allocates nothing for a count until that many numbers are there.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    rest: &'a [Number],
    /// The line that an error names if the numbers run out.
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

    /// The next number, which must be a count.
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

    /// The next `count` points, of three numbers each.
    pub fn points(
        &mut self,
        count: usize,
        what: impl Fn() -> String,
    ) -> Result<Vec<Vec3>, FormatError> {
        let coordinates = self.take(3 * count, what)?.as_chunks::<3>().0;
        let point = |xyz: &[Number; 3]| Vec3::from(xyz.map(|number| number.value));
        Ok(coordinates.iter().map(point).collect())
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
