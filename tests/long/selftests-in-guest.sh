#!/bin/sh
# The guest's side of kernel-selftests, which builds the programs that are named here.
set -eu
suite=$1

# selftest PROGRAM [ARGUMENT...]
selftest() {
    echo "selftest: $*"
    program=$suite/$1
    shift
    status=0
    timeout 600 "$program" "$@" 2>&1 || status=$?
    printf '\nexit status %s\n' "$status"
}

# Files go to plain ext4, not to the overlay that is the guest's root. Large folios need XFS.
cd /scratch
mkdir xfs
mkfs.xfs -q -K "$CORUN_DISKS"
mount "$CORUN_DISKS" xfs
echo 16 >/proc/sys/vm/nr_hugepages

selftest mm/gup_test -u -m 32
selftest mm/gup_test -a -m 32
selftest mm/gup_test -L -m 32
selftest mm/gup_longterm
selftest mm/cow
selftest mm/mkdirty
selftest mm/madv_populate
selftest mm/map_populate
selftest mm/mlock2-tests
selftest mm/mlock-random-test
selftest mm/mremap_dontunmap
selftest mm/mrelease_test
selftest mm/uffd-unit-tests -f move
selftest mm/migration
selftest mm/split_huge_page_test xfs
selftest mm/compaction_test
echo 0 >/proc/sys/vm/nr_hugepages

selftest cgroup/test_memcontrol
selftest cgroup/test_kmem

[ ! -e /sys/kernel/mm/srm ] || cat /sys/kernel/mm/srm/stats
