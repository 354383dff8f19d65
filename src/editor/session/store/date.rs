//! Dates for people to read. The standard library has no calendar and knows no time zone.

use std::time::SystemTime;

/// The seconds in a minute.
const MINUTE: u64 = 60;
/// The seconds in an hour.
const HOUR: u64 = 60 * MINUTE;
/// The seconds in a day.
const DAY: u64 = 24 * HOUR;

/// As `2024-02-29 13:05 UTC, 3 hours ago`. `None` for a time outside the years 1970 to 9999.
pub fn describe(time: SystemTime, now: SystemTime) -> Option<String> {
    let seconds = time.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_secs();
    let [year, month, day] = calendar_date(seconds / DAY)?;
    let hour = seconds % DAY / HOUR;
    let minute = seconds % HOUR / MINUTE;
    let age = now.duration_since(time).unwrap_or_default().as_secs();
    let (count, unit) = match age {
        DAY.. => (age / DAY, "day"),
        HOUR.. => (age / HOUR, "hour"),
        _ => (age / MINUTE, "minute"),
    };
    let plural = if count == 1 { "" } else { "s" };
    Some(format!(
        "{year}-{month:02}-{day:02} {hour:02}:{minute:02} UTC, {count} {unit}{plural} ago"
    ))
}

/// The Gregorian year, month and day that come `days` after 1 January 1970.
fn calendar_date(mut days: u64) -> Option<[u64; 3]> {
    for year in 1970..10_000_u64 {
        let is_leap =
            year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
        let february = 28 + u64::from(is_leap);
        for (month, length) in (1..).zip([31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) {
            if days < length {
                return Some([year, month, days + 1]);
            }
            days -= length;
        }
    }
    None
}
