// SPDX-License-Identifier: GPL-2.0
/* The colored zone's access to reclaim. Compiled as part of mm/vmscan.c. */
#include "glue.h"

bool srm_remove_mapping(struct folio *folio)
{
	return __remove_mapping(folio->mapping, folio, true, NULL);
}

bool srm_inactive_is_low(struct pglist_data *pgdat)
{
	return !lru_gen_enabled() &&
	       inactive_is_low(mem_cgroup_lruvec(NULL, pgdat), LRU_INACTIVE_FILE);
}

#ifdef CONFIG_LRU_GEN
unsigned long srm_lru_gen_protected_flags(struct lruvec *lruvec)
{
	/* Only reclaim can weigh min_ttl_ms against killing, so all folios are left to it. */
	if (READ_ONCE(lru_gen_min_ttl))
		return BIT(PG_lru);

	/* PG_workingset alone means tier 1; any bit of LRU_REFS_MASK means a higher one. */
	if (get_tier_idx(lruvec, LRU_GEN_FILE))
		return LRU_REFS_MASK;
	return LRU_REFS_MASK | BIT(PG_workingset);
}
#endif
