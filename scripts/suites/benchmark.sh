#!/usr/bin/env bash
# The benchmark compiles without warnings, and at tiny sizes gets true verdicts and fills in its page.

# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

page=$BUILD/benchmark/performance.md
rm -rf "$page" "${page%.md}"
export PDCERT_PREFIX=$PREFIX PDCERT_PEERS_BUILD_TYPE=None
scripts/benchmark --scale 0.001 --threads 2 --page "$page"
"$PYTHON" benches/peers/test_benchmark.py "$page"

# A copy of the library serves as the baseline, since a checkout need not have any history.
copy=$BUILD/benchmark/copy
rm -rf "$copy"
cp -a "$PREFIX" "$copy"
scripts/benchmark --scale 0.001 --threads 1 --baseline "$copy" band4-irregular | tee "$copy/table.md"
grep -Eq '^\| band4-irregular \|.* [0-9.]+ to [0-9.]+ \|' "$copy/table.md"

# The comparison with MUMPS, on a small definite pair and a small indefinite one.
benches/kkt/run --rounds 1 rocket-400_iter13 rocket-400_iter1 | tee "$copy/kkt.md"
grep -Eq '^(skipped|\| Peak memory \| [0-9.]+ )' "$copy/kkt.md"
