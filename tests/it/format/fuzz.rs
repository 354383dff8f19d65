//! A mutating fuzzer for every parser. `BEZIER_FUZZ=0..100000 cargo test fuzz` runs it for long.

use std::collections::HashSet;

use bevy::prelude::*;
use bevy_bezier_surface::{FormatError, map_without_patches, prelude::*};
use fastrand::Rng;

use crate::format::import::{ridge, spellings};
use crate::format::ron::{VERSION_1, read};
use crate::support::{allocations, mesh, random};

const WORDS: &str = "{ } ( ) [ ] \" \\ , ; # // /* */ \n \r \0 \u{feff} é - . e38 e-45 0 1 3 31 999999 16777216 4294967297 nan inf \
    patchDef2 patchDef3 patchDef3WS -1.#IND00 -nan(ind) iwmap Version appearance define BEZ BBP CBEZ994_ST uvs: weights: #![enable( r# Some(";

fn samples() -> Vec<Vec<u8>> {
    let others = [
        VERSION_1.into(),
        include_str!("../../files/version_2.bezier.ron").into(),
        crate::format::maps::sample(),
        "{ appearance { a { } } = CBEZ114_ST\n".to_owned() + &"1 0.5 2 0\n".repeat(10) + "}",
    ];
    spellings(&ridge())
        .into_iter()
        .chain(others)
        .map(String::into_bytes)
        .collect()
}

fn mutate(rng: &mut Rng, bytes: &mut Vec<u8>, other: &[u8]) {
    let (at, from) = (rng.usize(..=bytes.len()), rng.usize(..other.len()));
    let end = (at + rng.usize(..8).pow(2)).min(bytes.len());
    let word = rng.choice(Vec::from_iter(WORDS.split(' '))).unwrap();
    let (range, new) = match rng.u8(..16) {
        0 => (at..bytes.len(), Vec::new()),
        1 | 2 => (at..end, Vec::new()),
        3 => (at..at, vec![rng.u8(..)]),
        4 => (at..at, bytes[at..end].repeat(rng.usize(..12).pow(2))),
        5 | 6 => (
            at..end,
            other[from..]
                .iter()
                .take(rng.usize(..200))
                .copied()
                .collect(),
        ),
        7..=10 => (at..at, word.into()),
        _ => (at..(at + 1).min(bytes.len()), vec![rng.digit(10) as u8]),
    };
    bytes.splice(range, new);
}

/// What came of a file, without its details. A file with a new outcome is mutated further.
fn outcome(result: &Result<BezierPatchSet, FormatError>) -> String {
    match result {
        Ok(set) => format!("{} {}", set.len().min(9), set.points().len().min(40)),
        Err(error) => error
            .to_string()
            .split('`')
            .step_by(2)
            .flat_map(str::chars)
            .filter(char::is_ascii_alphabetic)
            .collect(),
    }
}

#[test]
fn no_file_panics_or_takes_memory_out_of_proportion_and_what_loads_is_sound() {
    let (mut files, mut outcomes, mut accepted) = (samples(), HashSet::new(), 0);
    for seed in random::seeds("BEZIER_FUZZ", 0..40) {
        let mut rng = Rng::with_seed(seed);
        for _ in 0..100 {
            let (among, other) = (if rng.bool() { 11 } else { files.len() }, rng.usize(..11));
            let mut bytes = files[rng.usize(..among)].clone();
            (0..rng.usize(1..4)).for_each(|_| mutate(&mut rng, &mut bytes, &files[other]));

            let mut result = Ok(default());
            let peak = allocations::most_bytes(|| {
                (result, _) = (read(&bytes), map_without_patches(&bytes))
            });
            let file = || String::from_utf8_lossy(&bytes).into_owned();
            assert!(
                peak < 100_000 + 200 * bytes.len() as isize,
                "{peak} bytes for {}",
                file()
            );
            if let Ok(set) = &result {
                assert!(read(set.to_ron().unwrap()).unwrap() == *set, "{}", file());
                if let Ok(mesh) = set.tessellate(Tessellation::Depth(1)) {
                    assert!(
                        mesh::normals(&mesh)
                            .iter()
                            .all(|normal| normal.is_normalized()),
                        "{}",
                        file()
                    );
                    assert!(
                        mesh::positions(&mesh).iter().all(|point| point.is_finite()),
                        "{}",
                        file()
                    );
                }
                accepted += 1;
            }
            if bytes.len() < 20_000 && files.len() < 5_000 && outcomes.insert(outcome(&result)) {
                files.push(bytes);
            }
        }
    }
    assert!(accepted > 100 && outcomes.len() > 50);
}
