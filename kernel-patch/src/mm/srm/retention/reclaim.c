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
 * falls short. That alone says little: a small cgroup gets down to 0 in the
 * ordinary way, and a large machine would have stalled long before. So what
 * counts, once the first passes have fallen short, is effort, and whether
 * anything was reclaimed at all. Only reclaim that finds nothing leads to an
 * OOM kill, and its last pass meets no protection. kswapd's last is at 1.
 * The multi-gen LRU can spend that pass on aging, so the whole of direct
 * reclaim's second sweep counts as its last pass.
 */
#define PRIORITY_STRAINED	(DEF_PRIORITY - 3)
#define PRIORITY_HURRIED	2
/* Pages scanned in one pass, per page wanted, that cost one halving. */
#define EFFORT_PER_HALVING	16

/* How many times to halve every count before it is compared. */
unsigned long srm_pressure(int priority, unsigned long scanned, unsigned long wanted,
			   bool progress)
{
	if (priority > PRIORITY_STRAINED)
		return 0;
	if (priority <= !!current_is_kswapd() && !progress)
		return ULONG_MAX;
	return scanned / max(wanted, SWAP_CLUSTER_MAX) / EFFORT_PER_HALVING +
	       (priority <= PRIORITY_HURRIED && !progress);
}

bool srm_claim_holds(struct srm_claim claim, unsigned long pressure)
{
	return pressure < BITS_PER_TYPE(claim.count) && claim.count >> pressure > claim.bar;
}

bool __srm_retention_spares(struct folio *folio, int priority, unsigned long scanned,
			    unsigned long wanted, bool progress)
{
	unsigned long pressure = srm_pressure(priority, scanned, wanted, progress);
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
	if (srm_claim_holds(lfu, 0) || srm_claim_holds(freq, 0))
		srm_retention_count(SRM_RETENTION_YIELDED);
	return false;
}
