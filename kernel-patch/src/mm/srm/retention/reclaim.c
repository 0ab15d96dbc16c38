// SPDX-License-Identifier: GPL-2.0
/*
 * Where the two policies meet reclaim.
 *
 * Reclaim asks before it evicts a folio, and nobody else has to: truncation,
 * invalidation, migration, unmount, drop_caches and MADV_PAGEOUT never come
 * here, so they cannot be refused. A spared folio goes back to the head of the
 * inactive list. It is not activated, as it would be if ->release_folio()
 * refused it.
 */

#include <linux/mmzone.h>
#include <linux/swap.h>

#include "retention.h"

/*
 * Reclaim at priority p scans 1/2^p of a list, and lowers p for as long as it
 * falls short. The last two passes before an OOM kill, over half the list and
 * all of it, meet no protection.
 *
 * Priority alone is a poor measure, though: a small cgroup gets down to 3 in
 * the ordinary way, and a large machine would have stalled long before. So once
 * the first passes have fallen short, effort counts as well.
 */
#define PRIORITY_STRAINED	(DEF_PRIORITY - 3)
#define PRIORITY_HURRIED	2
#define PRIORITY_DESPERATE	1
/* Pages scanned in one pass, per page wanted, that cost one halving. */
#define EFFORT_PER_HALVING	16

/* How many times to halve every count before it is compared. */
unsigned long srm_pressure(int priority, unsigned long scanned, unsigned long wanted)
{
	if (priority <= PRIORITY_DESPERATE)
		return ULONG_MAX;
	if (priority > PRIORITY_STRAINED)
		return 0;
	return scanned / max(wanted, SWAP_CLUSTER_MAX) / EFFORT_PER_HALVING +
	       (priority <= PRIORITY_HURRIED);
}

bool srm_claim_holds(struct srm_claim claim, unsigned long pressure)
{
	return pressure < BITS_PER_TYPE(claim.count) && claim.count >> pressure > claim.bar;
}

static bool either_holds(struct srm_claim lfu, struct srm_claim freq)
{
	return srm_claim_holds(lfu, 0) || srm_claim_holds(freq, 0);
}

bool __srm_retention_keeps(struct folio *folio)
{
	return either_holds(srm_lfu_claim(folio), srm_freq_claim(folio));
}

bool __srm_retention_spares(struct folio *folio, int priority, unsigned long scanned,
			    unsigned long wanted)
{
	unsigned long pressure = srm_pressure(priority, scanned, wanted);
	struct srm_claim lfu = srm_lfu_meet(folio);
	struct srm_claim freq = srm_freq_meet(folio);

	if (srm_claim_holds(freq, pressure)) {
		srm_freq_spared(folio);
		srm_retention_count(SRM_FREQ_SPARED);
		return true;
	}
	if (srm_claim_holds(lfu, pressure)) {
		srm_retention_count(SRM_LFU_SPARED);
		return true;
	}
	if (either_holds(lfu, freq))
		srm_retention_count(SRM_RETENTION_YIELDED);
	return false;
}
