# shellcheck shell=bash
# Install the Debian packages that a tool needs and the machine lacks.

packages_script=$(realpath "${BASH_SOURCE[0]}")

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

as_root() {
	if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

apt_get() {
	command -v apt-get >/dev/null || die "this is not Debian: please install ${wanted:-PostgreSQL} yourself"
	as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq "$@" </dev/null >&2 3<&-
}

# Tools may run side by side, but apt may not, so they take turns by locking this file.
install_packages() (
	local wanted=$*
	exec 3<"$packages_script"
	flock 3
	echo "Installing missing packages: $wanted" >&2
	apt_get update
	apt_get install -y --no-install-recommends "$@"
)

# usage: need PACKAGE CHECK...    Installs PACKAGE unless the command CHECK succeeds.
need() {
	"${@:2}" >/dev/null 2>&1 || install_packages "$1"
}

need_program() {
	need "${2:-$1}" command -v "$1"
}

has_server() {
	[[ -x $("$PG_CONFIG" --bindir)/postgres ]]
}

has_server_headers() {
	[[ -f $("$PG_CONFIG" --pgxs) && -f $("$PG_CONFIG" --includedir-server)/postgres.h ]]
}

# The newest major version that has a server here.
installed_major() {
	local server
	for server in /usr/lib/postgresql/*/bin/postgres; do
		[[ -x $server ]] && cut -d/ -f5 <<<"$server"
	done | sort -n | tail -n 1
}

# A compiler, and the server that PG_CONFIG names.  Only the default one is ever installed.
need_postgres() {
	export PG_CONFIG=${PG_CONFIG:-pg_config}
	need build-essential test -e /usr/include/stdio.h -a -n "$(command -v gcc)"
	if [[ $PG_CONFIG == pg_config ]]; then
		if ! has_server 2>/dev/null && [[ -z $(installed_major) ]]; then
			install_packages postgresql
		fi
		need "postgresql-server-dev-$(installed_major)" has_server_headers
	fi
	if ! has_server || ! has_server_headers; then
		die "$PG_CONFIG does not lead to a PostgreSQL server and its headers"
	fi
}
