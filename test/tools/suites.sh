# shellcheck shell=bash
# Run test suites in an open sandbox.

# shellcheck source=test/tools/sandbox.sh
source "$(dirname "${BASH_SOURCE[0]}")/sandbox.sh"

# Tests create and remove thousands of files, which takes seconds on a disk.  So the sandbox goes in
# memory if TMPDIR is not set, and /dev/shm has 8 GB free and lets programs run.
if [[ -z ${TMPDIR:-} && -w /dev/shm ]] && (($(df -Pk /dev/shm | awk 'NR == 2 { print $4 }') > 8 << 20)) &&
	! grep -qs '^[^ ]* /dev/shm .*noexec' /proc/mounts; then
	export TMPDIR=/dev/shm
fi

keep_results() {
	local result
	for result in results regression.diffs output_iso tmp_check/log; do
		if [[ -e $result ]]; then mv "$result" "$sandbox/keep"; fi
	done
}

# pg_regress gives up at a test with no expected file; with an empty one it fails only that test.
expect_nothing_of_new_tests() {
	local test expected
	for test in sql/*.sql test/isolation/specs/*.spec; do
		expected=${test%/*/*}/expected/$(basename "${test%.*}").out
		[[ $test == sql/* ]] && expected=expected/${expected##*/}
		if [[ -e $test && ! -e $expected ]]; then unprivileged install -D -m 644 /dev/null "$expected"; fi
	done
}

# usage: run_suites [VARIABLE=VALUE]...
run_suites() {
	local status=0
	need libipc-run-perl perl -MIPC::Run -e 1
	start_server
	new_cluster template "$(unprivileged id -un)"
	export CLUSTER_TEMPLATE=$sandbox/template
	enter_checkout
	expect_nothing_of_new_tests
	trap 'keep_results; exit 130' INT TERM HUP
	echo "Testing on $(pg_config --version)"

	MAKEFLAGS=$(make_variables) unprivileged make -s installcheck PG_CONFIG="$bindir/pg_config" "$@" </dev/null || status=$?
	keep_results
	if compgen -G "$sandbox/keep/sanitizer.*" >/dev/null; then status=1; fi
	if ((status != 0)); then
		find "$sandbox/keep" -name regression.diffs -exec head -n 200 {} +
		find "$sandbox/keep" -name 'sanitizer.*' -exec head -n 30 {} \;
		echo "Results and logs are in ${build#"$root/"}/last" >&2
	fi
	return "$status"
}
