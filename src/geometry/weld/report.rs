//! The public report of a weld: the borders that it joined, and those that it left apart and why.

use std::fmt;

use crate::geometry::PatchBorder;

/// What [`weld`](crate::BezierPatchSet::weld) did. Patches are counted as in the welded set.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WeldReport {
    /// The borders that were free, and are now in a seam or collapsed to a point.
    pub joined: Vec<PatchBorder>,
    /// Borders that meet within the distance, but were left apart. Of patches that are thinner than
    /// the distance, only near neighbours are listed.
    pub unjoined: Vec<Unjoined>,
    /// How many more patches the set has.
    pub added_patches: usize,
    /// The surface has moved by no more than this.
    pub moved: f32,
}

/// Two borders that a weld left apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Unjoined {
    /// The borders. They are one and the same if it could not be collapsed to a point.
    pub borders: [PatchBorder; 2],
    /// Why the borders were left apart.
    pub cause: UnjoinedCause,
}

/// Why a weld left two borders apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UnjoinedCause {
    /// Joining them would collapse something that is thinner than the distance.
    Thin,
    /// The surface would move by more than the distance.
    TooFar,
    /// They close a ring of rational patches whose weights cannot be made to agree.
    Weights,
    /// The cut that they need would wind on through the surface without end, or leave the set with
    /// over a million patches or 256 times as many as it had.
    EndlessCut,
}

impl fmt::Display for WeldReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let joined = self.joined.len();
        let unjoined = self.unjoined.len();
        let Self {
            added_patches,
            moved,
            ..
        } = self;
        write!(
            f,
            "borders joined: {joined}, pairs left apart: {unjoined}, patches added: {added_patches}, moved by at most {moved:.2e}"
        )
    }
}

impl fmt::Display for Unjoined {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [a, b] = self
            .borders
            .map(|at| format!("{:?} of patch {}", at.border, at.patch));
        let cause = match self.cause {
            UnjoinedCause::Thin => "something thinner than the distance would collapse",
            UnjoinedCause::TooFar => "the surface would move by more than the distance",
            UnjoinedCause::Weights => "their weights cannot be made to agree",
            UnjoinedCause::EndlessCut => {
                "the cut that they need would not end, or would make too many patches"
            }
        };
        write!(f, "{a} and {b} stay apart: {cause}")
    }
}
