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

#include "retention.h"

/*
 * Reclaim at priority p scans 1/2^p of a list, and lowers p for as long as it
 * falls short. From HURRIED down, each step halves every count, and from
 * DESPERATE down there is no protection. So the three widest scans before an
 * OOM kill, the whole list among them, are those of an unpatched kernel.
 */
#define PRIORITY_HURRIED	4
#define PRIORITY_DESPERATE	2

bool srm_claim_holds(struct srm_claim claim, int priority)
{
	if (priority <= PRIORITY_DESPERATE)
		return false;
	if (priority <= PRIORITY_HURRIED)
		claim.count >>= PRIORITY_HURRIED + 1 - priority;
	return claim.count > claim.bar;
}

static bool either_holds(struct srm_claim lfu, struct srm_claim freq)
{
	return srm_claim_holds(lfu, DEF_PRIORITY) || srm_claim_holds(freq, DEF_PRIORITY);
}

bool __srm_retention_keeps(struct folio *folio)
{
	return either_holds(srm_lfu_claim(folio), srm_freq_claim(folio));
}

bool __srm_retention_spares(struct folio *folio, int priority)
{
	struct srm_claim lfu = srm_lfu_meet(folio);
	struct srm_claim freq = srm_freq_meet(folio);

	if (srm_claim_holds(freq, priority)) {
		srm_freq_spared(folio);
		srm_retention_count(SRM_FREQ_SPARED);
		return true;
	}
	if (srm_claim_holds(lfu, priority)) {
		srm_retention_count(SRM_LFU_SPARED);
		return true;
	}
	if (either_holds(lfu, freq))
		srm_retention_count(SRM_RETENTION_YIELDED);
	return false;
}
