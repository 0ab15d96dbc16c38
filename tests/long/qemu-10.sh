# Sourced, after common.sh, by the checks that want QEMU 10.
# shellcheck shell=bash disable=SC2154

qemu_version() { qemu-system-x86_64 --version | awk 'NR == 1 { print $4 }'; }

has_qemu_10() { (($(qemu_version | cut -d. -f1) >= 10)); }

# unpack_backported_qemu ARCHIVE SUITE FOLDER: unpacks QEMU from the suite's backports, with the
# libraries that this machine lacks for it. Apt gets lists and a cache of its own, and needs no root.
unpack_backported_qemu() {
    local archive=$1 suite=$2 folder=$3 apt=$work/apt package
    mkdir -p "$apt"/{lists,archives}/partial "$apt/none" "$folder/bin"
    printf 'deb %s %s main\n' "$archive" "$suite" "$archive" "$suite-backports" >"$apt/sources.list"
    cat >"$apt/apt.conf" <<END
#clear APT::Update;
Dir::Etc::SourceList "$apt/sources.list";
Dir::Etc::SourceParts "$apt/none";
Dir::State::Lists "$apt/lists";
Dir::Cache "$apt";
Debug::NoLocking "true";
END
    quietly apt-get --config-file "$apt/apt.conf" --error-on=any update
    quietly apt-get --config-file "$apt/apt.conf" install --yes --download-only \
        --no-install-recommends --target-release "$suite-backports" qemu-system-x86
    for package in "$apt"/archives/*.deb; do
        dpkg-deb --extract "$package" "$folder"
    done
    install "$top/tests/long/unpacked-qemu.sh" "$folder/bin/qemu-system-x86_64"
}

# use_qemu_10: puts QEMU 10 first on PATH, if this is a Debian 12 that has an older one. It is kept
# in corun's cache, and the system's QEMU and apt sources stay as they are.
use_qemu_10() {
    local folder=${XDG_CACHE_HOME:-$HOME/.cache}/corun/qemu-10 suite=bookworm archive
    if has_qemu_10 || ! grep -qsx "VERSION_CODENAME=$suite" /etc/os-release; then
        return
    fi
    if [[ ! -e $folder ]]; then
        # shellcheck disable=SC2016
        archive=$(apt-get indextargets --format '$(REPO_URI)' 'Created-By: Packages' \
            'Origin: Debian' "Codename: $suite" | sed -n 1p)
        [[ $archive ]] || skip "apt knows no Debian archive; \`apt-get update\` may help"
        step "fetching QEMU from $suite-backports"
        rm -rf "$folder.partial"
        unpack_backported_qemu "$archive" "$suite" "$folder.partial"
        mv -T "$folder.partial" "$folder"
    fi
    PATH=$folder/bin:$PATH
    has_qemu_10 || fail "$folder holds no QEMU 10 that runs; remove it to have it fetched again"
}
