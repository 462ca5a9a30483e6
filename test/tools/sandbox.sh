# shellcheck shell=bash
# Build the extension, install it in a private copy of the server, and run a
# cluster there.  Nothing outside build/ and one temporary folder is written.
#
#   build/pg15-1234567/objects   incremental build for one server and set of flags
#   build/pg15-1234567/clusters  what initdb made, to be copied by later runs
#   build/pg15-1234567/last      logs and results of its last run; build/last links here
#   $sandbox/install             the copy of the server; removed on exit, like the rest
#   $sandbox/data                the cluster, which listens only on a socket in $sandbox

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck source=test/tools/packages.sh
source "$root/test/tools/packages.sh"

# The server refuses to run as root.
unprivileged() {
	if ((EUID == 0)); then
		setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups env HOME="$sandbox" "$@"
	else
		"$@"
	fi
}

hand_over() {
	if ((EUID == 0)); then chown -R nobody: "$@"; fi
}

# The caller's make passes on its variables, which we want, and its job server, which is closed.
make_variables() {
	grep -o -- ' -- .*' <<<" ${MAKEFLAGS:-}" || true
}

# Sets $major, and $build to the folder for PG_CONFIG's server and the compiler flags in force.
choose_build_folder() {
	local flags
	major=$("$PG_CONFIG" --version | grep -oE '[0-9]+' | sed -n 1p)
	flags=$("$PG_CONFIG"; echo "$root ${CC:-} ${CFLAGS:-} ${COPT:-} ${PG_CFLAGS:-} ${PG_CPPFLAGS:-}")
	build=$root/build/pg$major-$(cksum <<<"$flags" | cut -d' ' -f1)
}

# usage: install_module SOURCE_FOLDER OBJECT_FOLDER DESTDIR
install_module() {
	mkdir -p "$2"
	(
		flock 3
		MAKEFLAGS=$(make_variables) make -s -j"$(nproc)" -C "$2" -f "$1/Makefile" install \
			PG_CONFIG="$(realpath -s "$(command -v "$PG_CONFIG")")" DESTDIR="$3" >&2
	) 3>"$2/lock"
}

remove_extension() {
	find "$1" -name 'linear_hash*' -prune -exec rm -rf {} +
}

# usage: copy_server DESTDIR
# PostgreSQL finds its files relative to its programs, so a copy of those is a
# server of its own; links do for the rest.  Sets $bindir.
copy_server() {
	local folder copy
	for folder in "$("$PG_CONFIG" --pkglibdir)" "$("$PG_CONFIG" --sharedir)"; do
		copy=$1$folder
		mkdir -p "$copy"
		cp -Rs "$folder/." "$copy"
		remove_extension "$copy"
	done
	folder=$("$PG_CONFIG" --bindir)
	bindir=$1$folder
	mkdir -p "$bindir"
	cp -RL "$folder/." "$bindir"
}

# Adds PG_CONFIG's server, with the extension, to the sandbox.
stage_server() {
	choose_build_folder
	copy_server "$sandbox/install"
	install_module "$root" "$build/objects" "$sandbox/install"
	install_module "$root/test/faults" "$build/faults" "$sandbox/install"
}

# Makes the sandbox and puts its programs first on PATH.  No setting of the
# caller's may lead a client to another cluster.
open_sandbox() {
	need_postgres
	PG_CONFIG=$(realpath -s "$(command -v "$PG_CONFIG")")
	umask 022
	sandbox=$(mktemp -d "${TMPDIR:-/tmp}/linear_hash.XXXXXX")
	mkdir "$sandbox/keep"
	hand_over "$sandbox"
	trap close_sandbox EXIT
	trap 'exit 130' INT TERM HUP
	stage_server
	unset PGHOSTADDR PGSERVICE PGDATA PGPASSWORD
	export PATH=$bindir:$PATH PGHOST=$sandbox PGPORT=5432 PGUSER=postgres PGDATABASE=postgres
}

# Stops every cluster in the sandbox, and moves $sandbox/keep to build/last.
close_sandbox() {
	local pid_file
	cd "$sandbox" || return
	while read -r pid_file; do
		unprivileged "$bindir/pg_ctl" stop -s -m immediate -D "${pid_file%/*}" 2>/dev/null || true
	done < <(find "$sandbox" -name postmaster.pid)
	mkdir -p "$build"
	{
		flock 3
		rm -rf "$build/last"
		cp -R "$sandbox/keep" "$build/last"
		ln -sfn "${build##*/}/last" "$root/build/last"
	} 3>"$root/build/lock"
	cd / && rm -rf "$sandbox"
}

# usage: new_cluster FOLDER SUPERUSER
# Makes an empty cluster in the sandbox.  Copying one is ten times as fast as initdb, so the
# first is saved, until the server's program changes.  Without checksums, damaged pages reach our code.
new_cluster() (
	local saved initdb_options=(-U "$2" -A trust -E UTF8 --no-locale --no-sync)
	saved=$build/clusters/$2-$(stat -Lc %Y "$("$PG_CONFIG" --bindir)/postgres")
	if ((major >= 18)); then initdb_options+=(--no-data-checksums); fi
	cd "$sandbox" || exit
	mkdir -p "$build/clusters"
	exec 3>"$build/clusters/lock"
	flock 3
	if [[ -d $saved ]]; then
		cp -R --preserve=mode "$saved" "$1"
		hand_over "$1"
	else
		unprivileged initdb -D "$1" "${initdb_options[@]}" >keep/initdb.log
		rm -rf "$saved.partial"
		cp -R --preserve=mode "$1" "$saved.partial"
		mv "$saved.partial" "$saved"
	fi
)

# usage: start_server [NAME=VALUE]...    SETTINGS may hold more, and those win.
start_server() (
	local setting
	read -ra chosen <<<"${SETTINGS:-}"
	cd "$sandbox" || exit
	new_cluster data postgres
	for setting in listen_addresses= "unix_socket_directories=$sandbox" fsync=off "$@" "${chosen[@]}"; do
		echo "${setting%%=*} = '${setting#*=}'"
	done >>data/postgresql.conf
	if ! unprivileged pg_ctl start -s -D "$sandbox/data" -l keep/server.log </dev/null; then
		tail keep/server.log >&2
		exit 1
	fi
)

create_extension() {
	psql -Xq -c 'CREATE EXTENSION linear_hash' </dev/null
}

# Changes to a copy of the checkout, which the unprivileged user can read and write.
enter_checkout() {
	mkdir "$sandbox/checkout"
	tar -C "$root" -c --exclude={./.git,./build,./tmp_check,./results,./output_iso,'*.o','*.d','*.so'} . |
		tar -C "$sandbox/checkout" -x
	hand_over "$sandbox/checkout"
	cd "$sandbox/checkout" || exit
}
