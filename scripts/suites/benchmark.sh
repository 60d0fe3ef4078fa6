#!/usr/bin/env bash
# The benchmark compiles without warnings, and at tiny sizes gets true verdicts and fills in its page.

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

page=$BUILD/benchmark/performance.md
rm -rf "$page" "${page%.md}"
PDCERT_PREFIX=$PREFIX PDCERT_PEERS_BUILD_TYPE=None scripts/benchmark --scale 0.001 --threads 2 --page "$page"
"$PYTHON" benches/peers/test_benchmark.py "$page"
