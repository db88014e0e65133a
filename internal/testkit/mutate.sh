#!/usr/bin/env bash
# Mutation testing, for `make mutate`. Gremlins changes one operator at a time and
# runs the package's own tests. A mutant that they pass "lives": either a test is
# missing, or the change makes no difference.
#
#   mutate.sh PACKAGE...              try every mutant, and list those that live
#   mutate.sh --survivors PACKAGE...  try only those that lived last time
#
# Gremlins skips a mutant that Go's coverage does not mark, and coverage never marks
# a constant or the condition of a case. This script tries those itself.
set -euo pipefail
cd "$(dirname "$0")/../.."

out=$PWD/bin/mutants
mkdir -p "$out"
export GOFLAGS="${GOFLAGS:-} -count=1 -short -vet=off"

# unleash prints "STATUS KIND at FILE:LINE:COLUMN" for each mutant of a package.
unleash() {
	GOFLAGS= GOBIN=$out go install github.com/go-gremlins/gremlins/cmd/gremlins@v0.6.0
	ulimit -d 2000000 # a mutant can allocate without end
	# The cache's store and eviction policies have naive twins instead. Negatives
	# are left out because the arithmetic mutants include them.
	"$out/gremlins" unleash "./$1" --workers 1 --timeout-coefficient 20 --exclude-files '^(policy|store)' \
		--invert-negatives=false --invert-assignments --invert-bitwise --invert-bwassign --invert-logical \
		--invert-loopctrl --remove-self-assignments
}

# mutate prints a file with the operator at a line and column changed as Gremlins would.
mutate() {
	LC_ALL=C awk -v kind="$1" -v line="$3" -v column="$4" '
	BEGIN {
		swaps["ARITHMETIC_BASE"] = "+ - - + * / / * % *"
		swaps["CONDITIONALS_BOUNDARY"] = ">= > <= < > >= < <="
		swaps["CONDITIONALS_NEGATION"] = "== != != == >= < <= > > <= < >="
		swaps["INCREMENT_DECREMENT"] = "++ -- -- ++"
		swaps["INVERT_ASSIGNMENTS"] = "+= -= -= += *= /= /= *="
		swaps["INVERT_BITWISE"] = "&^ & & | | & ^ & << >> >> <<"
		swaps["INVERT_BWASSIGN"] = "&= |= |= &= ^= &= &^= &= <<= >>= >>= <<="
		swaps["INVERT_LOGICAL"] = "&& || || &&"
		swaps["INVERT_LOOPCTRL"] = "break continue continue break"
		swaps["REMOVE_SELF_ASSIGNMENTS"] = "+= = -= = *= = /= = %= = &= = |= = ^= = &^= = <<= = >>= ="
	}
	NR == line {
		n = split(swaps[kind], swap, " ")
		for (i = 1; i < n && substr($0, column, length(swap[i])) != swap[i]; i += 2);
		if (i > n) { print FILENAME " has changed: run again without --survivors" > "/dev/stderr"; exit 1 }
		$0 = substr($0, 1, column - 1) swap[i + 1] substr($0, column + length(swap[i]))
	}
	{ print }' "$2"
}

# retry reads "KIND FILE:LINE:COLUMN" for each mutant, and prints those that live,
# each with its changed line.
retry() {
	local kind place file line column
	while read -r kind place _; do
		IFS=: read -r file line column <<<"$place"
		mutate "$kind" "$1/$file" "$line" "$column" >"$out/mutant"
		echo "{\"Replace\": {\"$PWD/$1/$file\": \"$out/mutant\"}}" >"$out/overlay.json"
		if (ulimit -d 2000000 && go test -overlay "$out/overlay.json" -failfast -timeout 1m "./$1") &>/dev/null </dev/null; then
			echo "$kind $place $(sed -n "${line}s/^[[:space:]]*//p" "$out/mutant")"
		fi
	done
}

survivors_only=false
if [[ ${1:-} == --survivors ]]; then
	survivors_only=true
	shift
fi
for package; do
	list=$out/${package//\//-}
	go test "./$package" # tests that fail already would seem to kill every mutant
	if $survivors_only; then
		cp "$list.lived" "$list.retry"
	else
		(unleash "$package") >"$list.log"
		sed -nE 's/^ *(LIVED|NOT COVERED|TIMED OUT) ([A-Z_]+) at /\2 /p' "$list.log" | sort -k2V >"$list.retry"
	fi
	retry "$package" <"$list.retry" >"$list.new"
	mv "$list.new" "$list.lived"
	echo "$package: $(wc -l <"$list.lived") of $(grep -c ' at .*\.go:' "$list.log") mutants live"
	cat "$list.lived"
done
