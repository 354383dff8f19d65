# Sourced by the other scripts: a scratch folder, the built examples and a virtual display.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/target}"
export BEVY_ASSET_ROOT="$PWD" NO_COLOR=1
examples="$CARGO_TARGET_DIR/debug/examples"
scratch=$(mktemp -d)
export XDG_RUNTIME_DIR="$scratch" XDG_STATE_HOME="$scratch/state"
unset DISPLAY WAYLAND_DISPLAY

children=()
clean_up() {
    ((${#children[@]} == 0)) || kill "${children[@]}" 2>/dev/null || true
    wait
    rm -rf "$scratch"
}
trap clean_up EXIT

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

build_examples() {
    cargo build --locked --quiet --examples
}

# wait_until WHAT COMMAND...
wait_until() {
    local deadline=$((SECONDS + 120))
    until "${@:2}"; do
        ((SECONDS < deadline)) || fail "timed out waiting until $1"
        sleep 0.3
    done
}

start_display() {
    Xvfb -displayfd 3 -screen 0 1280x720x24 -nolisten tcp -noreset 3>"$scratch/display" 2>/dev/null &
    children+=($!)
    wait_until "the display is up" test -s "$scratch/display"
    export DISPLAY=":$(<"$scratch/display")"
}

check_log() {
    if grep -E 'ERROR|panicked' "$1"; then
        fail "an example logged an error"
    fi
}

# run_example NAME ARGUMENTS... leaves its output in $scratch/log.
run_example() {
    timeout 900 "$examples/$1" "${@:2}" >"$scratch/log" 2>&1 || {
        cat "$scratch/log"
        fail "$* exited with an error"
    }
    check_log "$scratch/log"
}

# Whether the middle of a picture, clear of any panel, has more than a backdrop's shades.
shows_something() {
    local measures colours contrast
    measures=$(convert "$1" -gravity center -crop 45%x60%+0+0 +repage \
        -format '%k %[fx:round(1000 * standard_deviation)]' info:)
    read -r colours contrast <<<"$measures"
    ((colours > 500 && contrast > 50))
}
