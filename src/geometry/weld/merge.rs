//! Chooses among meetings, and joins or cuts their tracks.

use bevy::math::{DVec4, Vec3};
use smallvec::SmallVec;

use super::corners::Corners;
use super::curves;
use super::edge::{Size, Track, curve_of};
use super::overlap::Meeting;
use super::propagation::propagate;
use super::report::{Unjoined, UnjoinedCause};
use super::strips::{Cut, Strips, WEIGHT_ROUNDING};
use super::working_set::Quilt;
use crate::geometry::casteljau::project;
use crate::geometry::{BezierPatch, BorderKey, ShapeError, proportional};

/// Halving a border quarters its lag. One that lags by more than this many times the distance
/// would end in hundreds of pieces.
const MAX_LAG: f64 = 1e5;

/// What one round sets out to do.
pub(super) struct Selection<'a> {
    tracks: &'a [Track],
    corners: Corners,
    whole: Vec<Meeting>,
    partial: Vec<Meeting>,
    poles: Vec<usize>,
    /// Whole meetings whose tracks lag too far behind each other to be joined in one piece.
    lagging: Vec<Meeting>,
    pub unjoined: Vec<Unjoined>,
}

impl<'a> Selection<'a> {
    /// Gives each stretch of a free border to the nearest of its meetings.
    pub fn new(quilt: &Quilt, tracks: &'a [Track], meetings: Vec<Meeting>) -> Self {
        let mut selection = Self {
            tracks,
            corners: Corners::new(tracks, quilt.distance),
            whole: Vec::new(),
            partial: Vec::new(),
            poles: Vec::new(),
            lagging: Vec::new(),
            unjoined: Vec::new(),
        };
        let mut taken = vec![SmallVec::<[[f64; 2]; 1]>::new(); tracks.len()];
        for meeting in meetings {
            let spans = [0, 1].map(|k| (meeting.tracks[k], meeting.spans[k]));
            let is_open = |(track, [from, to]): (usize, [f64; 2])| {
                let covers = |&[a, b]: &[f64; 2]| (a.min(b)..a.max(b)).contains(&from.midpoint(to));
                !taken[track].iter().any(covers)
            };
            // A third border on the same curve waits for the next round, when it meets a seam.
            if spans.into_iter().all(is_open) {
                match selection.accept(meeting) {
                    Ok(()) => spans
                        .into_iter()
                        .for_each(|(track, span)| taken[track].push(span)),
                    Err(cause) => selection.refuse(meeting.tracks, cause),
                }
            }
        }
        for (at, track) in tracks.iter().enumerate() {
            if track.size == Size::Pole && track.is_free() && taken[at].is_empty() {
                match selection.corners.unite(&[track.ends]) {
                    Ok(()) => selection.poles.push(at),
                    Err(cause) => selection.refuse([at; 2], cause),
                }
            }
        }
        selection
    }

    fn accept(&mut self, meeting: Meeting) -> Result<(), UnjoinedCause> {
        let [a, b] = meeting.tracks.map(|at| &self.tracks[at]);
        if a.is_too_thin_for(b, meeting.gap) {
            return Err(UnjoinedCause::Thin);
        }
        if meeting.is_whole() {
            let other = |end: usize| b.ends[end ^ usize::from(meeting.is_reversed())];
            self.corners
                .unite(&[0, 1].map(|end| [a.ends[end], other(end)]))?;
            self.whole.push(meeting);
        } else {
            for (k, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let (own, other) = (meeting.spans[k][end], meeting.spans[1 - k][end]);
                if own.fract() == 0.0 && other.fract() != 0.0 {
                    self.corners.mark_junction([a, b][k].ends[own as usize]);
                }
            }
            self.partial.push(meeting);
        }
        Ok(())
    }

    fn refuse(&mut self, tracks: [usize; 2], cause: UnjoinedCause) {
        let borders = tracks.map(|at| self.tracks[at].sides[0].place());
        let unjoined = Unjoined { borders, cause };
        if self.unjoined.last() != Some(&unjoined) {
            self.unjoined.push(unjoined);
        }
    }

    /// Joins what meets from end to end, and closes poles. Returns whether the quilt has changed.
    pub fn join(&mut self, quilt: &mut Quilt, strips: &Strips) -> Result<bool, ShapeError> {
        let reshapes = strips.align(quilt, &self.whole);
        let before = Vec::from_iter(reshapes.keys().map(|&at| (at, quilt.pieces[at].clone())));
        quilt.reshape(self.tracks, reshapes)?;
        let mut has_changed = self.corners.gather(quilt);
        for meeting in std::mem::take(&mut self.whole) {
            match self.sew(quilt, meeting) {
                Ok(()) => has_changed = true,
                Err(UnjoinedCause::TooFar) if self.lags(quilt, meeting) => {
                    self.lagging.push(meeting)
                }
                Err(cause) => self.refuse(meeting.tracks, cause),
            }
        }
        for track in std::mem::take(&mut self.poles) {
            match collapse(quilt, self.tracks[track].sides[0]) {
                true => has_changed = true,
                false => self.refuse([track; 2], UnjoinedCause::TooFar),
            }
        }
        if !has_changed {
            before
                .into_iter()
                .for_each(|(at, piece)| quilt.pieces[at] = piece);
        }
        Ok(has_changed)
    }

    /// Both tracks as they are now, in the first one's direction.
    fn curves(&self, quilt: &Quilt, meeting: Meeting) -> [Box<[DVec4]>; 2] {
        [0, 1].map(|k| {
            let side = self.tracks[meeting.tracks[k]].sides[0];
            let side = side.reversed_if(k == 1 && meeting.is_reversed());
            curve_of(side, quilt.net(side.patch as usize))
        })
    }

    /// Gives two tracks whose ends have been gathered the same inner points and weights.
    fn sew(&self, quilt: &mut Quilt, meeting: Meeting) -> Result<(), UnjoinedCause> {
        let [a, b] = meeting.tracks.map(|at| &self.tracks[at]);
        let [first, second] = self.curves(quilt, meeting).map(|curve| {
            Vec::from_iter(
                curve
                    .iter()
                    .map(|&p| (project(p).as_vec3(), p.w / curve[0].w)),
            )
        });
        let (start, end) = (
            (first[0], second[0]),
            (first[first.len() - 1], second[second.len() - 1]),
        );
        if start.0.0 != start.1.0 || end.0.0 != end.1.0 {
            return Err(UnjoinedCause::TooFar);
        }
        if (end.0.1 / end.1.1 - 1.0).abs() > 3.0 * WEIGHT_ROUNDING {
            return Err(UnjoinedCause::Weights);
        }
        let mean = |(p, q): (&(Vec3, f64), &(Vec3, f64))| (p.0.midpoint(q.0), p.1.midpoint(q.1));
        let mean = Vec::from_iter(first.iter().zip(&second).map(mean));
        let choices: &[&[(Vec3, f64)]] = match (a.is_thin(), b.is_thin()) {
            (true, false) => &[&first],
            (false, true) => &[&second],
            _ if b.is_free() => &[&first, &second, &mean],
            _ => &[&second, &first, &mean],
        };
        let turned = |&side: &BorderKey| side.reversed_if(meeting.is_reversed());
        let sides = Vec::from_iter(a.sides.iter().copied().chain(b.sides.iter().map(turned)));
        let mut pieces = Vec::from_iter(sides.iter().map(|side| side.patch as usize));
        pieces.sort_unstable();
        pieces.dedup();
        let fits = |curve: &&[(Vec3, f64)]| {
            quilt.try_edit(pieces.iter().copied(), |piece, patch| {
                let own = sides.iter().filter(|side| side.patch as usize == piece);
                own.for_each(|&side| set_border(patch, side, curve));
            })
        };
        let is_sewn = choices.iter().any(fits) && {
            let weights = |side: &BorderKey| side.weights(quilt.net(side.patch as usize));
            sides
                .windows(2)
                .all(|pair| proportional(weights(&pair[0]), weights(&pair[1])))
        };
        is_sewn.then_some(()).ok_or(UnjoinedCause::TooFar)
    }

    /// Whether the tracks differ in pace, so that their halves would be more alike.
    fn lags(&self, quilt: &Quilt, meeting: Meeting) -> bool {
        let [first, second] = self.curves(quilt, meeting);
        let rounding = self.tracks[meeting.tracks[0]].rounding;
        let least = quilt.distance / 2.0 + meeting.gap + 2.0 * rounding;
        (least..MAX_LAG * quilt.distance).contains(&curves::lag(&first, &second))
    }

    /// The cuts after which partial meetings are whole, and lagging ones nearer to being joined.
    /// With `most_propagated`, also those that they lead to, until there are more than that.
    pub fn cuts(
        &mut self,
        quilt: &Quilt,
        strips: &Strips,
        reach: f64,
        stays_whole: &[bool],
        most_propagated: Option<usize>,
    ) -> Vec<Cut> {
        let is_barred = strips.crossing(|piece| stays_whole[quilt.pieces[piece].origin]);
        let mut cuts = Vec::new();
        let mut partial = std::mem::take(&mut self.partial);
        let lagging = std::mem::take(&mut self.lagging);
        let halved = lagging.into_iter().map(|meeting| Meeting {
            spans: [[0.0, 0.5], [0.0, 1.0]],
            ..meeting
        });
        for meeting in partial.iter().copied().chain(halved) {
            let ends = [0, 1].map(|k| meeting.spans[k].map(|at| (meeting.tracks[k], at)));
            let inner = || {
                ends.as_flattened()
                    .iter()
                    .filter(|(_, at)| (1e-9..1.0 - 1e-9).contains(at))
            };
            if inner().any(|&(track, _)| is_barred(track)) {
                self.refuse(meeting.tracks, UnjoinedCause::EndlessCut);
                continue;
            }
            cuts.extend(inner().map(|&(track, at)| meeting.cut(self.tracks, track, at, reach)));
        }
        if let Some(most) = most_propagated {
            partial.retain(|meeting| !meeting.tracks.into_iter().any(&is_barred));
            propagate(&mut cuts, &partial, self.tracks, strips, reach, most);
        }
        cuts
    }
}

/// `curve` has points, and weights relative to the first. The ends stay as they are.
fn set_border(patch: &mut BezierPatch, side: BorderKey, curve: &[(Vec3, f64)]) {
    let places = Vec::from_iter(side.places(patch.net()));
    let (scale, count) = (
        f64::from(patch.net().weight(places[0])),
        patch.points().len(),
    );
    for (&at, &(point, weight)) in places.iter().zip(curve).take(curve.len() - 1).skip(1) {
        patch.points_mut()[at] = point;
        if (f64::from(patch.net().weight(at)) / (scale * weight) - 1.0).abs() > WEIGHT_ROUNDING {
            patch.layout.weights.get_or_insert_with(|| vec![1.0; count])[at] =
                (scale * weight) as f32;
        }
    }
}

/// Draws a border whose ends have been gathered into one point.
fn collapse(quilt: &mut Quilt, side: BorderKey) -> bool {
    let net = quilt.net(side.patch as usize);
    let places = Vec::from_iter(side.places(net));
    let [start, end] = [0, places.len() - 1].map(|k| net.point(places[k]));
    start == end
        && quilt.try_edit(std::iter::once(side.patch as usize), |_, patch| {
            places.iter().for_each(|&at| patch.points_mut()[at] = start);
        })
}
