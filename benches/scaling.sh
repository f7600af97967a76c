#!/usr/bin/env bash
# Times a batch, a stream and a rebuild on so many threads, which are simulated unless `--real`.
#
#   benches/scaling.sh FILE THREADS... [--real] [--runs N] [--only batch|stream|peel] [--profile]
#   benches/scaling.sh FILE THREADS... --worst [--real]
#   benches/scaling.sh --calibrate
#
# FILE has a `u v` line for each edge. The last line of the output is JSON, for the last THREADS.
# docs/scaling.md describes the simulation.
set -euo pipefail

switch=(--cfg kcore_simulation)
for argument in "$@"; do
    if [ "$argument" = --real ] || [ "$argument" = --calibrate ]; then switch=(); fi
done

# The switch is passed to the benchmark alone, which compiles the engine's source as its own.
program=$(cargo rustc --quiet --release --manifest-path "$(dirname "$0")/scaling/Cargo.toml" \
    --bin scaling --message-format json-render-diagnostics -- ${switch[@]+"${switch[@]}"} |
    sed -n 's/.*"executable":"\([^"]*\)".*/\1/p')
exec "$program" "$@"
